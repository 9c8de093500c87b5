// What the rows of od and hexdump in decimal or in characters stand for. Without a sure way to tell them from a table
// of numbers, these bytes are only searched, never reported or patched.

import { as8Bit } from './encoding.js';

const SAMPLE_LENGTH = 4096;
/** The first row must lie in so much. */
const GLANCE_LENGTH = 512;
const ROW_SIZE = 16;
/** How many rows a `*` line is taken for. */
const REPEATS = 16;
const ADDRESS = /^[0-9a-f]{6,}(?= )/;
/** A line of characters, or of numbers. */
const SIGN =
  /^(?:[0-9a-f]{6,16})?(?:(?= *\S)(?: {2}..| [0-3][0-7]{2}| [a-z]{2}[a-z1-4]){4,16}|(?: {1,20}-?\d{1,20}){2,16}(?: +>.*<)?) *$/m;
const ESCAPES: Readonly<Record<string, number>> = { 0: 0, a: 7, b: 8, t: 9, n: 10, v: 11, f: 12, r: 13 };
const NAMES =
  'nul soh stx etx eot enq ack bel bs ht nl vt ff cr so si dle dc1 dc2 dc3 dc4 nak syn etb can em sub esc fs gs rs us sp'.split(
    ' ',
  );

/** A cell has `width` characters, and stands for `size` bytes. */
interface Layout {
  width: number;
  size: number;
  read(cell: string): bigint | undefined;
}

/** `-c` and `-a`; `-t u` and `-t d` of each size; `hexdump -d`. */
const LAYOUTS: readonly Layout[] = [
  { width: 4, size: 1, read: character },
  ...[
    [4, 1],
    [5, 1],
    [6, 2],
    [7, 2],
    [8, 2],
    [11, 4],
    [12, 4],
    [21, 8],
  ].map(([width, size]) => ({ width, size, read: decimal })),
];

/** A reader for each layout in which a text may be such a dump, by its first bytes. Most texts have none. */
export function odReadersOf(head: Buffer): ((text: Buffer) => Buffer)[] {
  const text = as8Bit(head.subarray(0, SAMPLE_LENGTH));
  if (!SIGN.test(text.toString('latin1', 0, GLANCE_LENGTH))) return [];
  const lines = text.toString('latin1').split(/\r?\n/);
  return LAYOUTS.filter((layout) => {
    const sizes = lines.map((line) => rowOf(line, layout)?.length ?? 0);
    if (head.length < SAMPLE_LENGTH) return sizes.some((size) => size >= 4);
    return 2 * sizes.filter((size) => size === ROW_SIZE).length >= lines.length;
  }).map((layout) => (text) => odBytes(text, layout));
}

/** The bytes of all its rows in turn, with words as on a little-endian machine. */
function odBytes(text: Buffer, layout: Layout): Buffer {
  const rows: Buffer[] = [];
  for (const line of as8Bit(text).toString('latin1').split(/\r?\n/)) {
    const above = rows.at(-1);
    const row = rowOf(line, layout);
    if (row) rows.push(row);
    else if (line === '*' && above && above !== rows.at(-2)) rows.push(...Array<Buffer>(REPEATS).fill(above));
  }
  return Buffer.concat(rows);
}

function rowOf(line: string, { width, size, read }: Layout): Buffer | undefined {
  // `-t …z` adds a text column.
  const cells = line.replace(ADDRESS, '').replace(/ {2}>.{1,16}<$/, (column) => (read === character ? column : ''));
  const bytes: number[] = [];
  for (let at = 0; at + width <= cells.length; at += width) {
    const value = cells[at] === ' ' ? read(cells.slice(at + 1, at + width).trimStart()) : undefined;
    if (value === undefined) return bytes.length > 0 && cells.slice(at).trim() === '' ? Buffer.from(bytes) : undefined;
    for (let index = 0; index < size; index++) bytes.push(Number(BigInt.asUintN(8, value >> BigInt(8 * index))));
  }
  return bytes.length > 0 && cells.trimEnd().length <= (bytes.length / size) * width ? Buffer.from(bytes) : undefined;
}

function decimal(cell: string): bigint | undefined {
  return /^-?\d+$/.test(cell) ? BigInt(cell) : undefined;
}

function character(cell: string): bigint | undefined {
  if (cell.length <= 1) return BigInt((cell || ' ').charCodeAt(0));
  if (/^[0-3][0-7]{2}$/.test(cell)) return BigInt(`0o${cell}`);
  const code = cell === 'del' ? 0x7f : cell[0] === '\\' ? ESCAPES[cell.slice(1)] : NAMES.indexOf(cell);
  return code >= 0 ? BigInt(code) : undefined;
}
