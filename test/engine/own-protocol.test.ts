// A struct that `decode-as` makes a protocol of. None of this may need tshark.

import { describe, expect, test } from 'vitest';
import { CRC_32 } from '../../src/checksum/crc.js';
import { be, join } from '../decode/structs/fixtures.js';
import { flipped } from '../decode/structs/support.js';
import { frame, hex, pcap } from '../support/captures.js';
import { ruleFile } from '../support/cli.js';
import { applyToBytes, checkBytes, problemsOf } from '../support/library.js';
import { lacks } from '../support/tools.js';
import { countingGeneral, neverLearning } from './fast-path/support.js';
import { applied, checked, V2 } from './support.js';

const PREAMBLE = `${V2}
decode-as: ["udp.port==9000,tm", "tcp.port==9000,tm"]
structs:
  tm:
    fields:
      - { name: magic, expect: { text: TM } }
      - { name: kind, type: u8, values: { PING: 1, DATA: 2 } }
      - { name: seq, type: u16be }
      - { name: unit, type: text, size: 4 }
      - { name: length, type: u8, length-of: body }
      - { name: body, size: length }
      - { name: crc, type: u32be, checksum: crc32, over: [magic, body] }`;

function message({ kind = 2, seq = 1, unit = 'degC', body = 'abc' } = {}) {
  const head = join('TM', [kind], be('2', seq), unit.padEnd(4, '\0'), [body.length], body);
  return join(head, be('4', CRC_32.of(head)));
}

const datagram = (payload) => frame({ dport: 9000, payload });
const capture = (...payloads) => pcap([...payloads.map(datagram), frame({ payload: message({ seq: 99 }) })]);
const resultOf = async (rule, bytes, options) => (await checkBytes(rule, bytes, options, PREAMBLE)).rules[0];
const failing = async (...args) => (await resultOf(...args)).findings.map(({ packet }) => packet);
const THREE = capture(message({ kind: 1 }), message({ seq: 2, unit: 'V' }), message({ seq: 4 }));

test.each([
  ['packets: tm.seq > 1, require: none', [2, 3]],
  [`packets: 'tm.kind == "PING"', require: none`, [1]],
  ['field: tm.kind, expect: {value: DATA}', [1]],
  ['field: tm.unit, expect: {value: degC}', [2]],
  ['packets: tm, assert: tm.seq < 4 and len(tm.body) == tm.length', [3]],
  ['packets: tm, per: flow, assert: tm.seq == previous(tm.seq) + 1', [3]],
  ['valid: tm', []],
])('%s', async (rule, packets) => expect(await failing(rule, THREE)).toEqual(packets));

test('valid fails a wrong CRC, a short message and a wrong magic, each in its packet', async () => {
  const packets = capture(message(), flipped(message(), 11), message().subarray(0, 12), flipped(message(), 0));
  const { findings } = await resultOf('valid: tm', packets);
  expect(findings).toMatchObject([{ packet: 2, field: 'tm.crc', offset: 55 }, { packet: 3 }, { packet: 4 }]);
});

test('a message that cannot be decoded is never a pass', async () => {
  expect(await failing('packets: tm.seq == 7, require: none', capture(message().subarray(0, 12)))).toEqual([1]);
});

test('over TCP, messages may share a segment or span two', async () => {
  const stream = join(message(), message({ seq: 2 }), message({ seq: 3 }));
  const segments = [
    frame({ dport: 9000, seq: 1, payload: stream.subarray(0, 40) }),
    frame({ dport: 9000, seq: 41, payload: stream.subarray(40) }),
  ];
  expect(await failing('packets: tm.seq == 3, require: none', pcap(segments))).toEqual([2]);
  expect(await resultOf('valid: tm', pcap(segments))).toMatchObject({ status: 'pass', targets: 2 });
});

test('valid fails bytes after the message of a datagram, and doubts a stream that ends inside one', async () => {
  expect(await failing('valid: tm', capture(join(message(), 'more')))).toEqual([1]);
  const stream = join(message(), flipped(message(), 9, 0xf0), message());
  expect(await checked('valid: tm', pcap([frame({ dport: 9000, seq: 1, payload: stream })]), PREAMBLE)).toBe(
    'fail cut',
  );
});

