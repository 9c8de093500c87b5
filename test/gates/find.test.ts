import { describe, expect, test } from 'vitest';
import { randomSource } from '../../bench/random.mjs';
import { check } from '../../src/index.js';
import { project } from '../support/cli.js';
import { lacks, tool } from '../support/tools.js';

const CHUNK = 256 * 1024;
const EVERY_BYTE = Array.from({ length: 256 }, (_, byte) => byte);

const digits = (byte) => byte.toString(16).padStart(2, '0');

/** A pattern is a list of `{ value, mask }`. Its first byte is never a whole wildcard, lest it match everywhere. */
function randomPattern(random, length) {
  return Array.from({ length }, (_, at) => {
    const mask = random.pick([0xff, 0xff, 0xff, 0xf0, 0x0f, 0xfc, 0xdb, ...(at > 0 ? [0] : [])]);
    return { value: random.below(256) & mask, mask };
  });
}

function spell(pattern, spellBitMask) {
  const spellByte = ({ value, mask }) => {
    const [high, low] = digits(value);
    return { 255: high + low, 240: `${high}?`, 15: `?${low}`, 0: '??' }[mask] ?? spellBitMask(value, mask);
  };
  return pattern.map(spellByte).join(' ');
}

const forBytegate = (pattern) => spell(pattern, (value, mask) => `${digits(value)}[${digits(mask)}]`);

/** YARA masks only nibbles, so it gets the bytes that fit. */
const forYara = (pattern) =>
  spell(
    pattern,
    (value, mask) =>
      `(${EVERY_BYTE.filter((byte) => (byte & mask) === value)
        .map(digits)
        .join('|')})`,
  );

function plant(bytes, start, pattern) {
  for (const [at, { value, mask }] of pattern.entries()) bytes[start + at] = (bytes[start + at] & ~mask) | value;
}

/** YARA also lists an occurrence that starts inside the one before. */
function withoutOverlaps(offsets, length) {
  const kept = [];
  for (const offset of offsets) if (kept.length === 0 || offset >= kept.at(-1) + length) kept.push(offset);
  return kept;
}

/** Gives the offsets on which both agree. */
async function expectAgreement(bytes, pattern) {
  const { folder, path } = project({
    data: bytes,
    yar: `rule r { strings: $s = { ${forYara(pattern)} } condition: $s }`,
  });
  const listing = tool('yara', ['-w', '-s', 'yar', 'data'], { cwd: folder }).toString();
  const expected = withoutOverlaps(listing.match(/^0x\w+/gm).map(Number), pattern.length);
  const rules = { version: 1, format: 'binary', rules: [{ find: forBytegate(pattern), require: 'none' }] };
  const [{ findings }] = (await check(rules, [path('data')], { maxFindings: 'all' })).files[0].rules;
  expect(
    findings.map(({ offset }) => offset),
    forBytegate(pattern),
  ).toEqual(expected);
  return expected;
}

describe.skipIf(lacks('yara'))("find gives YARA's offsets", () => {
  test.each(Array.from({ length: 20 }, (_, seed) => seed))('in random file %i, ends included', async (seed) => {
    const random = randomSource(`find ${seed}`);
    const pattern = randomPattern(random, 3 + random.below(10));
    const bytes = random.bytes(2 * CHUNK + random.below(CHUNK));
    const starts = [
      0,
      bytes.length - pattern.length,
      ...Array.from({ length: 50 }, () => random.below(2 * CHUNK - 20)),
    ];
    for (const start of starts) plant(bytes, start, pattern);
    expect((await expectAgreement(bytes, pattern)).length).toBeGreaterThanOrEqual(50);
  });

  test('wherever an occurrence lies around a chunk border', async () => {
    const random = randomSource('borders');
    const pattern = randomPattern(random, 8);
    const background = random.bytes(CHUNK + 100);
    for (let start = CHUNK - pattern.length; start <= CHUNK + 3 * pattern.length; start++) {
      const bytes = Buffer.from(background);
      plant(bytes, start, pattern);
      expect(await expectAgreement(bytes, pattern)).toContain(start);
    }
  });

  test.each([0xff, 0xf0])('where occurrences overlap across the borders, under the mask %i', async (mask) => {
    const bytes = randomSource('overlaps').bytes(3 * CHUNK + 1000);
    for (const border of [1, 2, 3]) bytes.fill(0xaa, border * CHUNK - 200 - border, border * CHUNK + 200);
    const found = await expectAgreement(bytes, Array(7).fill({ value: 0xaa & mask, mask }));
    expect(found.length).toBeGreaterThan(150);
  });
});
