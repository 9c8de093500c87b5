import { expect, it } from 'vitest';
import { frame, pcap } from '../support/captures.js';
import { checkBytes } from '../support/library.js';

const CAPTURE = pcap(Array(5).fill(frame()));

it('a range may end before the last packet', async () => {
  const { rules } = await checkBytes('packets: {number: "2:-2"}, require: none', CAPTURE);
  expect(rules[0].findings.map(({ packet }) => packet)).toEqual([2, 3, 4]);
});

it('a test fails if a packet that is not there comes first in its list', async () => {
  expect((await checkBytes('packets: {number: [6, 1]}, index: 1, expect: 02', CAPTURE)).status).toBe('fail');
});
