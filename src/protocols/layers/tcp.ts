import { type Dissection, FRAGMENT, QUOTED } from '../dissection.js';
import { ABSENT, computed, decimal, flag, headerLength, hex, layerEnd, span } from '../field.js';
import type { Protocol } from '../protocol.js';
import { END, ipProtocol, type Route } from '../routes.js';
import { portFields } from './ports.js';

const MIN_HEADER_LENGTH = 20;
const PROTOCOL_NUMBER = 6;

export const tcp: Protocol = {
  name: 'tcp',
  title: 'Transmission Control Protocol',
  routes: [ipProtocol(PROTOCOL_NUMBER)],
  decode,
  fields: [
    ...portFields('tcp'),
    computed('tcp.len', 'Segment length', 'unsigned', segmentLength),
    decimal('tcp.seq_raw', 'Sequence number', 4, 4),
    decimal('tcp.ack_raw', 'Acknowledgment number', 8, 4),
    headerLength('tcp.hdr_len', 12, 0xf0),
    hex('tcp.flags', 'Flags', 12, 2, 0x0fff),
    flag('tcp.flags.urg', 'Urgent', 13, 0x20),
    flag('tcp.flags.ack', 'Acknowledgment', 13, 0x10),
    flag('tcp.flags.push', 'Push', 13, 0x08),
    flag('tcp.flags.reset', 'Reset', 13, 0x04),
    flag('tcp.flags.syn', 'Syn', 13, 0x02),
    flag('tcp.flags.fin', 'Fin', 13, 0x01),
    decimal('tcp.window_size_value', 'Window', 14, 2),
    hex('tcp.checksum', 'Checksum', 16, 2),
    decimal('tcp.urgent_pointer', 'Urgent pointer', 18, 2),
    span('tcp.payload', 'Payload', 'bytes', payloadStart, layerEnd),
  ],
  checksum: { algorithm: 'internet', offset: 16, covers: 'layer', pseudoProtocol: PROTOCOL_NUMBER },
};

function decode(dissection: Dissection): Route {
  if (!dissection.has(MIN_HEADER_LENGTH)) return dissection.giveUp('a TCP header is cut short');
  const length = (dissection.packet.bytes[dissection.at + 12] >> 4) * 4;
  if (length < MIN_HEADER_LENGTH || !dissection.has(length)) return dissection.giveUp('a TCP header is malformed');
  dissection.push(length);
  return END;
}

function segmentLength(dissection: Dissection, layer: number): number | undefined {
  return dissection.flags[layer] & (FRAGMENT | QUOTED)
    ? undefined
    : dissection.ends[layer] - dissection.headerEnds[layer];
}

function payloadStart(dissection: Dissection, layer: number): number {
  const start = dissection.headerEnds[layer];
  return start < dissection.capturedEnd(layer) ? start : ABSENT;
}
