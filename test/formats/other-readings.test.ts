// What a file holds besides the bytes that rules see. The tools that write such files make the fixtures.

import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { checked, dnsResponse, httpRequest } from '../engine/support.js';
import { hex, pcap } from '../support/captures.js';
import { project } from '../support/cli.js';
import { lacks, tool } from '../support/tools.js';
import { ANDROID_BOOT, pdfWith, pngWith } from './packed-parts.js';
import { doubtOf } from './support.js';

const DATA = Buffer.concat([hex('00 ff 80 0a'), Buffer.alloc(64), Buffer.from('a > b, and a SECRET\n'), hex('fe')]);
const codeOf = async (bytes, pattern) => (await doubtOf(bytes, 'auto', pattern))?.code;

function made(command, files) {
  const { folder, read } = project(files);
  tool('sh', ['-c', command], { cwd: folder });
  return read('out');
}

describe.skipIf(lacks('od', 'hexdump'))('a dump in decimal or characters', () => {
  it.each([
    'od -An -c',
    'od -An -a',
    'od -Ax -c',
    'od -An -tu1',
    'od -An -td1z',
    'od -An -d',
    'od -An -s',
    'od -Ax -tu4',
    'od -An -td4',
    'od -An -td8',
    'od -j 2 -c',
    'echo "$ hexdump -d a"; hexdump -d',
    'echo title; hexdump -c',
  ])('by %s is a doubt just if it shows the pattern', async (command) => {
    const text = made(`{ ${command} a; } > out`, { a: DATA });
    expect([await codeOf(text, 'b, and a SECRET\n'), await codeOf(text, 'PUBLIC')]).toEqual([
      'other-reading',
      undefined,
    ]);
  });
});

describe('a compressed part', () => {
  it.each([
    ['zTXt', pngWith('zTXt', 'Comment\0\0')],
    ['iTXt', pngWith('iTXt', 'Comment\0\x01\0en\0Comment\0')],
    ["a PDF's stream", pdfWith('/Filter /FlateDecode')],
  ])('such as %s is a doubt just if it holds the pattern', async (_, bytes) => {
    expect([await codeOf(bytes, 'SECRET'), await codeOf(bytes, 'PUBLIC')]).toEqual(['compressed', undefined]);
  });

  it('is not searched if it is a picture', async () => {
    expect(await codeOf(pngWith('IDAT', ''), 'SECRET')).toBeUndefined();
    expect(await codeOf(pdfWith('/Subtype /Image /Filter /FlateDecode'), 'SECRET')).toBeUndefined();
  });

  it.skipIf(lacks('gcc')).each(['-m64', '-m32'])('is searched in an ELF file from gcc %s', async (flag) => {
    const source = Array.from({ length: 50 }, (_, at) => `struct { int SECRET_member_${at}; } v${at};`).join('\n');
    const elf = made(`gcc ${flag} -g -gz=zlib -c a.c -o out`, { 'a.c': source });
    expect(elf.includes('SECRET')).toBe(false);
    expect([await codeOf(elf, 'SECRET'), await codeOf(elf, 'PUBLIC')]).toEqual(['compressed', undefined]);
  });
});

describe('a boot image', () => {
  const at = (offset, bytes, start = '') =>
    Buffer.concat([hex(start), Buffer.alloc(offset - hex(start).length), bytes, Buffer.alloc(64)]);

  it.each([
    ['Linux', at(0x1fe, hex('55aa eb66 48647253'))],
    ['Linux', at(0x24, hex('18286f01'))],
    ['Android', ANDROID_BOOT],
    ['TRX', at(12, hex('0000 0100'), '48445230')],
    ['UPX', at(0xec, Buffer.from('UPX!'), '7f454c46 0201')],
  ])('is a doubt: %s', async (what, bytes) => {
    expect((await doubtOf(bytes)).message).toContain(what);
  });

  it.skipIf(lacks('mkimage', 'dtc')).each([
    ['-C gzip', gzipSync('SECRET'), 'compressed'],
    ['-C gzip -E', gzipSync('SECRET'), 'compressed'],
    ['-C none', gzipSync('SECRET'), 'compressed'],
    ['-C none', 'plain', undefined],
  ])('by mkimage -f auto %s (%#)', async (flags, a, code) => {
    expect(await codeOf(made(`mkimage -f auto -A arm -T kernel ${flags} -d a out`, { a }), 'SECRET')).toBe(code);
  });
});

describe.skipIf(lacks('tshark', 'tcpdump'))("a dump's summary lines and trees", () => {
  const capture = pcap([httpRequest('secret.example'), dnsResponse('inner.example', ['c0000201'])]);
  const dumps = {};
  const dump = (command) => {
    dumps[command] ??= made(`${command} -r a > out`, { a: capture });
    return dumps[command];
  };
  const RENAME = 'find: {text: secret}, replace: {text: public}';
  const PSEUDONYMS = `field: ip.addr, replace: {pseudonym: "${'5a'.repeat(32)}"}`;

  it.each([
    ['tshark -V -x', RENAME, 'other-reading'],
    ['tshark -V -x', `packets: all, ${RENAME}`, 'other-reading'],
    ['tshark -P -x', RENAME, 'pass'],
    ['tshark -V -x', 'find: {text: T}, replace: {text: t}', 'pass'],
    ['tshark -V -x', 'field: ip.ttl, replace: {value: 9}', 'pass'],
    ['tshark -P -x', PSEUDONYMS, 'other-reading'],
    ['tcpdump -n -XX', PSEUDONYMS, 'other-reading'],
    ['tshark -x', PSEUDONYMS, 'pass'],
  ])('from %s, after "%s"', async (command, rule, wanted) => {
    const { run } = project({ 'r.yaml': `version: 2\nrules: [{${rule}}]`, a: dump(command) });
    const { status, stdout, stderr } = run(['apply', 'r.yaml', 'a', '--out-dir', 'out']);
    expect([status, stdout.includes('allow: [other-reading]')], stdout + stderr).toEqual(
      wanted === 'pass' ? [0, false] : [1, true],
    );
  });

  it('are searched for what must be absent', async () => {
    const outcome = (text) => checked(`find: {text: ${text}}, require: none`, dump('tshark -P -x'));
    expect([await outcome('inner.example'), await outcome('outer.example')]).toEqual(['fail other-reading', 'pass']);
  });
});
