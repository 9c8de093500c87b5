import { describe, expect, test } from 'vitest';
import { hexDiff, hexView } from '../../src/report/hex-view.js';
import { lacks, tool } from '../support/tools.js';

const plain = { color: false };

test('keeps columns aligned when the bytes start in mid-row, at an address past 32 bits', () => {
  expect(hexView({ offset: 0x100000006, bytes: '414243', marks: [0x100000007, 0x100000008] }, plain)).toEqual([
    '100000000                    41 42  43                       |      ABC       |',
    '                                ^^  ^^',
  ]);
});

test('shows nothing for no bytes, and ignores a mark past the end', () => {
  expect(hexView({ offset: 5, bytes: '', marks: [5] }, plain)).toEqual([]);
  expect(hexView({ offset: 0, bytes: '00', marks: [1] }, plain)).toHaveLength(1);
});

test('a diff holds only the rows that change, and points at every changed byte', () => {
  const first = '00'.repeat(16);
  expect(hexDiff({ offset: 0, bytes: `${first}414243`, marks: [16] }, `${first}614263`, plain)).toEqual([
    '- 0010  41 42 43                                          |ABC             |',
    '+ 0010  61 42 63                                          |aBc             |',
    '        ^^    ^^',
  ]);
});

describe.skipIf(lacks('hexdump'))('beside hexdump -C', () => {
  test('all 256 bytes look the same', () => {
    const input = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
    const theirs = tool('hexdump', ['-C'], { input, env: { ...process.env, LC_ALL: 'C' } })
      .toString()
      .split('\n');
    const ours = hexView({ offset: 0, bytes: input.toString('hex'), marks: [] }, plain);
    expect(ours.map((row) => `0000${row}`)).toEqual(theirs.slice(0, 16));
  });
});
