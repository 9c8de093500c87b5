// Payloads in the clear that carry a MAC.

import { u16, u32 } from '../../bytes.js';
import { STUN_HEADER_LENGTH, stunStart } from '../payloads.js';
import { signedDns } from './dns.js';
import { isOnPort, type KeyedPart, type PartFinder, type Payload } from './payload.js';

/** MESSAGE-INTEGRITY and its SHA-256 form. */
const STUN_KEYED = [0x0008, 0x001c];
const RADIUS_PORTS = [1645, 1646, 1700, 1812, 1813, 3799];
const RADIUS_HEADER_LENGTH = 20;
/** Access-Request and Status-Server, whose authenticator is a random number. */
const RADIUS_UNSIGNED = [1, 12];
const MESSAGE_AUTHENTICATOR = 80;
const NTP_HEADER_LENGTH = 48;
/** A key id and SHA-1. Anything longer in version 4 is an extension field (RFC 7822). */
const LONGEST_NTP_MAC = 24;
const NTS_AUTHENTICATOR = 0x0404;
const BFD_PORTS = [3784, 4784, 6784];
const SMB2_HEADER_LENGTH = 64;

export const SIGNED_IN_TCP: readonly PartFinder[] = [stun, signedDns, smb];
export const SIGNED_IN_UDP: readonly PartFinder[] = [stun, signedDns, radius, ntp, snmp, bfd, rip];

function stun({ bytes }: Payload, parts: KeyedPart[]): void {
  const start = stunStart(bytes, 0, bytes.length);
  if (start < 0) return;
  const end = Math.min(bytes.length, start + STUN_HEADER_LENGTH + u16(bytes, start + 2));
  for (let at = start + STUN_HEADER_LENGTH; at + 4 <= end; at += 4 + ((u16(bytes, at + 2) + 3) & ~3)) {
    if (!STUN_KEYED.includes(u16(bytes, at))) continue;
    const value = at + 4;
    parts.push({ what: "STUN's MESSAGE-INTEGRITY", start: 0, end: value, value: [value, value + u16(bytes, at + 2)] });
  }
}

function radius(payload: Payload, parts: KeyedPart[]): void {
  const { bytes, length } = payload;
  const end = u16(bytes, 2);
  if (end < RADIUS_HEADER_LENGTH || end > length || !isOnPort(payload, RADIUS_PORTS)) return;
  let at = RADIUS_HEADER_LENGTH;
  let signature: KeyedPart['value'];
  for (; at < end && bytes[at + 1] >= 2; at += bytes[at + 1])
    if (bytes[at] === MESSAGE_AUTHENTICATOR) signature = [at + 2, at + bytes[at + 1]];
  if (at !== end && bytes.length >= end) return;
  if (!RADIUS_UNSIGNED.includes(bytes[0]))
    parts.push({ what: "RADIUS's authenticator", start: 0, end, value: [4, RADIUS_HEADER_LENGTH] });
  else if (signature) parts.push({ what: "RADIUS's Message-Authenticator", start: 0, end, value: signature });
}

function ntp(payload: Payload, parts: KeyedPart[]): void {
  const { bytes, length } = payload;
  const isControl = (bytes[0] & 7) >= 6;
  if (length <= NTP_HEADER_LENGTH || isControl || !isOnPort(payload, [123])) return;
  const hasExtensions = ((bytes[0] >> 3) & 7) === 4;
  let at = NTP_HEADER_LENGTH;
  while (hasExtensions && length - at > LONGEST_NTP_MAC) {
    const next = at + u16(bytes, at + 2);
    if (next < at + 8 || next > length) break;
    if (u16(bytes, at) === NTS_AUTHENTICATOR)
      parts.push({ what: "NTS's authenticator", start: 0, end: next, value: [at + 4, next] });
    at = next;
  }
  // A key id alone refuses a key, and Windows asks for a MAC with zeros.
  if (bytes.subarray(at + 4).some((byte) => byte !== 0))
    parts.push({ what: "NTP's MAC", start: 0, end: length, value: [at + 4, length] });
}

/** RFC 3412 and 3414, on any port. */
function snmp({ bytes, length }: Payload, parts: KeyedPart[]): void {
  if (bytes[0] !== 0x30) return;
  const inside = (at: number): number => at + 2 + (bytes[at + 1] > 0x80 ? bytes[at + 1] & 0x7f : 0);
  const after = (at: number, count = 1): number => {
    let size = bytes[at + 1] > 0x80 ? 0 : bytes[at + 1];
    for (let index = at + 2; index < inside(at); index++) size = size * 256 + bytes[index];
    return count > 1 ? after(inside(at) + size, count - 1) : inside(at) + size;
  };
  const version = inside(0);
  if (u32(bytes, version) !== 0x02010330 || after(0) !== length) return;
  const header = version + 3;
  const flags = after(inside(header), 2);
  if (u16(bytes, flags) !== 0x0401 || (bytes[flags + 2] & 1) === 0) return;
  const digest = after(inside(inside(after(header))), 4);
  parts.push({ what: "SNMPv3's MAC", start: 0, end: length, value: [inside(digest), after(digest)] });
}

/** RFC 5880, 4.3 and 4.4. Type 1 is a password. */
function bfd(payload: Payload, parts: KeyedPart[]): void {
  const { bytes } = payload;
  if (bytes[1] & 4 && bytes[24] >= 2 && bytes[24] <= 5 && isOnPort(payload, BFD_PORTS))
    parts.push({ what: "BFD's digest", start: 0, end: bytes[3], value: [32, bytes[3]] });
}

/** RFC 4822. The first entry says where the digest's own header is. */
function rip(payload: Payload, parts: KeyedPart[]): void {
  const { bytes, length } = payload;
  if (u32(bytes, 4) === 0xffff0003 && isOnPort(payload, [520]))
    parts.push({ what: "RIP's digest", start: 0, end: length, value: [u16(bytes, 8) + 4, length] });
}

/** A message of SMB 2 or 3 that starts the segment, after its length. */
function smb({ bytes }: Payload, parts: KeyedPart[]): void {
  if (bytes[0] !== 0 || bytes.length < 4 + SMB2_HEADER_LENGTH) return;
  const [magic, end] = [u32(bytes, 4), 4 + u32(bytes, 0)];
  const what = "SMB's signature";
  if (magic === 0xfd534d42) parts.push({ what, start: 4, end, value: [8, 24] });
  else if (magic === 0xfe534d42 && bytes[20] & 8) parts.push({ what, start: 4, end, value: [52, 68] });
}
