import { beforeAll, describe, expect, test } from 'vitest';
import { frame, hex, pcap } from '../support/captures.js';
import { lacks } from '../support/tools.js';
import { ask, dns, splitRequest, tsharkWithoutLua } from './support.js';

const tunnelled = frame({ dport: 4789, payload: Buffer.concat([hex('08000000 00000100'), dns()]) });
/** An SMB2 echo request: little-endian throughout. Of its flags, only "signed" is set. */
const smb = frame({
  dport: 445,
  seq: 1,
  payload: hex(
    `00000044 fe534d42 4000 0000 00000000 0d00 0100 08000000 00000000 0102030405060708 ${'00'.repeat(32)} 04000000`,
  ),
});
const frames = { dns: dns(), tunnelled, smb, start: splitRequest()[0], rest: splitRequest()[1] };

const at = (offset, length, mask = 0n, byteOrder = 'big') => ({ offset, length, mask, byteOrder });

// Offsets follow RFC 791, 768, 1035 and 7348, and MS-SMB2 2.2.1.
const cases = [
  ['dns', 'dns.id', at(42, 2)],
  ['dns', 'dns.flags.recdesired', at(44, 2, 0x0100n)],
  ['dns', 'dns.flags.opcode', at(44, 2, 0x7800n)],
  ['dns', 'dns.qry.name', at(54, 11, 0n, 'unknown')],
  ['dns', 'dns', at(42, 27, 0n, 'unknown')],
  ['dns', 'ip.version', at(14, 1, 0xf0n)],
  ['dns', 'ip.dst', at(30, 4)],
  ['dns', 'eth.src', at(6, 6)],
  ['dns', 'ip.hdr_len', { refused: 'generated' }],
  ['dns', 'udp.stream', { refused: 'generated' }],
  ['dns', 'frame.len', { refused: 'generated' }],
  ['dns', 'http.host', undefined],
  ['dns', 'ip.ttl#2', undefined],
  ['tunnelled', 'ip.ttl', at(22, 1)],
  ['tunnelled', 'ip.ttl#1', at(22, 1)],
  ['tunnelled', 'ip.ttl#2', at(72, 1)],
  ['tunnelled', 'ip.ttl#3', undefined],
  ['tunnelled', 'ip.addr#2', at(76, 4)],
  ['tunnelled', 'udp#2', at(84, 8, 0n, 'unknown')],
  ['smb', 'smb2.cmd', at(70, 2, 0n, 'little')],
  ['smb', 'smb2.msg_id', at(82, 8, 0n, 'little')],
  ['smb', 'smb2.flags.signature', at(74, 4, 0x08000000n, 'little')],
  ['smb', 'smb2.flags.response', at(74, 4, 0x01000000n, 'little')],
  ['start', 'tcp.seq', { refused: 'generated' }],
  ['start', 'tcp.seq_raw', at(38, 4)],
  ['rest', 'http.host', { refused: 'reassembled' }],
];

function question(text) {
  const [name, layer = 0] = text.split('#');
  return { name, layer: Number(layer) };
}

describe.skipIf(lacks('tshark'))('the place of a field', () => {
  let answers = [];
  beforeAll(async () => {
    answers = await ask(pcap(Object.values(frames)), { fields: cases.map(([, name]) => question(name)) });
  });

  test.each(cases.map((row, index) => [...row, index]))('%s: %s', (packet, _, place, index) => {
    expect(answers[Object.keys(frames).indexOf(packet)].places[index]).toEqual(place);
  });

  test('an unknown name is an error', async () => {
    await expect(ask(pcap([dns()]), { fields: [question('dns.idd')] })).rejects.toThrow('no field named "dns.idd"');
  });

  test('without Lua it is an error', async () => {
    tsharkWithoutLua();
    await expect(ask(pcap([dns()]), { fields: [question('dns.id')] })).rejects.toThrow(/dns.id .* no Lua/);
  });
});
