import { FileError } from '../../support/errors.js';
import { printable } from '../../support/words.js';
import { firstMatch } from './notes.js';

export const ETHERNET = 1;
const LOOPBACK = 0;
const RAW_IP = 101;
const LINUX_SLL = 113;
const LINUX_SLL2 = 276;

/** From Wireshark's own numbers, which its tree shows, to LINKTYPE_ numbers. */
// biome-ignore format: a table
const BY_ENCAPSULATION: Record<number, number> = {
  1: ETHERNET, 2: 6, 3: 8, 4: 9, 6: 10, 7: RAW_IP, 15: LOOPBACK, 20: 105, 21: 119, 23: 127, 24: 163, 25: LINUX_SLL,
  26: 107, 28: 104, 41: 187, 95: 189, 97: 192, 99: 201, 104: 195, 115: 220, 125: 227, 127: 230, 129: 228, 130: 229,
  139: 51, 141: 239, 152: 249, 154: 251, 155: 252, 158: 253, 174: 108, 210: LINUX_SLL2,
};

/** Link types by the length of their header, in the order in which they are tried. */
const BY_HEADER_LENGTH: readonly [length: number, linkType: number][] = [
  [14, ETHERNET],
  [0, RAW_IP],
  [16, LINUX_SLL],
  [20, LINUX_SLL2],
  [4, LOOPBACK],
];

/** The start of an ARP message for IPv4 over Ethernet. */
const ARP_START = 0x0001_0800_0604;

/** The link type that a packet's tree names, if it has a tree. */
export function linkTypeOfTree(lines: string[]): number | undefined {
  const [, name, number] = firstMatch(lines, /^\s*Encapsulation type: (.*) \((\d+)\)/) ?? [];
  if (name === undefined) return undefined;
  const linkType = BY_ENCAPSULATION[Number(number)];
  if (linkType !== undefined) return linkType;
  throw new FileError(`the dump's link type, ${printable(name)}, is not known here; give its number as link-type`);
}

/** A summary line does not name the link type, but an IP or ARP header shows how long the link's own header is. */
export function linkTypeOfBytes(packet: Buffer, wireLength: number): number | undefined {
  return BY_HEADER_LENGTH.find(([at]): boolean => startsNetworkLayer(packet.subarray(at), wireLength - at))?.[1];
}

function startsNetworkLayer(bytes: Buffer, wireLength: number): boolean {
  if (bytes.length < 20) return false;
  if (bytes[0] >> 4 === 6) return bytes.readUInt16BE(4) + 40 === wireLength;
  if (bytes[0] === 0x45) return bytes.readUInt16BE(2) === wireLength || hasRightChecksum(bytes.subarray(0, 20));
  return bytes.readUIntBE(0, 6) === ARP_START;
}

function hasRightChecksum(header: Buffer): boolean {
  let sum = 0;
  for (let at = 0; at < header.length; at += 2) sum += header.readUInt16BE(at);
  return sum % 0xffff === 0;
}
