// Payloads in which Wireshark may find our fields on any port. Each test matches a little more than Wireshark's own.

import { DHCP, DNS, EVERYTHING, HTTP, ON_TCP, TLS } from '../families.js';
import { resemblesDns } from './dns/index.js';
import { Families } from './field.js';
import { resemblesHttp } from './http/index.js';
import { byteAt, u16At, u32At } from './memory.js';
import { includesAnyCase, lineEnd, startsWith } from './text.js';

const QUIC_PORT = 443;
const DHCPV6_PORT = 547;
/** The relay messages of DHCPv6, and those that carry DHCPv4. */
const DHCPV6_CARRIERS: StaticArray<i32> = [12, 13, 20, 21];

export function lookalikesInSegment(start: i32, limit: i32): Families {
  const first = byteAt(start);
  if (limit - start >= 3) {
    if (first >= 20 && first <= 24 && (byteAt(start + 1) === 3 || u16At(start + 1) === 0x0101)) return TLS;
    // A client hello of SSL 2.
    if (first === 0x80 && byteAt(start + 2) === 1) return TLS;
  }
  if (startsWith(start, limit, 'PRI * HTTP/2')) return ON_TCP;
  // HAProxy's header, in both versions, is followed by any protocol.
  if (startsWith(start, limit, 'PROXY ') || startsWith(start, limit, '\r\n\r\n\0\r\nQUIT')) return EVERYTHING;
  if (!resemblesHttp(start, limit)) return 0;
  return startsWith(start, limit, 'CONNECT ') ? ON_TCP : HTTP;
}

/** For a connection that may be HTTP, but that is not followed. */
export function mayCarryDns(start: i32, limit: i32): boolean {
  return includesAnyCase(start, limit, '/dns-message');
}

export function mentionsTls(start: i32, limit: i32): boolean {
  if (startsWith(start, limit, '234 ') || includesAnyCase(start, limit, '<proceed')) return true;
  return includesAnyCase(start, limit, 'tls') || includesAnyCase(start, limit, 'ssl');
}

/** The datagram ended at `end` on the wire. */
export function lookalikesInDatagram(start: i32, limit: i32, end: i32, source: i32, destination: i32): Families {
  let families = resemblesDns(start, limit, end) ? DNS : 0;
  // The first packets of QUIC hold TLS hellos.
  if (byteAt(start) & 0x80 && (source === QUIC_PORT || destination === QUIC_PORT || hasQuicVersion(start, limit)))
    families |= TLS;
  if ((source === DHCPV6_PORT || destination === DHCPV6_PORT) && DHCPV6_CARRIERS.includes(byteAt(start)))
    families |= DHCP;
  // SSDP answers from any port.
  return isLetter(byteAt(start)) && resemblesHttp(start, limit) ? families | HTTP : families;
}

/** Whether a datagram on no known port may be SIP, TFTP or STUN, which set up other conversations. */
export function mayAnnounce(start: i32, limit: i32): boolean {
  if (limit - start >= 2 && byteAt(start) === 0 && byteAt(start + 1) <= 3) return true;
  return isLetter(byteAt(start)) && includesAnyCase(start, lineEnd(start, limit), 'SIP/2.0');
}

function hasQuicVersion(start: i32, limit: i32): boolean {
  if (start + 5 > limit) return false;
  const version = u32At(start + 1);
  const isDraft = version >>> 8 === 0xff0000 || version >>> 8 === 0xff0200 || version === 0x709a50c4;
  const isVendors = version >>> 8 === 0xfaceb0 || version >>> 16 === 0x5130 || version >>> 16 === 0x5430;
  return version === 1 || version === 0x6b3343cf || isDraft || isVendors || (version & 0x0f0f0f0f) === 0x0a0a0a0a;
}

function isLetter(byte: i32): boolean {
  return (byte | 0x20) >= 0x61 && (byte | 0x20) <= 0x7a;
}
