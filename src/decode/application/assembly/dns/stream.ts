// DNS over TCP, where each message follows two bytes with its length.

import { DNS } from '../../families.js';
import { ONE_MORE_SEGMENT } from '../flows/tcp-reassembly.js';
import * as F from '../generated/fields.js';
import { items } from '../items.js';
import { u16At } from '../memory.js';
import { DONE, Outcome, stream } from '../stream.js';
import { decodeDns } from './index.js';

const PREFIX = 2;

export function decodeDnsStream(start: i32, limit: i32, end: i32): Outcome {
  for (let at = start; at < end; ) {
    const hasLength = at + PREFIX <= limit;
    const next = at + PREFIX + (hasLength ? u16At(at) : 0);
    if (next > limit && !stream.canWait) return stream.lose(DNS, 'a DNS message is cut short');
    if (next > limit) return stream.waitFor(at, hasLength ? next - limit : ONE_MORE_SEGMENT);
    // What is listed must be the start of Wireshark's list, so nothing may follow a message that we gave up on.
    if ((items.undecided & DNS) === 0) decodeDns(F.dns, at, next, PREFIX);
    at = next;
  }
  return DONE;
}