describe('after a patch', () => {
  const patched = (rule, ...payloads) => applied(rule, capture(...payloads), PREAMBLE);

  test("the message's CRC follows, and then UDP's", async () => {
    const rules = [
      'packets: tm.seq == 1, field: tm.unit, replace: {value: K}',
      'field: tm.kind, replace: {value: PING}',
      'valid: tm',
    ];
    const wanted = capture(message({ kind: 1, unit: 'K' }), message({ kind: 1, seq: 2 }));
    expect(await patched(rules, message(), message({ seq: 2 }))).toEqual(['pass', wanted]);
  });

  test('so do its length and those around it', async () => {
    const body = 'a body that is long enough to need no padding';
    const rule = `field: tm.body, replace: {text: ${body}}, resize: true`;
    expect(await patched(rule, message({ body: body.slice(9) }))).toEqual(['pass', capture(message({ body }))]);
  });

  test.each([
    ['find: {text: abc}, replace: {text: xyz}', 'fail checksum'],
    ['find: {text: abc}, replace: {text: wxyz}, resize: true', 'fail checksum'],
    ['offset: 22, replace: "01"', 'pass'],
  ])('nothing in the message follows %s', async (rule, outcome) => {
    expect((await patched(`packets: udp.port == 9000, ${rule}`, message()))[0]).toBe(outcome);
  });

  test('a CRC that was wrong is made right only with recompute', async () => {
    const [rule, damaged] = ['field: tm.seq, replace: {value: 5}', flipped(message(), 14)];
    expect(await patched(rule, damaged)).toEqual(['fail', capture(damaged)]);
    expect(await patched(`${rule}, checksums: recompute`, damaged)).toEqual(['pass', capture(message({ seq: 5 }))]);
  });
});

test.skipIf(lacks('tshark'))('it works beside rules that tshark decides, and under --engine tshark', async () => {
  const ntp = frame({ dport: 123, payload: join(hex('2402'), Buffer.alloc(46)) });
  const rules = ['packets: ntp.stratum == 2', 'packets: tm.seq == 1, field: ip.ttl, expect: {value: 64}'];
  const result = await checkBytes(rules, pcap([ntp, datagram(message())]), { engine: 'tshark' }, PREAMBLE);
  expect(result).toMatchObject({ status: 'pass', rules: [{ matched: 1 }, { matched: 1 }] });
});

test.each([
  ['packets: tm.sqe == 1', /tm\.seq/],
  ['packets: tm.seq == 1 and ntp', /your own protocol/],
])('refuses %s', async (rule, hint) => {
  expect(await problemsOf(ruleFile(rule, PREAMBLE))).toMatchObject([{ hint: expect.stringMatching(hint) }]);
});

describe('beside other features', () => {
  const one = (options) => pcap([datagram(message(options))]);

  test.each([
    ['field: tm.unit, replace: {map: {V: mV, degC: K}}', { unit: 'V' }, { unit: 'mV' }],
    ['field: tm.unit, replace: {map: {V: mV, degC: K}}', { unit: 'degC' }, { unit: 'K' }],
    ['field: tm.kind, replace: {map: {DATA: PING}}', { kind: 2 }, { kind: 1 }],
  ])('%s, in a packet and in a file', async (rule, before, after) => {
    expect(await applied(rule, one(before), PREAMBLE)).toEqual(['pass', one(after)]);
    expect(await applied(rule, message(before), PREAMBLE.replace(/decode-as.*/, ''))).toEqual(['pass', message(after)]);
  });

  test.each(['V', 'degC'])('later rules read the whole of a text that was %s', async (unit) => {
    const rules = [
      'field: tm.unit, replace: {value: mV}',
      'field: tm.unit, expect: {value: mV}',
      `assert: 'tm.unit == "mV"'`,
    ];
    const result = await applyToBytes(rules, one({ unit }), {}, PREAMBLE);
    expect(result.rules.map(({ status, engine }) => `${status} ${engine}`)).toEqual(Array(3).fill('pass native'));
  });
});

test.each([
  ['packets: tm.seq > 100, require: any', 499],
  [`packets: 'tm.unit == "V" && tcp', require: none`, 100],
  ['packets: "!tm", require: any', 300],
  ['packets: tm.seq == 7, field: tm.unit, expect: {value: degC}', 1],
])('a long capture takes the fast path, with the same result: %s', async (rule, targets) => {
  const packets = Array.from({ length: 300 }, (_, n) => {
    const split = message({ seq: 300 + n, unit: n % 3 ? 'degC' : 'V' });
    const seq = 1 + n * split.length;
    return [
      datagram(message({ seq: n })),
      frame({ dport: 9000, seq, payload: split.subarray(0, 5) }),
      frame({ dport: 9000, seq: seq + 5, payload: split.subarray(5) }),
    ];
  });
  const run = () => resultOf(rule, pcap(packets.flat()));
  const { result, general } = await countingGeneral(run);
  expect(result.targets).toBe(targets);
  expect(result).toEqual(await neverLearning(run));
  expect(general).toBeLessThan(100);
});
