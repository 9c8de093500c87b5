// From 4.2 on, Wireshark repeats a request's target in its response, as `http.request.uri`. So each connection keeps
// the targets of all requests since the last time that each had been answered, or none if they are not all known.

import { Connection } from '../flows/connection.js';
import * as F from '../generated/fields.js';
import { items } from '../items.js';
import { allocate, retired, setWord, wordAt } from '../memory.js';
import { isPlainText } from '../text.js';

/** The bytes of the targets that wait for a response, in all connections together. */
const MAX_BYTES = 8 * 1024 * 1024;
const MAX_PER_CONNECTION = 32;
const OVERHEAD = 256;

// The words of a target, which its text follows.
const EARLIER = 0;
const LENGTH = 1;
/** From 1, in its connection. */
const NUMBER = 2;
const HEADER_SIZE = 12;

let totalSize = 0;

export function addTarget(connection: Connection, start: i32, end: i32, isFirst: boolean): void {
  if (isFirst) dropTargets(connection);
  else if (connection.targets === 0) return;
  const number = isFirst ? 1 : wordAt(connection.targets, NUMBER) + 1;
  if (!isPlainText(start, end) || totalSize > MAX_BYTES || number > MAX_PER_CONNECTION) {
    dropTargets(connection);
    return;
  }
  const target = allocate(HEADER_SIZE + end - start);
  setWord(target, EARLIER, connection.targets);
  setWord(target, LENGTH, end - start);
  setWord(target, NUMBER, number);
  memory.copy(target + HEADER_SIZE, start, end - start);
  connection.targets = target;
  totalSize += end - start + OVERHEAD;
}

/** Lists each as a value that Wireshark may show. False if they are not known. */
export function allowTargets(connection: Connection, reason: string): boolean {
  if (connection.targets === 0 || !items.wants(F.http_request_uri)) return false;
  for (let target = connection.targets; target !== 0; target = wordAt(target, EARLIER))
    items.allow(F.http_request_uri, target + HEADER_SIZE, target + HEADER_SIZE + wordAt(target, LENGTH), reason);
  return true;
}

export function dropTargets(connection: Connection): void {
  while (connection.targets !== 0) {
    const target = connection.targets;
    connection.targets = wordAt(target, EARLIER);
    totalSize -= wordAt(target, LENGTH) + OVERHEAD;
    retired.add(target);
  }
}
