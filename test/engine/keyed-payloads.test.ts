import { describe, expect, it } from 'vitest';
import { tsharkFields } from '../decode/harness.js';
import { hello, IN_THE_CLEAR, KEYED, MARK } from '../decode/keyed-payloads.js';
import { over4, tcp } from '../decode/packets.js';
import { pcap } from '../support/captures.js';
import { applyToBytes } from '../support/library.js';
import { lacks } from '../support/tools.js';

async function doubtOf(rule, packet) {
  const { rules } = await applyToBytes(`packets: all, ${rule}`, pcap([over4(packet)]), {}, 'version: 2');
  const [{ status, doubts, message }] = rules;
  if (doubts === undefined) expect([status, message]).toEqual(['pass', undefined]);
  else expect([status, doubts[0].code]).toEqual(['fail', 'checksum']);
  return doubts?.[0].message;
}

const PATCH = `find: ${MARK}, replace: c3 9e f1 8b`;

describe('a patch under a keyed value in a payload', () => {
  it.each(Object.entries(KEYED))('is a doubt in %s', async (_, [packet, cause]) => {
    expect(await doubtOf(PATCH, packet)).toContain(cause);
    expect(await doubtOf(`${PATCH}, checksums: keep`, packet)).toBeUndefined();
    expect(await doubtOf('field: ip.dst, replace: {value: 192.0.2.9}', packet)).toBeUndefined();
  });

  it.each(Object.entries(KEYED))('is none in %s if the rule blanks the payload', async (_, [packet]) => {
    const field = over4(packet)[23] === 6 ? 'tcp.payload' : 'udp.payload';
    expect(await doubtOf(`field: ${field}, replace: "00"`, packet)).toBeUndefined();
  });

  it.each(Object.entries(IN_THE_CLEAR))('is none in %s', async (_, packet) => {
    expect(await doubtOf(PATCH, packet)).toBeUndefined();
  });

  it.each(['a.io', 'www.example.org'])('is none for the server name %s, in whichever segment', async (name) => {
    const rule = `find: {text: ${name}}, replace: {text: ${name.toUpperCase()}}`;
    for (const start of [0, 100])
      expect(await doubtOf(rule, tcp(hello(name).subarray(start), '', 443))).toBeUndefined();
  });

  it.each([
    ['field: dns.a, replace: {value: 192.0.2.9}', 'TSIG', 'TSIG'],
    ['field: dns.id, replace: {value: 1}', 'TSIG', undefined],
    ['field: dns.id, replace: {value: 1}', 'SIG(0)', 'SIG(0)'],
    ['field: dns.resp.ttl#1, replace: {value: 1}', 'DNSSEC', undefined],
    ['field: dns.qry.name, replace: {text: ftp.example}', 'DNSSEC', 'RRSIG'],
    ['field: dns.qry.name, replace: {text: longer.example}, resize: true', 'DNSSEC', 'RRSIG'],
    [`find: ${MARK}, remove: bytes`, "WireGuard's data", 'WireGuard'],
    [`find: ${MARK}, remove: bytes, checksums: keep`, "WireGuard's data", undefined],
    ['offset: -1, replace: "00"', 'TLS data on any port', 'TLS'],
    ['offset: -1, replace: "00"', 'NTP', undefined],
  ])('by "%s" in %s', async (rule, name, cause) => {
    expect(await doubtOf(rule, KEYED[name][0])).toEqual(cause && expect.stringContaining(cause));
  });

  it.skipIf(lacks('tshark'))('has samples that tshark reads as such', () => {
    const samples = Object.entries(KEYED);
    // Each comes from a host of its own, so that none continues another's stream.
    const frames = samples.map(([, [packet]], index) => over4(packet).fill(index + 10, 29, 30));
    const fields = [...new Set(samples.map(([, [, , field]]) => field))];
    const rows = tsharkFields(pcap(frames), fields);
    const unread = samples.filter(([, [, , field]], index) => rows[index][fields.indexOf(field)].length === 0);
    expect(unread.map(([name]) => name)).toEqual([]);
  });
});
