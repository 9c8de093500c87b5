// The layout of a hex view, shared by the terminal and the HTML page.

import type { Context } from './result.js';

export const ROW_LENGTH = 16;

export interface Row {
  /** The offset of the row's first column, in hex. */
  label: string;
  /** One for each column. Columns before the first byte and after the last are empty. */
  cells: (Cell | undefined)[];
}

export interface Cell {
  offset: number;
  hex: string;
  isMarked: boolean;
}

/** Rows start at multiples of 16, so that a byte stands in the same column as in any hex editor. */
export function hexRows({ offset, bytes, marks }: Context): Row[] {
  if (bytes === '') return [];
  const end = offset + bytes.length / 2;
  const labelWidth = Math.max(4, (end - 1).toString(16).length);
  const marked = new Set(marks);
  const cellAt = (at: number): Cell | undefined =>
    at < offset || at >= end ? undefined : { offset: at, hex: hexAt(bytes, at - offset), isMarked: marked.has(at) };
  const rows: Row[] = [];
  for (let start = offset - (offset % ROW_LENGTH); start < end; start += ROW_LENGTH) {
    rows.push({
      label: start.toString(16).padStart(labelWidth, '0'),
      cells: Array.from({ length: ROW_LENGTH }, (_, column) => cellAt(start + column)),
    });
  }
  return rows;
}

/** The rows before and after a change, with every byte that differs marked: checksums too. */
export function hexRowsOfChange({ offset, bytes }: Context, after: string): [before: Row[], after: Row[]] {
  const marks: number[] = [];
  for (let at = 0; at < bytes.length / 2; at++) {
    if (hexAt(bytes, at) !== hexAt(after, at)) marks.push(offset + at);
  }
  return [hexRows({ offset, bytes, marks }), hexRows({ offset, bytes: after.slice(0, bytes.length), marks })];
}

/** What the text column shows for a byte. */
export function characterOf(cell: Cell): string {
  const code = Number.parseInt(cell.hex, 16);
  return code >= 0x20 && code < 0x7f ? String.fromCharCode(code) : '.';
}

/** The two digits of byte `at` in hex without spaces. */
export function hexAt(hex: string, at: number): string {
  return hex.slice(at * 2, at * 2 + 2);
}
