// Large files are searched in chunks and patched in pages. Neither may show in a result.

import { describe, expect, it } from 'vitest';
import { hex } from '../support/captures.js';
import { applyToBytes, checkBytes } from '../support/library.js';

const CHUNK = 256 * 1024;

describe('find', () => {
  const offsets = async (pattern, bytes) => {
    const { rules } = await checkBytes(`find: "${pattern}", require: none`, bytes, { maxFindings: 'all' });
    return rules[0].findings.map(({ offset }) => offset);
  };

  it('sees a masked pattern at every place around a border, and no near miss', async () => {
    for (let start = CHUNK - 4; start <= CHUNK + 12; start++) {
      const bytes = Buffer.alloc(CHUNK + 100);
      hex('a1 b2 c3 e4').copy(bytes, 10);
      hex('a1 b2 c3 d4').copy(bytes, start);
      expect(await offsets('a1 b2 ?? d?', bytes)).toEqual([start]);
    }
  });

  it.each([0, 1, 2])('takes no byte twice in a run that starts %i bytes later', async (shift) => {
    const start = CHUNK - 30 + shift;
    const bytes = Buffer.alloc(CHUNK + 100).fill(0xaa, start, start + 60);
    expect(await offsets('aa aa aa', bytes)).toEqual(Array.from({ length: 20 }, (_, at) => start + 3 * at));
  });
});

describe('a patch', () => {
  it('is written though another, far from it, was undone', async () => {
    const rules = ['index: 1, replace: ff', 'index: -1, replace: ff', 'index: 1, replace: 00'];
    const { bytes } = await applyToBytes(rules, Buffer.alloc(4 * CHUNK));
    expect([bytes[0], bytes.at(-1)]).toEqual([0, 0xff]);
  });

  it('that no longer fits in memory survives a later one beside it', async () => {
    const size = 9 * 1024 * 1024;
    const { bytes } = await applyToBytes(['index: "1:", replace: aa', 'index: 1, replace: bb'], Buffer.alloc(size));
    expect(bytes.equals(Buffer.alloc(size, 0xaa).fill(0xbb, 0, 1))).toBe(true);
  });
});
