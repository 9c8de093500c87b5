import { basename } from 'node:path';
import { expect, it } from 'vitest';
import { captureBytes, compareFields, forEachPacket } from '../protocols/harness.js';
import { corpusCaptures } from '../support/corpus.js';

/**
 * The pcapng reader gives a custom block no bytes, where tshark counts its data. And tshark 4.0 names the interfaces
 * of a later section after those of the first.
 */
function isKnown(path, { field, bytes }) {
  if (field === 'frame.len' || field === 'frame.cap_len') return bytes === '';
  return field === 'frame.interface_name' && path.endsWith('test202.pcapng');
}

it.each(corpusCaptures().map((path) => [basename(path), path]))(
  "every native field has tshark's values in %s",
  async (_, path) => {
    expect(
      (await compareFields(captureBytes(path))).differences.filter((it) => !isKnown(path, it)).slice(0, 3),
    ).toEqual([]);
  },
);

it('nine in ten captures have no undecided packet', async () => {
  const paths = corpusCaptures();
  const reasons = new Map();
  for (const path of paths) {
    await forEachPacket(captureBytes(path), (dissection) => {
      if (dissection.undecided) reasons.set(basename(path), dissection.whyUndecided());
    });
  }
  console.log(`${paths.length - reasons.size} of ${paths.length} are decided natively. The others:`, reasons);
  expect(reasons.size).toBeLessThanOrEqual(paths.length / 10);
});
