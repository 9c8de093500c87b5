import { createHash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { randomSource } from '../../bench/random.mjs';
import { project, ruleFile } from '../support/cli.js';
import { lacks, tool } from '../support/tools.js';

const SIZE = 0x3000;
const GAP = { start: 0x803, end: 0x2105 };

const srecCat = (args, input) => tool('srec_cat', args.split(' '), { input });

// Each image crosses a border of 64 KiB, so it needs extended addresses.
describe.skipIf(lacks('srec_cat')).each([
  ['-intel', '-address-length=3', 0x1fe00],
  ['-intel', '-address-length=4', 0x0800fe00],
  ['-intel', '-address-length=4 -obs=7 -crlf', 0x9000fe00],
  ['-motorola', '-address-length=3', 0xfe00],
  ['-motorola', '-address-length=4 -obs=7 -crlf', 0xc000fe00],
])('beside srec_cat %s %s at %i', (kind, layout, base) => {
  const output = `-o - ${kind} ${layout}`;
  const crcAddress = base + SIZE - 4;
  const content = randomSource('firmware').bytes(SIZE);
  const original = () => srecCat(`- -binary -exclude ${GAP.start} ${GAP.end} -offset ${base} ${output}`, content);
  const flattened = (image, fill) => srecCat(`- ${kind} -offset -${base} -fill ${fill} 0 ${SIZE} -o - -binary`, image);

  function run(command, rules, image = original()) {
    const { json, read } = project({ image, 'rules.yaml': ruleFile(rules) });
    const { status, report } = json([command, 'rules.yaml', 'image']);
    return { status, verdicts: report.files[0].rules.map((rule) => rule.status), image: read('image') };
  }

  test('addresses, gaps and fill', () => {
    const bytesAt = (offset, length) => `"${content.toString('hex', offset, offset + length)}"`;
    const digest = (fill) =>
      `digest: { sha256: "${createHash('sha256').update(flattened(original(), fill)).digest('hex')}" }`;
    const cases = [
      [`offset: ${base + 0x1fc}, expect: ${bytesAt(0x1fc, 8)}`, 'pass'],
      [`offset: ${base + 0x1fd}, expect: ${bytesAt(0x1fc, 8)}`, 'fail'],
      [`offset: ${base + GAP.start - 1}, expect: ${bytesAt(GAP.start - 1, 1)}`, 'pass'],
      [`offset: ${base + GAP.end}, expect: ${bytesAt(GAP.end, 1)}`, 'pass'],
      [`offset: ${base + GAP.start}, expect: "00"`, 'fail'],
      [`offset: ${base + GAP.end - 1}, expect: "??"`, 'fail'],
      [`offset: ${base - 1}, expect: "??"`, 'fail'],
      [`offset: ${base + GAP.start}, fill: ff, expect: ff`, 'pass'],
      [`size: ${SIZE}`, 'pass'],
      [`fill: ff, ${digest(0xff)}`, 'pass'],
      [`fill: "00", ${digest(0)}`, 'pass'],
      [digest(0), 'fail'],
    ];
    const { verdicts } = run(
      'check',
      cases.map(([rule]) => rule),
    );
    expect(cases.map(([rule], at) => [rule, verdicts[at]])).toEqual(cases);
  });

  test.each([
    ['-crc32-l-e', 4, 'checksum: crc32, endian: little'],
    ['-crc16-b-e', 2, 'checksum: crc-16/aug-ccitt'],
  ])('a serial number and %s over the filled image', (filter, width, checksum) => {
    const serial = base + 0x1fe;
    const numbered = `( - ${kind} -exclude ${serial} ${serial + 4} -generate ${serial} ${serial + 4} -constant-b-e 1042 4 )`;
    const stamped = `${numbered} -crop ${base} ${crcAddress} -fill 0xff ${base} ${crcAddress} ${filter} ${crcAddress}`;
    const theirs = srecCat(`${stamped} -exclude ${base + GAP.start} ${base + GAP.end} ${output}`, original());
    const rules = [
      `offset: ${serial}, replace: { u32be: 1042 }`,
      `offset: ${crcAddress}, fill: ff, replace: { ${checksum}, over: "1:${SIZE - 4}" }`,
    ];
    const unstamped = srecCat(`- ${kind} -crop ${base} ${crcAddress + width} ${output}`, original());
    const ours = run('apply', rules, unstamped);
    expect(ours.status).toBe(0);
    expect(ours.image).toHaveLength(unstamped.length);
    expect(srecCat(`- ${kind} ${output}`, ours.image).toString()).toBe(
      srecCat(`- ${kind} ${output}`, theirs).toString(),
    );
    expect([run('check', rules, theirs).status, run('check', rules, unstamped).status]).toEqual([0, 1]);
  });

  test('a patch that reaches into a gap changes nothing', () => {
    const { status, image } = run('apply', `offset: ${base + GAP.start - 1}, fill: ff, replace: "01 02"`);
    expect([status, image]).toEqual([1, original()]);
  });
});
