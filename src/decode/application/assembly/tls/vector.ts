import { byteAt, u16At } from '../memory.js';

/** What `vectorEnd` gives for a vector that does not fit. It is past any end, so a chain of calls needs one check. */
export const BEYOND = 0x3fffffff;

/** Where the vector at `at` ends: a length of one to three bytes, and that many more, all before `end`. */
export function vectorEnd(at: i32, size: i32, end: i32): i32 {
  if (at + size > end) return BEYOND;
  const next = at + size + (size === 1 ? byteAt(at) : size === 2 ? u16At(at) : (byteAt(at) << 16) | u16At(at + 1));
  return next > end ? BEYOND : next;
}
