// Puts right every length around a server name in a TLS client hello.

import { u16 } from '../bytes.js';
import type { PacketSplices } from './splices.js';

const RECORD_HEADER_LENGTH = 5;
const [FIRST_CONTENT_TYPE, HANDSHAKE, LAST_CONTENT_TYPE] = [20, 22, 24];
const CLIENT_HELLO = 1;
/** In a hello's body. */
const RANDOM_END = 34;
const SERVER_NAME = 0;
const MAX_RECORD_LENGTH = 2 ** 14;
const NOT_A_NAME =
  'the lengths inside TLS cannot follow, but for the server name of a hello that is whole in its segment';

/** Where a length stands, and how many bytes it has. */
type Length = readonly [at: number, size: number];

/** The records in [start, end). Gives the reason if they cannot follow. */
export function followTls(bytes: Buffer, start: number, end: number, splices: PacketSplices): string | undefined {
  let left = splices.items.slice(0, splices.count).filter((splice) => splice.end > start || splice.landsIn(start, end));
  for (let at = start; at < end && left.length > 0 && startsRecord(bytes, at); ) {
    const next = vectorEnd(bytes, at + 3, 2, end);
    const lengths = next === Infinity ? undefined : lengthsAroundName(bytes, at, next);
    if (lengths) {
      const name = (lengths.at(-1) as Length)[0] + 2;
      const nameEnd = name + u16(bytes, name - 2);
      const growth = splices.growthIn(name, nameEnd);
      left = left.filter((splice) => !(splice.landsIn(name, nameEnd) && splice.end <= nameEnd));
      if (nameEnd + growth === name) return 'a TLS server name cannot be empty';
      if (next - at - RECORD_HEADER_LENGTH + growth > MAX_RECORD_LENGTH) return 'the TLS record would be too long';
      for (const [place, size] of growth === 0 ? [] : lengths)
        splices.setNumber(place, size, bytes.readUIntBE(place, size) + growth);
    }
    at = next;
  }
  return left.length === 0 ? undefined : NOT_A_NAME;
}

/** From the record's to the name's own. Undefined unless the record is one client hello, with one server name. */
function lengthsAroundName(bytes: Buffer, record: number, end: number): Length[] | undefined {
  const message = record + RECORD_HEADER_LENGTH;
  const vector = (at: number, size: number): number => vectorEnd(bytes, at, size, end);
  if (bytes[record] !== HANDSHAKE || bytes[message] !== CLIENT_HELLO || vector(message + 1, 3) !== end)
    return undefined;
  const extensions = vector(vector(vector(message + 4 + RANDOM_END, 1), 2), 1);
  if (vector(extensions, 2) !== end) return undefined;
  for (let at = extensions + 2; at < end; at = vector(at + 2, 2)) {
    const next = vector(at + 2, 2);
    if (next === Infinity || u16(bytes, at) !== SERVER_NAME) continue;
    if (vector(at + 4, 2) !== next || vector(at + 7, 2) !== next) return undefined;
    return [
      [record + 3, 2],
      [message + 1, 3],
      [extensions, 2],
      [at + 2, 2],
      [at + 4, 2],
      [at + 7, 2],
    ];
  }
  return undefined;
}

function startsRecord(bytes: Buffer, at: number): boolean {
  return bytes[at] >= FIRST_CONTENT_TYPE && bytes[at] <= LAST_CONTENT_TYPE && bytes[at + 1] === 3 && bytes[at + 2] <= 3;
}

/** Where a length of `size` bytes, and that many more, end. Infinity if that is past `end`. */
function vectorEnd(bytes: Buffer, at: number, size: number, end: number): number {
  const next = at + size > end ? Infinity : at + size + bytes.readUIntBE(at, size);
  return next > end ? Infinity : next;
}
