import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { headLines, startsLikeText } from '../../../src/formats/text/encoding.js';
import { LineReader, MAX_LINE_LENGTH } from '../../../src/formats/text/line-reader.js';
import { textOf, withText } from '../../../src/formats/text/line-text.js';
import { TextWriter } from '../../../src/formats/text/text-writer.js';
import { collector, ENCODINGS, inPieces } from './support.js';

async function copyThrough(file, pieceLength, edit = (text) => text) {
  const reader = new LineReader(inPieces(file, pieceLength));
  const output = collector();
  const writer = new TextWriter(output, reader);
  const kept = [];
  while (await reader.fill()) while (reader.next()) kept.push(reader.keep());
  for (const line of kept) {
    const edited = edit(textOf(line));
    if (edited === textOf(line)) writer.copy(line);
    else writer.add(withText(line, edited));
  }
  await writer.end();
  return { texts: kept.map(textOf), written: output.bytes() };
}

describe.each(Object.entries(ENCODINGS))('%s', (_name, encode) => {
  test('gives the lines, and every byte back, however the text arrives', async () => {
    const text = fc.string({ unit: fc.constantFrom('a', '0', ' ', '\t', 'é', '→', '😀'), minLength: 1 });
    const lines = fc.array(fc.tuple(text, fc.constantFrom('\n', '\r\n', '\r')));
    const property = fc.asyncProperty(lines, fc.integer({ min: 1, max: 40 }), async (pairs, pieceLength) => {
      const file = encode(`title\n${pairs.flat().join('')}last`);
      const { texts, written } = await copyThrough(file, pieceLength);
      expect(texts).toEqual(['title', ...pairs.map(([line]) => line), 'last']);
      expect(written).toEqual(file);
    });
    await fc.assert(property, { seed: 1, numRuns: 50 });
  });

  test('an edited line keeps its mark and its line end', async () => {
    const { written } = await copyThrough(encode('one é\r\ntwo\n'), 3, (text) => text.replace('one', '1'));
    expect(written).toEqual(encode('1 é\r\ntwo\n'));
  });

  test('is told from its first bytes', () => {
    expect(startsLikeText(encode('one\r\ntw'))).toBe(true);
    expect(headLines(encode('one\r\ntw'))).toEqual(['one', 'tw']);
  });
});

test('kept lines outlast many chunks', async () => {
  const lines = Array.from({ length: 100_000 }, (_, at) => `line ${at}`);
  const { texts } = await copyThrough(Buffer.from(lines.join('\n')), 100_000);
  expect(texts.join()).toBe(lines.join());
});

test('a code page survives an edit', async () => {
  const { written } = await copyThrough(Buffer.from('a\xe9\x81\n', 'latin1'), 9, (text) => text.replace('a', 'b'));
  expect(written.toString('latin1')).toBe('b\xe9\x81\n');
});

test('an empty file has no lines', async () => {
  expect((await copyThrough(Buffer.alloc(0), 1)).texts).toEqual([]);
});

test('a binary does not start like text', () => {
  expect(startsLikeText(Buffer.from('\x7fELF'))).toBe(false);
  expect(startsLikeText(Buffer.from('FWv1\x02\0\0\0'))).toBe(false);
});

test('refuses a line past the limit, and only that', async () => {
  const withLine = (length) => Buffer.from(`first\n${'a'.repeat(length)}\n`);
  expect((await copyThrough(withLine(MAX_LINE_LENGTH), 1 << 20)).texts).toHaveLength(2);
  await expect(copyThrough(withLine(MAX_LINE_LENGTH + 1), 1 << 20)).rejects.toThrow('line 2 is longer than the limit');
});

test('refuses UTF-16 that is cut off in a character', async () => {
  const file = Buffer.from('\ufeffabc', 'utf16le').subarray(0, -1);
  await expect(copyThrough(file, 100)).rejects.toThrow('broken or cut-off character');
});
