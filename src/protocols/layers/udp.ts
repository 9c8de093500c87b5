import { u16 } from '../bytes.js';
import type { Dissection } from '../dissection.js';
import { ABSENT, decimal, hex, layerEnd, span } from '../field.js';
import type { Protocol } from '../protocol.js';
import { END, ipProtocol, type Route } from '../routes.js';
import { portFields } from './ports.js';

const HEADER_LENGTH = 8;
const PROTOCOL_NUMBER = 17;

export const udp: Protocol = {
  name: 'udp',
  title: 'User Datagram Protocol',
  routes: [ipProtocol(PROTOCOL_NUMBER)],
  decode,
  fields: [
    ...portFields('udp'),
    decimal('udp.length', 'Length', 4, 2),
    hex('udp.checksum', 'Checksum', 6, 2),
    span('udp.payload', 'Payload', 'bytes', payloadStart, layerEnd),
  ],
  checksum: { algorithm: 'internet', offset: 6, covers: 'layer', pseudoProtocol: PROTOCOL_NUMBER, zeroIsNone: true },
  framing: [0, 0, 0, 0, 0xff, 0xff],
};

function decode(dissection: Dissection): Route {
  if (!dissection.has(HEADER_LENGTH)) return dissection.giveUp('a UDP header is cut short');
  const length = u16(dissection.packet.bytes, dissection.at + 4);
  if (length < HEADER_LENGTH) return dissection.giveUp('a UDP length is less than its header');
  dissection.bound(length);
  dissection.push(HEADER_LENGTH);
  return END;
}

function payloadStart(dissection: Dissection, layer: number): number {
  const start = dissection.headerEnds[layer];
  return start < dissection.capturedEnd(layer) ? start : ABSENT;
}
