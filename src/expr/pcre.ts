// Wireshark runs `matches` with PCRE2 on bytes, ignoring the case of ASCII letters. RE2 runs in linear time, but on
// Unicode, and reads a few things otherwise. This translates the part on which the two can be made to agree.

import { reasonOf } from '../util/errors.js';
import { type LinearRegex, linearRegex } from '../util/regex.js';
import { printable } from '../util/words.js';
import { FilterError, NotNative } from './error.js';
import type { Text } from './syntax.js';

/** Bytes from 0x80 stand as characters of Unicode's private area, which have no case. */
const HIGH_BYTE_BASE = 0xe000;

const PIECE =
  /\[\^?\]?(?:\[:\w+:\]|\\.|[^\\\]])*\]|\\x[\da-fA-F]{2}|\\.|\(\?[a-zA-Z-]*[:)]|\(\?P?<\w+>|\{[\d,\s]+\}|./gs;
const CLASS_PIECE = /\[:\w+:\]|\\x[\da-fA-F]{2}|\\.|./gs;
const SHARED_GROUP = /^\((?:\?(?:[is]*(?:-[is]+)?[:)]|P?<\w+>))?$/;
const SHARED_CLASS = /^(?:\\[dDwW]|\[:(?:alnum|alpha|blank|cntrl|digit|graph|print|punct|space|word|xdigit):\])$/;
const CONTROL_ESCAPES: Record<string, number> = { a: 7, t: 9, n: 10, f: 12, r: 13, e: 27 };

/** RE2's own `\s` lacks the vertical tab. */
const SPACES = '\\t-\\r ';

const OUTSIDE_CLASSES = new Map([
  ['\\s', `[${SPACES}]`],
  ['\\S', `[^${SPACES}]`],
  // PCRE2's also holds before a final newline.
  ['$', '(?:\\n?\\z)'],
  ...['.', '^', '|', ')', '\\b', '\\B', '\\A', '\\z'].map((same): [string, string] => [same, same]),
]);

/** Throws `NotNative` for a pattern that only PCRE2 reads as Wireshark means it. */
export function compilePcre(pattern: Text): LinearRegex {
  const pieces = pattern.bytes.toString('latin1').match(PIECE) ?? [];
  const translated = pieces.map((piece, index) => translate(piece, pieces[index - 1] ?? '')).join('');
  if (continuesAfterEnd(pieces)) throw unsupported('$ before its end');
  try {
    return linearRegex(translated, { ignoreCase: true });
  } catch (error) {
    const reason = reasonOf(error).replace(/: `.*/s, '');
    if (/missing|unexpected|trailing|class range/.test(reason)) throw new FilterError(reason, pattern);
    throw unsupported('more than RE2 can run');
  }
}

/** Bytes as the text that a pattern from `compilePcre` runs on. */
export function asSubject(bytes: Buffer, start: number, end: number): string {
  let ascii = start;
  while (ascii < end && bytes[ascii] < 0x80) ascii++;
  if (ascii === end) return bytes.toString('latin1', start, end);
  const units = Buffer.allocUnsafe((end - start) * 2);
  for (let at = start, to = 0; at < end; at++, to += 2) {
    units[to] = bytes[at];
    units[to + 1] = bytes[at] < 0x80 ? 0 : HIGH_BYTE_BASE >> 8;
  }
  return units.toString('utf16le');
}

function translate(piece: string, previous: string): string {
  const known = OUTSIDE_CLASSES.get(piece);
  if (known) return known;
  if (/^(?:[*+?]|\{\d+(?:,\d*)?\})$/.test(piece)) {
    // Verbs, look-around and conditions start so; and only RE2 can repeat an anchor or a change of flags.
    if (/^(?:[(^]|\\[bBAz]|\(\?.*\))$/.test(previous)) throw unsupported(previous + piece);
    return piece;
  }
  if (SHARED_GROUP.test(piece) || /^\\[dDwW]$/.test(piece)) return piece;
  if (piece === '[' || piece === '\\') return piece;
  return piece.startsWith('[') ? translateClass(piece) : printByte(byteOf(piece));
}

function translateClass(piece: string): string {
  const opening = piece.startsWith('[^') ? '[^' : '[';
  const items = piece.slice(opening.length, -1).match(CLASS_PIECE) ?? [];
  if (items.length === 0 || /^\[([:.=]).*\1\]$|.\[[.=]|\[:\^/s.test(piece)) throw unsupported(piece);
  let translated = '';
  for (let at = 0; at < items.length; at++) {
    if (items[at + 1] === '-' && at + 2 < items.length) {
      translated += printRange(byteOf(items[at]), byteOf(items[at + 2]));
      at += 2;
    } else if (items[at] === '\\s') translated += SPACES;
    else translated += SHARED_CLASS.test(items[at]) ? items[at] : printByte(byteOf(items[at]));
  }
  return `${opening}${translated}]`;
}

/** The byte that a piece stands for. */
function byteOf(piece: string): number {
  if (piece.length === 1) return piece.charCodeAt(0);
  if (/^\\x..$/.test(piece)) return Number.parseInt(piece.slice(2), 16);
  if (/^\\[^a-z\d]$/i.test(piece)) return piece.charCodeAt(1);
  if (piece[0] === '\\' && piece[1] in CONTROL_ESCAPES) return CONTROL_ESCAPES[piece[1]];
  throw unsupported(piece);
}

function printByte(byte: number): string {
  return `\\x{${(byte < 0x80 ? byte : HIGH_BYTE_BASE + byte).toString(16)}}`;
}

/** One range across the gap would take in the Kelvin sign, and so the letter k. */
function printRange(low: number, high: number): string {
  if (low < 0x80 && high >= 0x80) return printRange(low, 0x7f) + printRange(0x80, high);
  return `${printByte(low)}-${printByte(high)}`;
}

/** The translation of `$` uses up the final newline, which is the same only if nothing has to match after it. */
function continuesAfterEnd(pieces: string[]): boolean {
  const groups = [{ hasEnd: false }];
  let isAfterEnd = false;
  for (const piece of pieces) {
    if (piece === '|') isAfterEnd = false;
    else if (piece === ')') isAfterEnd = groups.pop()?.hasEnd ?? false;
    else if (isAfterEnd) return true;
    else if (piece.startsWith('(') && !piece.endsWith(')')) groups.push({ hasEnd: false });
    else if (piece === '$') isAfterEnd = true;
    if (isAfterEnd && groups.length > 0) groups[groups.length - 1].hasEnd = true;
  }
  return false;
}

function unsupported(what: string): NotNative {
  return new NotNative(`its regular expression needs PCRE2 for ${printable(what)}`);
}
