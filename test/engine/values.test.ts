import { describe, expect, it } from 'vitest';
import { hex } from '../support/captures.js';
import { applyToBytes, checkBytes } from '../support/library.js';

const statusOf = async (rule, bytes) => (await checkBytes(rule, bytes)).status;

describe('a value is the bytes that it says', () => {
  it.each([
    ['0800', '0800'],
    ['0010', '0010'],
    ['1e10', '1e10'],
    ['1e9999', '1e9999'],
    ['0x0001', '0001'],
    ['00', '00'],
    ['7', '07'],
    ['"64"', '64'],
    ['"0b1010"', '0b1010'],
    ['0x0102030405060708', '0102030405060708'],
    ['"de:ad,BE ef"', 'deadbeef'],
    ['[de, ad, {text: A}]', 'dead41'],
    ['2#1010 8#12 10#200 16#0a', '0a0ac80a'],
    ['{text: é}', 'c3a9'],
    ['{text: é, encoding: latin1}', 'e9'],
    ['{text: Hi, encoding: utf-16le}', '48006900'],
    ['{text: Hi, encoding: utf-16be}', '00480069'],
    ['{u8: 64}', '40'],
    ['{u16be: 443}', '01bb'],
    ['{u24le: 0x010203}', '030201'],
    ['{u32le: 7}', '07000000'],
    ['{i16le: -2}', 'feff'],
    ['{u64be: 18446744073709551614}', 'fffffffffffffffe'],
    ['{i64le: -9223372036854775808}', '0000000000000080'],
    ['{ipv4: 192.0.2.1}', 'c0000201'],
    ['{ipv6: "2001:db8::1"}', '20010db8000000000000000000000001'],
    ['{mac: "02:00:00:00:00:01"}', '020000000001'],
  ])('%s', async (value, wanted) => {
    const bytes = hex(wanted);
    const blank = Buffer.alloc(bytes.length + 1, 0x55);
    expect((await applyToBytes(`offset: 0, replace: ${value}`, blank)).bytes).toEqual(Buffer.from([...bytes, 0x55]));
    expect(await statusOf(`offset: 0, expect: ${value}`, bytes)).toBe('pass');
    bytes[bytes.length - 1] ^= 8;
    expect(await statusOf(`offset: 0, expect: ${value}`, bytes)).toBe('fail');
  });
});

describe('expect', () => {
  it.each([
    ['"08[0f]"', ['f8', '08'], ['09', '80']],
    ['"0x08(0x0f)"', ['f8'], ['00']],
    ['"2#1000[1100]"', ['fb'], ['fc']],
    ['"4? ?1"', ['4f f1'], ['5f f1', '4f f2']],
    ['{u16be: {min: 1, max: 1023}}', ['0001', '03ff'], ['0000', '0400']],
    ['{u16le: {max: 1}}', ['0100'], ['0001']],
    ['{i8: {min: -2, max: 1}}', ['fe', '01'], ['fd', '02']],
    ['{u64be: {min: 0x0102030405060708}}', ['0102030405060708'], ['0102030405060707']],
    ['{anyOf: [0800, 86dd]}', ['0800', '86dd'], ['0806']],
    ['{anyOf: [{text: GET}, {text: POST}]}', ['47455420', '504f5354'], ['50555420']],
    ['{not: 0000}', ['0001'], ['0000']],
    ['{not: {anyOf: [00, {u8: {min: 0xfe}}]}}', ['01', 'fd'], ['00', 'fe']],
  ])('%s', async (value, good, bad) => {
    const statuses = await Promise.all(
      [...good, ...bad].map((bytes) => statusOf(`offset: 0, expect: ${value}`, hex(bytes))),
    );
    expect(statuses).toEqual([...good.map(() => 'pass'), ...bad.map(() => 'fail')]);
  });
});

describe('positions', () => {
  it.each([
    ['index: 3', '0000a0000000'],
    ['index: "3:4"', '0000a0b00000'],
    ['index: "5:2"', '00b0a0b0a000'],
    ['index: -1', '0000000000a0'],
    ['index: "-2:-1"', '00000000a0b0'],
    ['index: ":2"', 'a0b000000000'],
    ['index: "4:"', '000000a0b0a0'],
    ['index: "1,5,3"', 'a000a000b000'],
    ['index: [6, "1:2"]', 'b0a0000000a0'],
    ['header: 2, index: "1:2"', '0000a0b00000'],
    ['offset: 0x1', '00a0b0000000'],
    ['offset: -3, length: 3', '000000a0b0a0'],
    ['header: 1, offset: 1', '0000a0b00000'],
  ])('%s', async (positions, wanted) => {
    const value = wanted.includes('b0') ? 'a0 b0' : 'a0';
    expect((await applyToBytes(`${positions}, replace: ${value}`, Buffer.alloc(6))).bytes).toEqual(hex(wanted));
  });

  it.each([
    'offset: 5, expect: {not: ff}',
    'offset: 5, expect: ff, require: none',
    'offset: 1, expect: "?? ??"',
    'index: -3, expect: "??"',
    'index: "3:", expect: "??"',
    'index: "2:-2", expect: "??"',
    'header: 2, index: -1, expect: "??"',
    'offset: 0, expect: {checksum: sum8, over: "3:"}',
  ])('are out of range in two bytes: %s', async (rule) => {
    const [result] = (await checkBytes(rule, hex('0000'))).rules;
    expect([result.status, result.findings[0].message]).toEqual([
      'fail',
      expect.stringMatching(/out of range: the file has 2 bytes/),
    ]);
  });
});

