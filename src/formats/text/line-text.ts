import { isUtf8 } from 'node:buffer';
import type { Line } from './line-reader.js';

/** The line's characters, without its line end. */
export function textOf(line: Line): string {
  return line.buffer.toString(charsetOf(line), line.start, line.end);
}

/** The raw line with other text in it: the same byte-order mark, character set and line end. */
export function withText(line: Line, text: string): Buffer {
  const { buffer, rawStart, start, end, rawEnd } = line;
  const middle = Buffer.from(text, charsetOf(line));
  return Buffer.concat([buffer.subarray(rawStart, start), middle, buffer.subarray(end, rawEnd)]);
}

/** Latin-1 stands in for any code page, since it gives every byte back. */
function charsetOf(line: Line): 'utf8' | 'latin1' {
  return isUtf8(line.buffer.subarray(line.start, line.end)) ? 'utf8' : 'latin1';
}
