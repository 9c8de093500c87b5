// The UDP and TCP payloads that hold a checksum of their own. To ask Wireshark about every payload would be too slow.

import { u16, u32 } from '../bytes.js';
import type { Dissection } from '../dissection.js';
import { END } from '../dissector-table.js';
import { PROTOCOLS } from '../protocols/index.js';

/** By port: the dissectors of Wireshark that verify a checksum, but for those on ports that are often used otherwise. */
const BY_PORT: Readonly<Record<string, Readonly<Record<number, string>>>> = {
  udp: {
    701: 'LMP',
    1153: 'C12.22',
    4713: 'IEEE C37.118',
    5031: 'DMP',
    8767: 'TeamSpeak',
    10500: 'HIP',
    34962: 'PROFINET',
  },
  tcp: { 1153: 'C12.22', 3260: 'iSCSI', 4420: 'NVMe', 4712: 'IEEE C37.118', 6417: 'SIR' },
};
export const STUN_HEADER_LENGTH = 20;
const STUN_COOKIE = 0x2112a442;
const DNP3_START = 0x0564;
const DNP3_HEADER_LENGTH = 10;
const DNP3_PORT = 20000;

/** The protocol of the last layer's payload, if it is one that may have a checksum. */
export function protocolWithChecksum(dissection: Dissection): string | undefined {
  const { protocols, starts, count, nextKey, packet, at } = dissection;
  const { name } = PROTOCOLS[protocols[count - 1]];
  if (nextKey !== END || (name !== 'udp' && name !== 'tcp')) return undefined;
  if (stunStart(packet.bytes, at, dissection.limit) >= 0) return 'STUN';
  const [source, destination] = [u16(packet.bytes, starts[count - 1]), u16(packet.bytes, starts[count - 1] + 2)];
  if (source === DNP3_PORT || destination === DNP3_PORT)
    return dissection.has(DNP3_HEADER_LENGTH) && u16(packet.bytes, at) === DNP3_START ? 'DNP3' : undefined;
  // The higher port is the one that a client happened to choose.
  return BY_PORT[name][Math.min(source, destination)];
}

/** On any port, and also after the length that RFC 4571 puts before it in a stream. -1 if there is no message. */
export function stunStart(bytes: Buffer, at: number, limit: number): number {
  if (at + STUN_HEADER_LENGTH > limit) return -1;
  if (u32(bytes, at + 4) === STUN_COOKIE) return at;
  return u32(bytes, at + 6) === STUN_COOKIE ? at + 2 : -1;
}
