// A protocol that a rule set describes itself. Its messages are read by the caller, in `../own.ts`.

import { OWN } from '../families.js';
import { layer } from './context.js';
import { ONE_MORE_SEGMENT } from './flows/tcp-reassembly.js';
import { items } from './items.js';
import { DONE, Outcome, stream } from './stream.js';

/**
 * Lists the message at `start`, under the TCP or UDP `header`, and gives its length, or 0 if it is not whole at `limit`.
 * `direction` stands for one side of a TCP connection, and is 0 in a datagram.
 */
declare function readOwnMessage(
  layerIndex: i32,
  header: i32,
  start: i32,
  limit: i32,
  direction: i32,
  isReassembled: boolean,
): i32;

export function decodeOwnDatagram(start: i32, limit: i32): void {
  if (read(start, limit, 0) === 0) items.giveUp(OWN, 'a datagram ends inside its {protocol} message');
}

export function decodeOwnStream(start: i32, limit: i32, end: i32): Outcome {
  for (let at = start; at < end; ) {
    const length = read(at, limit, changetype<i32>(stream.connection) + stream.side);
    if (length === 0 && stream.canWait && !stream.isLast) return stream.waitFor(at, ONE_MORE_SEGMENT);
    if (length === 0) return stream.lose(OWN, 'a {protocol} message is cut short');
    at += length;
  }
  return DONE;
}

function read(start: i32, limit: i32, direction: i32): i32 {
  items.hasNamed = true;
  return readOwnMessage(items.layerIndex, layer.header, start, limit, direction, items.isReassembled);
}
