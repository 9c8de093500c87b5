// Wireshark also recognises protocols by their content, on any port (`tshark -G heuristic-decodes`). These are the ones
// that are on by default and can hold native fields. Each test is a little wider than Wireshark's own.

import { u16, u32 } from './bytes.js';
import type { Dissection } from './dissection.js';

const TAPA_PORT = 5000;
const CPFI_PORT = 5001;
const TRANSPORT_PACKET_LENGTH = 188;
const E100_HEADER_LENGTH = 28;
const CISCO_TRAILER_LENGTH = 16;

/** None of them has room for an inner header in fewer bytes. */
const MIN_LENGTH = 12;

/** By first byte of a UDP payload, whether any of the tests below can match. */
const IS_SUSPECT = new Uint8Array(256);
for (const byte of [0, 1, 2, 3, 4, 5, 6, 0x47, 0x49, 0x52]) IS_SUSPECT[byte] = 1;

// These two ask what is almost never true, and come first, since the processor cannot predict a test of the length.

export function mayCarryInUdp(bytes: Buffer, at: number, source: number, destination: number): boolean {
  // The two ports differ in their last bit alone.
  return IS_SUSPECT[bytes[at]] === 1 || (source | 1) === CPFI_PORT || (destination | 1) === CPFI_PORT;
}

export function mayCarryInTcp(bytes: Buffer, at: number, limit: number): boolean {
  return bytes[at] === 0 || bytes[limit - 3] === 17;
}

/** The reason, if the UDP payload at the cursor, which is not empty, may be such a protocol. */
export function udpCarrier(dissection: Dissection, source: number, destination: number): string | undefined {
  return mayCarryInUdp(dissection.packet.bytes, dissection.at, source, destination) && dissection.has(MIN_LENGTH)
    ? (byPort(dissection, source, destination) ?? byHeader(dissection) ?? byMagic(dissection))
    : undefined;
}

/** The reason, if the TCP payload at the cursor, which is not empty, may be such a protocol. */
export function tcpCarrier(dissection: Dissection): string | undefined {
  return mayCarryInTcp(dissection.packet.bytes, dissection.at, dissection.limit) ? inSegment(dissection) : undefined;
}

function inSegment({ packet: { bytes }, at, limit }: Dissection): string | undefined {
  const trailer = limit - CISCO_TRAILER_LENGTH;
  if (trailer < at) return undefined;
  if (isRemoteCapture(bytes, at)) return 'TCP may carry a remote capture';
  const isCiscoVpn = bytes[limit - 3] === 17 && u32(bytes, trailer) === 0 && (u16(bytes, trailer + 6) & 0xfff) === 0;
  return isCiscoVpn ? "TCP may carry Cisco's encapsulation of UDP" : undefined;
}

/** These two have a port, but one so often used for other things that the content must decide. */
function byPort({ packet: { bytes }, at }: Dissection, source: number, destination: number): string | undefined {
  if ((source === TAPA_PORT || destination === TAPA_PORT) && isTapa(bytes, at)) return 'UDP may carry TAPA';
  return (source === CPFI_PORT || destination === CPFI_PORT) && bytes[at] >> 4 === 9 ? 'UDP may carry CPFI' : undefined;
}

function byHeader({ packet: { bytes }, at, end, limit }: Dissection): string | undefined {
  if (isRemoteCapture(bytes, at)) return 'UDP may carry a remote capture';
  if (u32(bytes, at) === 0x00ffabcd) return 'UDP may carry a wireless capture';
  const hasE100Header = bytes[at] === 1 && at + E100_HEADER_LENGTH <= limit;
  if (hasE100Header && u32(bytes, at + 20) === end - at - E100_HEADER_LENGTH) return 'UDP may carry an E100 capture';
  return isRedbackIntercept(bytes, at, limit) ? 'UDP may carry a Redback intercept' : undefined;
}

function byMagic({ packet: { bytes }, at, end }: Dissection): string | undefined {
  const magic = u32(bytes, at);
  if (magic === 0x52467461) return 'UDP may carry RFtap';
  if (magic === 0x494c4e4b) return 'UDP may carry Interlink';
  const isTransportStream = bytes[at] === 0x47 && (end - at) % TRANSPORT_PACKET_LENGTH === 0;
  return isTransportStream ? 'UDP may carry an MPEG transport stream' : undefined;
}

function isTapa(bytes: Buffer, at: number): boolean {
  return bytes[at] < 0x40 && bytes[at + 1] <= 1 && u16(bytes, at + 2) === 0;
}

/** Version 0 of rpcap, a packet message, and a length that a packet can have. */
function isRemoteCapture(bytes: Buffer, at: number): boolean {
  return u16(bytes, at) === 0x0007 && u16(bytes, at + 4) <= 1;
}

/** A list of attributes of types 1 to 6, in which 1, 2 and 3 all occur, with four bytes each. */
function isRedbackIntercept(bytes: Buffer, start: number, limit: number): boolean {
  let seen = 0;
  for (let at = start; at + 2 <= limit && bytes[at] >= 1 && bytes[at] <= 6; at += 2 + bytes[at + 1]) {
    if (bytes[at + 1] === 4) seen |= 1 << bytes[at];
  }
  return (seen & 0b1110) === 0b1110;
}