describe('size and digest', () => {
  it.each([
    ['size: 3', 'pass'],
    ['size: 2', 'fail'],
    ['size: {min: 3, max: 1KiB}', 'pass'],
    ['size: {max: 2}', 'fail'],
    ['size: {min: 4}', 'fail'],
    // FIPS 180 and RFC 1321 give the digests of "abc" and "a".
    ['digest: {sha256: ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad}', 'pass'],
    ['digest: {md5: 0cc175b9c0f1b6a831c399e269772661}', 'fail'],
    ['index: 1, digest: {md5: 0CC175B9C0F1B6A831C399E269772661}', 'pass'],
  ])('%s', async (rule, wanted) => expect(await statusOf(rule, Buffer.from('abc'))).toBe(wanted));

  it('know an empty file', async () => {
    expect(await statusOf(['size: 0', 'digest: {md5: d41d8cd98f00b204e9800998ecf8427e}'], Buffer.alloc(0))).toBe(
      'pass',
    );
    expect(await statusOf('index: "1:", expect: ff', Buffer.alloc(0))).toBe('fail');
  });
});

describe('a computed value', () => {
  const rules = [
    'offset: 0, replace: {text: "123"}',
    'offset: -4, replace: {checksum: crc32, over: "1:-5", endian: little}',
  ];

  it("sees earlier rules' writes", async () => {
    // cbf43926 is the catalogue's check value, the CRC-32 of "123456789".
    expect((await applyToBytes(rules, Buffer.from('xxx456789????'))).bytes).toEqual(
      Buffer.concat([Buffer.from('123456789'), hex('2639f4cb')]),
    );
  });

  it('takes its own bytes as zero', async () => {
    const header = '4500 0073 0000 4000 4011 CHECK c0a8 0001 c0a8 00c7';
    const { bytes } = await applyToBytes(
      'offset: 10, replace: {checksum: internet, over: "1:"}',
      hex(header.replace('CHECK', '1234')),
    );
    expect(bytes).toEqual(hex(header.replace('CHECK', 'b861')));
  });
});

it('a finding gives the first wrong byte, and points at all that are wrong', async () => {
  const [{ findings }] = (await checkBytes('header: 1, index: "1:4", expect: "7f 45 4c[0f] 46"', hex('00 7f 00 4d 46')))
    .rules;
  expect(findings).toEqual([
    {
      index: 2,
      offset: 2,
      fileOffset: 2,
      expected: '450c',
      mask: 'ff0f',
      actual: '004d',
      message: 'expected 7f 45 0c[0f] 46, found 7f 00 4d 46',
      context: { offset: 0, bytes: '007f004d46', marks: [2, 3] },
    },
  ]);
});

it('a pending patch that only warns lets no later rule pass on its bytes', async () => {
  const { rules } = await checkBytes(['offset: 0, replace: ff, severity: warning', 'offset: 0, expect: ff'], hex('00'));
  expect(rules.map(({ status }) => status)).toEqual(['warn', 'fail']);
});

it('a guard refuses bytes that are half patched, and then nothing is written', async () => {
  const result = await applyToBytes(
    ['offset: 2, replace: ff', 'offset: 0, expect: 01 02, replace: 03 04'],
    hex('030200'),
  );
  expect([result.status, result.changed, result.bytes]).toEqual(['fail', false, hex('030200')]);
});

it('patches a file larger than the memory set aside for it, backwards too', async () => {
  const size = 9 * 1024 * 1024 + 3;
  const wanted = Buffer.alloc(size, hex('010203')).reverse();
  const { bytes, status } = await applyToBytes(
    ['index: "-1:1", replace: 01 02 03', 'index: "1:", expect: 03 02 01'],
    Buffer.alloc(size),
  );
  expect([status, bytes.equals(wanted)]).toEqual(['pass', true]);
});

it('a long range keeps its place in the cycle across chunks, and names the first wrong byte', async () => {
  const bytes = Buffer.alloc(700_000, hex('010203')).fill(0, 600_001, 600_002);
  const [{ findings }] = (await checkBytes('expect: 01 02 03', bytes)).rules;
  expect(findings).toMatchObject([{ offset: 600_001, expected: '02', actual: '00' }]);
});
