// Looks at text where it lies, without making strings.

import { byteAt } from './memory.js';

export const CR = 0x0d;
export const LF = 0x0a;
export const SPACE = 0x20;
export const TAB = 0x09;
const DELETE = 0x7f;
/** So that an address plus a number cannot overflow. */
const NUMBER_LIMIT = 1 << 30;

/** The first CR or LF from `start`, or `limit`. */
export function lineEnd(start: i32, limit: i32): i32 {
  let at = start;
  while (at < limit && (byteAt(at) > CR || (byteAt(at) !== CR && byteAt(at) !== LF))) at++;
  return at;
}

/** The first `byte` from `start`, or `limit`. */
export function find(byte: i32, start: i32, limit: i32): i32 {
  let at = start;
  while (at < limit && byteAt(at) !== byte) at++;
  return at;
}

export function startsWith(start: i32, limit: i32, text: string): boolean {
  if (start + text.length > limit) return false;
  for (let index = 0; index < text.length; index++) if (byteAt(start + index) !== text.charCodeAt(index)) return false;
  return true;
}

export function startsWithAnyCase(start: i32, limit: i32, text: string): boolean {
  if (start + text.length > limit) return false;
  for (let index = 0; index < text.length; index++) {
    if (lower(byteAt(start + index)) !== lower(text.charCodeAt(index))) return false;
  }
  return true;
}

export function includesAnyCase(start: i32, limit: i32, text: string): boolean {
  const first = lower(text.charCodeAt(0));
  for (let at = start; at < limit; at++) {
    if (lower(byteAt(at)) === first && startsWithAnyCase(at, limit, text)) return true;
  }
  return false;
}

/** The number that fills [start, end), or -1. */
export function numberIn(start: i32, end: i32, radix: i32): i32 {
  let number = 0;
  for (let at = start; at < end; at++) {
    const byte = lower(byteAt(at));
    const digit = byte >= 0x30 && byte <= 0x39 ? byte - 0x30 : byte >= 0x61 ? byte - 0x57 : radix;
    if (digit >= radix || number > NUMBER_LIMIT / radix) return -1;
    number = number * radix + digit;
  }
  return start < end && number < NUMBER_LIMIT ? number : -1;
}

/** Whether every release of Wireshark shows the text as it is. */
export function isPlainText(start: i32, end: i32): boolean {
  for (let at = start; at < end; at++)
    if ((byteAt(at) < SPACE && byteAt(at) !== TAB) || byteAt(at) >= DELETE) return false;
  return true;
}

function lower(byte: i32): i32 {
  return byte >= 0x41 && byte <= 0x5a ? byte + 0x20 : byte;
}
