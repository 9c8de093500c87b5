import { expect, it } from 'vitest';
import { frame, hex, pcap } from '../support/captures.js';
import { checkBytes } from '../support/library.js';

/** With no finding to describe, the skim settles every packet that it can. Gives `[status, matched]` for each rule. */
async function skimmed(rules, packets) {
  const result = await checkBytes(rules, pcap(packets), { maxFindings: 0 });
  return result.rules.map(({ status, matched }) => [status, matched]);
}

it.each(['47', '"47,1"'])('index %s lies past the end of a packet of 46 bytes', async (index) => {
  const packets = [frame(), frame({ payload: 'data!' })];
  expect(await skimmed(`packets: all, index: ${index}, expect: "??"`, packets)).toEqual([['fail', 1]]);
});

it('a 32-bit number with its top bit set is large', async () => {
  const packets = ['7fffffff', '80000000', 'ffffffff'].map((word) => frame({ payload: hex(word) }));
  const rule = 'packets: all, offset: 42, expect: {u32be: {min: 0x7fffffff}}';
  expect(await skimmed(rule, packets)).toEqual([['pass', 3]]);
});

it('the bounds of a bit field count in its own units', async () => {
  const packets = [9, 10, 12, 13].map((dscp) => frame({ tos: (dscp << 2) | 3 }));
  const rule = 'field: ip.dsfield.dscp, expect: {value: {min: 10, max: 12}}';
  expect(await skimmed(rule, packets)).toEqual([['fail', 2]]);
});

it('each of many rules keeps its own count', async () => {
  const ttls = Array.from({ length: 60 }, (_, at) => at + 1);
  const rules = ttls.map((ttl) => `field: ip.ttl, expect: {value: {max: ${ttl}}}, require: any`);
  const packets = ttls.map((ttl) => frame({ ttl }));
  expect(await skimmed(rules, packets)).toEqual(ttls.map((ttl) => ['pass', ttl]));
});

it('packet numbers narrow a rule', async () => {
  const rule = 'packets: {number: "2:"}, field: ip.ttl, expect: 09, require: any';
  expect(await skimmed(rule, [frame({ ttl: 9 }), frame()])).toEqual([['fail', 0]]);
});

it('a size is tested beside a value', async () => {
  const packets = [frame(), frame({ payload: 'data!' })];
  expect(await skimmed('packets: all, size: 46, index: 1, expect: 02', packets)).toEqual([['fail', 1]]);
});
