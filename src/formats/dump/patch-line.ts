import { formatWord, type Word } from './digits.js';
import { LineFault } from './line-fault.js';
import { Shape } from './shape.js';
import type { Style } from './style.js';
import { characterFor } from './text-column.js';

/** A line of bytes as it was read. */
export interface Row {
  text: string;
  shape: Shape;
  /** With the zeros that pad its last word. */
  bytes: Buffer;
}

/** The row's text with the digits and the characters of the bytes that differ rewritten. */
export function patchRow(row: Row, patched: Buffer, style: Style): string {
  const { words } = row.shape.parts;
  const bytes = Buffer.concat([patched, row.bytes.subarray(patched.length)]);
  const isUpperCase = hasCapitals(row, style);
  let text = patchCharacters(row, bytes, style);
  let end = bytes.length;
  // From the right, so that a word that grows moves none of those still to come.
  for (let index = words.length - 1; index >= 0; end -= words[index--].size) {
    const word = words[index];
    const wanted = bytes.subarray(end - word.size, end);
    if (row.bytes.compare(wanted, 0, word.size, end - word.size, end) === 0) continue;
    const digits = formatWord(wanted, word, style);
    const cased = keepCase(text.slice(word.start, word.end), isUpperCase ? digits.toUpperCase() : digits);
    const expected = Buffer.concat([row.bytes.subarray(0, end - word.size), bytes.subarray(end - word.size)]);
    text = cased.length > word.end - word.start ? widen(text, word, cased, expected, style) : splice(text, word, cased);
  }
  return text;
}

/** The text of a line that is like `row`, at another offset. */
export function withAddress(text: string, row: Row, address: number, style: Style): string {
  const span = row.shape.parts.address;
  if (span === undefined) return text;
  const digits = address.toString(style.addressBase).padStart(span.end - span.start, '0');
  // xxd -u leaves its offsets in lower case.
  const isUpperCase = /[A-F]/.test(text.slice(span.start, span.end)) || (style.isUpperCase && !style.isXxd);
  return splice(text, span, isUpperCase ? digits.toUpperCase() : digits);
}

/** A character that did not stand for its byte is not ours to change: it may be EBCDIC, or a remark. */
function patchCharacters({ text, shape, bytes: before }: Row, after: Buffer, style: Style): string {
  let patched = text;
  for (const [index, column] of (shape.parts.characters ?? []).entries()) {
    const was = characterFor(before[index], style.isTcpdump);
    const now = characterFor(after[index], style.isTcpdump);
    const shown = text[column]?.replace('\u00a0', ' ') ?? ' ';
    if (was === now || shown.toLowerCase() !== was.toLowerCase()) continue;
    patched = splice(patched.padEnd(column), { start: column, end: column + 1 }, now);
  }
  return patched;
}

function hasCapitals({ text, shape }: Row, style: Style): boolean {
  for (const { start, end } of shape.parts.words) {
    const letter = /[a-f]/i.exec(text.slice(start, end))?.[0];
    if (letter) return letter <= 'F';
  }
  return style.isUpperCase;
}

/** In a word of mixed case, digits that stay the same keep theirs. */
function keepCase(before: string, after: string): string {
  if (before.length !== after.length) return after;
  return after.replace(/[a-f]/gi, (digit, at): string =>
    before[at].toLowerCase() === digit.toLowerCase() ? before[at] : digit,
  );
}

/** Makes room for more digits than the word has, in the first way after which the line reads as `expected`. */
function widen(text: string, word: Word, digits: string, expected: Buffer, style: Style): string {
  const shift = style.layout.shift ?? (style.layout.widths ? 'left' : 'none');
  const old = text.slice(word.start, word.end);
  if (shift === 'none') throw new LineFault(`${digits} does not fit in place of ${old}; set shift to left or right`);
  const extra = digits.length - old.length;
  const before = text.slice(0, word.start);
  const after = text.slice(word.end);
  const toLeft = before.replace(new RegExp(` {${extra}}(0x|\\\\x|\\d\\d?#|0b?|)$`, 'i'), '$1') + digits + after;
  const toRight = before + digits + after.replace(new RegExp(`^(\\S*) {${extra}}`), '$1');
  const inPlace = (shift === 'left' ? [toLeft, toRight] : [toRight, toLeft]).filter(
    (way): boolean => way.length === text.length,
  );
  const found = [...inPlace, before + digits + after].find((way): boolean => readsAs(way, expected, style));
  if (found === undefined) throw new LineFault(`there is no room for ${digits} in place of ${old}`);
  return found;
}

function readsAs(text: string, expected: Buffer, style: Style): boolean {
  const parts = style.measure(text.replaceAll('\u00a0', ' '));
  if (parts === undefined || 'damage' in parts) return false;
  return new Shape(text, parts, style).bytesOf(text)?.equals(expected) === true;
}

function splice(text: string, { start, end }: { start: number; end: number }, replacement: string): string {
  return text.slice(0, start) + replacement + text.slice(end);
}
