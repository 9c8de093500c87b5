import { u16 } from '../bytes.js';
import { type Dissection, FRAGMENT } from '../dissection.js';
import { address, decimal, either, flag, headerLength, hex } from '../field.js';
import type { Protocol } from '../protocol.js';
import { END, etherType, ipProtocol, linkType, pppProtocol, type Route } from '../routes.js';

const MIN_HEADER_LENGTH = 20;
const MORE_FRAGMENTS = 0x2000;
const FRAGMENT_OFFSET = 0x1fff;

const END_OF_OPTIONS = 0;
const NO_OPERATION = 1;
const LOOSE_SOURCE_ROUTE = 131;
const STRICT_SOURCE_ROUTE = 137;
const MALFORMED = -1;

export const TO_IPV4: Route = etherType(0x0800);

const source = address('ip.src', 'Source', 'ipv4', 12);
const destination = address('ip.dst', 'Destination', 'ipv4', finalDestination);

export const ipv4: Protocol = {
  name: 'ip',
  title: 'Internet Protocol version 4',
  routes: [TO_IPV4, linkType(228), ipProtocol(4), pppProtocol(0x21)],
  decode,
  fields: [
    decimal('ip.version', 'Version', 0, 1, 0xf0),
    headerLength('ip.hdr_len', 0, 0x0f),
    hex('ip.dsfield', 'Differentiated services', 1, 1),
    decimal('ip.dsfield.dscp', 'Differentiated services codepoint', 1, 1, 0xfc),
    decimal('ip.dsfield.ecn', 'Explicit congestion notification', 1, 1, 0x03),
    decimal('ip.len', 'Total length', 2, 2),
    hex('ip.id', 'Identification', 4, 2),
    hex('ip.flags', 'Flags', 6, 1, 0xe0),
    flag('ip.flags.rb', 'Reserved bit', 6, 0x80),
    flag('ip.flags.df', "Don't fragment", 6, 0x40),
    flag('ip.flags.mf', 'More fragments', 6, 0x20),
    decimal('ip.frag_offset', 'Fragment offset', 6, 2, FRAGMENT_OFFSET),
    decimal('ip.ttl', 'Time to live', 8, 1),
    decimal('ip.proto', 'Protocol', 9, 1),
    hex('ip.checksum', 'Header checksum', 10, 2),
    source,
    destination,
    either('ip.addr', 'Source or destination', source, destination),
  ],
  checksum: { algorithm: 'internet', offset: 10, covers: 'header' },
  pseudoHeader: {
    addressSize: 4,
    source: (dissection: Dissection, layer: number): number => dissection.starts[layer] + 12,
    destination: finalDestination,
  },
  framing: [0xff, 0, 0xff, 0xff, 0, 0, 0x3f, 0xff, 0, 0xff],
};

function decode(dissection: Dissection): Route {
  if (!dissection.has(MIN_HEADER_LENGTH)) return dissection.giveUp('an IPv4 header is cut short');
  const { at } = dissection;
  const { bytes } = dissection.packet;
  const length = (bytes[at] & 0x0f) * 4;
  // Segmentation offload leaves the total length zero.
  const totalLength = u16(bytes, at + 2) || dissection.end - at;
  if (totalLength < length || (bytes[at] !== 0x45 && !hasSoundOptions(dissection, length))) {
    return dissection.giveUp('an IPv4 header is malformed or cut short');
  }
  const fragment = u16(bytes, at + 6);
  if (fragment & (MORE_FRAGMENTS | FRAGMENT_OFFSET)) dissection.context |= FRAGMENT;
  dissection.bound(totalLength);
  dissection.push(length);
  return fragment & FRAGMENT_OFFSET || dissection.at === dissection.end ? END : ipProtocol(bytes[at + 9]);
}

function hasSoundOptions(dissection: Dissection, length: number): boolean {
  const { at, packet } = dissection;
  if (packet.bytes[at] >> 4 !== 4 || length < MIN_HEADER_LENGTH || !dissection.has(length)) return false;
  return destinationIn(packet.bytes, at, at + length) !== MALFORMED;
}

/** Under a source route the header holds the next hop, and Wireshark's `ip.dst` is the route's last address. */
function finalDestination(dissection: Dissection, layer: number): number {
  const start = dissection.starts[layer];
  const end = dissection.headerEnds[layer];
  return end - start === MIN_HEADER_LENGTH ? start + 16 : destinationIn(dissection.packet.bytes, start, end);
}

function destinationIn(bytes: Buffer, start: number, end: number): number {
  let found = start + 16;
  let isRouted = false;
  for (let at = start + MIN_HEADER_LENGTH; at < end && bytes[at] !== END_OF_OPTIONS; ) {
    const type = bytes[at];
    if (type === NO_OPERATION) {
      at++;
      continue;
    }
    const length = at + 1 < end ? bytes[at + 1] : 0;
    if (length < 2 || at + length > end) return MALFORMED;
    if (type === LOOSE_SOURCE_ROUTE || type === STRICT_SOURCE_ROUTE) {
      if (isRouted || length % 4 !== 3 || bytes[at + 2] < 4 || bytes[at + 2] % 4 !== 0) return MALFORMED;
      isRouted = true;
      if (bytes[at + 2] <= length) found = at + length - 4;
    }
    at += length;
  }
  return found;
}
