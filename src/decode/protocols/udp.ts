import { u16 } from '../bytes.js';
import { type Dissection, INCOMPLETE } from '../dissection.js';
import {
  areUnregistered,
  type DissectorKey,
  dissectorOf,
  END,
  ipProtocol,
  TUNNEL,
  UNREGISTERED,
  udpPort,
} from '../dissector-table.js';
import { ABSENT, decimal, hex, span } from '../field-spec.js';
import type { HeaderShape } from '../header-shape.js';
import { heuristicTunnelInUdp } from '../heuristics.js';
import type { Protocol } from '../protocol.js';
import { hasUdpDissector, PORTS_THAT_TAKE_EVERY_DATAGRAM } from '../undecoded.js';
import { portFields } from './ports.js';

const HEADER_LENGTH = 8;
const CHECKSUM_OFFSET = 6;
const PROTOCOL_NUMBER = 17;

export const udp: Protocol = {
  name: 'udp',
  title: 'User Datagram Protocol',
  keys: [ipProtocol(PROTOCOL_NUMBER)],
  decode,
  shape,
  fields: [
    ...portFields('udp'),
    decimal('udp.length', 'Length', 4, 2),
    hex('udp.checksum', 'Checksum', CHECKSUM_OFFSET, 2),
    span('udp.payload', 'Payload', 'bytes', payloadStart, payloadEnd),
  ],
  checksum: {
    algorithm: 'internet',
    offset: CHECKSUM_OFFSET,
    covers: 'layer',
    pseudoProtocol: PROTOCOL_NUMBER,
    zeroIsNone: true,
  },
  framing: [0, 0, 0, 0, 0xff, 0xff],
};

function decode(dissection: Dissection): DissectorKey {
  if (!dissection.has(HEADER_LENGTH)) return dissection.giveUp('a UDP header is cut short');
  const { at } = dissection;
  const { bytes } = dissection.packet;
  const length = u16(bytes, at + 4);
  if (length < HEADER_LENGTH) {
    dissection.context |= INCOMPLETE;
    dissection.push(CHECKSUM_OFFSET);
    return dissection.giveUp('a UDP length is less than its header');
  }
  dissection.bound(length);
  dissection.push(HEADER_LENGTH);
  return dissection.has(1) ? afterHeader(dissection, at) : END;
}

/** The key of the payload at the cursor. Wireshark tries the lower port, then the higher, then its heuristics. */
function afterHeader(dissection: Dissection, start: number): DissectorKey {
  const source = u16(dissection.packet.bytes, start);
  const destination = u16(dissection.packet.bytes, start + 2);
  const lower = Math.min(source, destination);
  const higher = udpPort(Math.max(source, destination));
  if (dissectorOf(udpPort(lower)) !== UNREGISTERED) return udpPort(lower);
  if (PORTS_THAT_TAKE_EVERY_DATAGRAM.includes(lower)) return END;
  if (dissectorOf(higher) !== UNREGISTERED) {
    const mayYield = dissectorOf(higher) !== TUNNEL && hasUdpDissector(lower);
    return mayYield ? dissection.giveUp('is a tunnel unless the lower port takes the packet', higher) : higher;
  }
  const reason = heuristicTunnelInUdp(
    dissection.view,
    dissection.at,
    dissection.end,
    dissection.limit,
    source,
    destination,
  );
  return reason === undefined ? END : dissection.giveUp(reason);
}

function payloadStart(dissection: Dissection, layer: number): number {
  const start = dissection.starts[layer] + HEADER_LENGTH;
  return start === dissection.headerEnds[layer] && start < dissection.capturedEnd(layer) ? start : ABSENT;
}

/** Wireshark's field runs to the end of the IP packet, even if the UDP length says less. */
function payloadEnd(dissection: Dissection, layer: number): number {
  return dissection.ends[layer - 1];
}

/** Before a tunnel, the port that names it decides. */
function shape({ packet, starts, protocols, count }: Dissection, layer: number): HeaderShape {
  const length = { offset: 4, plus: 0 };
  if (layer === count - 1) return { deciding: [], length, mayBeLast: true, test: carriesNoProtocol };
  const isToTunnel = dissectorOf(udpPort(u16(packet.bytes, starts[layer] + 2))) === protocols[layer + 1];
  return { deciding: [[isToTunnel ? 2 : 0, 2]], length, test: hasOneTunnelPort };
}

function carriesNoProtocol(view: DataView, start: number, headerEnd: number, limit: number, end: number): boolean {
  const ports = view.getInt32(start);
  const source = ports >>> 16;
  const destination = ports & 0xffff;
  return (
    areUnregistered(udpPort(source), udpPort(destination)) &&
    heuristicTunnelInUdp(view, headerEnd, end, limit, source, destination) === undefined
  );
}

/** Given that one port is a tunnel's, whether the other leaves the packet to it. */
function hasOneTunnelPort(view: DataView, start: number): boolean {
  const lower = Math.min(view.getUint16(start), view.getUint16(start + 2));
  const higher = Math.max(view.getUint16(start), view.getUint16(start + 2));
  if (dissectorOf(udpPort(lower)) === UNREGISTERED) return !hasUdpDissector(lower);
  return higher === lower || dissectorOf(udpPort(higher)) === UNREGISTERED;
}
