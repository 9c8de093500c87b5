// Holds the start of a message until the segments with its rest have come.

import { MAX_PENDING_TCP_BYTES } from '../../limits.js';
import { allocate, retired } from '../memory.js';

/** The decoder cannot tell yet how much is missing. */
export const ONE_MORE_SEGMENT = -1;
/** The message ends with the connection. */
export const UNTIL_FIN = -2;

/** What a message is charged besides its bytes: its header, and the gaps that it leaves in the heap. */
const OVERHEAD = 256;

/** Of all pending messages together. */
let totalSize = 0;

/** What a decoder of a byte stream asks for when its bytes end inside a message. */
export class Wait {
  /** Where that message starts. */
  start: i32 = 0;
  /** A number of bytes, `ONE_MORE_SEGMENT` or `UNTIL_FIN`. */
  missing: i32 = 0;
  /** If not 0, only this many bytes from the start are kept: the rest is a body that is never read. */
  kept: i32 = 0;
  /** How far from the start the decoder has already checked, so that it need not do so again. */
  checked: i32 = 0;
}

/** Its bytes follow it in memory. */
@unmanaged
export class PendingMessage {
  capacity: i32 = 0;
  length: i32 = 0;
  missing: i32 = 0;
  checked: i32 = 0;
  /** It holds only a head, and the bytes that follow are counted and dropped. */
  dropsBody: boolean = false;

  get start(): i32 {
    return (changetype<usize>(this) + offsetof<PendingMessage>()) as i32;
  }
}

/** Gives the message that takes the place of `old`, with what `wait` asks for of the bytes that end at `end`. Null if there is no room. */
export function hold(old: PendingMessage | null, end: i32, wait: Wait): PendingMessage | null {
  const length = wait.kept || end - wait.start;
  let message = old;
  // A message that grows stays where it is. Items point into one that has ended, so that is never written again.
  if (!message || message.start !== wait.start) {
    drop(old);
    message = create(length + (wait.kept === 0 && wait.missing > 0 ? wait.missing : 0));
    if (!message) return null;
    memory.copy(message.start, wait.start, length);
  }
  message.length = length;
  message.missing = wait.missing;
  message.checked = wait.checked;
  message.dropsBody = wait.kept > 0;
  return message;
}

/** Gives the message, which may have moved, with [start, end) added. Null if there is no room: it is then dropped. */
export function append(old: PendingMessage, start: i32, end: i32): PendingMessage | null {
  const oldLength = old.length;
  const length = oldLength + end - start;
  let message: PendingMessage | null = old;
  if (length > old.capacity) {
    drop(old);
    message = create(length * 2);
    if (!message) return null;
    memory.copy(changetype<usize>(message), changetype<usize>(old), offsetof<PendingMessage>() + oldLength);
    message.capacity = length * 2;
  }
  memory.copy((message as PendingMessage).start + oldLength, start, end - start);
  (message as PendingMessage).length = length;
  return message;
}

/** All but its `capacity` stays readable until the next packet. */
export function drop(message: PendingMessage | null): void {
  if (!message) return;
  totalSize -= message.capacity + OVERHEAD;
  retired.add(changetype<i32>(message));
}

function create(capacity: i32): PendingMessage | null {
  if (totalSize + capacity + OVERHEAD > MAX_PENDING_TCP_BYTES) return null;
  const message = changetype<PendingMessage>(allocate((offsetof<PendingMessage>() as i32) + capacity));
  message.capacity = capacity;
  totalSize += capacity + OVERHEAD;
  return message;
}
