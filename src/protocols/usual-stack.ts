// Nearly every packet is a whole Ethernet frame with plain IPv4 and TCP or UDP, where each header lies at a known place.

import type { Packet } from '../formats/packet.js';
import { u16 } from './bytes.js';
import type { Dissection } from './dissection.js';
import { mayCarryInTcp, mayCarryInUdp } from './heuristics.js';
import { ethernet } from './layers/ethernet.js';
import { ipv4 } from './layers/ipv4.js';
import { afterHeader as afterTcp, tcp } from './layers/tcp.js';
import { areSoundOptions } from './layers/tcp-options.js';
import { afterHeader as afterUdp, udp } from './layers/udp.js';
import { idOf } from './registry.js';
import { END, ownerOf, type Route, tcpPort, UNCLAIMED, udpPort } from './routes.js';

/** What `takeUsualStack` gives for any other packet, having changed nothing. */
export const NOT_USUAL: Route = -1;

const ETHERNET = idOf(ethernet);
const IPV4 = idOf(ipv4);
const TCP = idOf(tcp);
const UDP = idOf(udp);

/** Where the payload of a packet of the usual stack starts; for any other packet, 0. */
function usualPayloadAt({ bytes, start, end, wireLength, fcsLength, interface: link }: Packet): number {
  const ip = start + 14;
  const transport = start + 34;
  if (link.linkType !== 1 || wireLength !== end - start || fcsLength > 0 || transport + 8 > end) return 0;
  const ipEnd = ip + u16(bytes, ip + 2);
  if (u16(bytes, start + 12) !== 0x0800 || bytes[ip] !== 0x45 || (u16(bytes, ip + 6) & 0x3fff) !== 0 || ipEnd > end)
    return 0;
  if (bytes[ip + 9] === 17)
    return transport + u16(bytes, transport + 4) === ipEnd && transport + 8 <= ipEnd ? transport + 8 : 0;
  if (bytes[ip + 9] !== 6 || transport + 20 > ipEnd) return 0;
  const payload = transport + (bytes[transport + 12] >> 4) * 4;
  return payload >= transport + 20 && payload <= ipEnd ? payload : 0;
}

/** Records the layers in one step, just as their decoders would and several times sooner, and gives the next route. */
export function takeUsualStack(dissection: Dissection): Route {
  const payload = usualPayloadAt(dissection.packet);
  if (payload === 0) return NOT_USUAL;
  const { bytes, start, end } = dissection.packet;
  const ip = start + 14;
  const transport = start + 34;
  const ipEnd = ip + u16(bytes, ip + 2);
  const isTcp = bytes[ip + 9] === 6;
  const { protocols, starts, headerEnds, ends, flags } = dissection;
  protocols[1] = ETHERNET;
  protocols[2] = IPV4;
  protocols[3] = isTcp ? TCP : UDP;
  starts[0] = starts[1] = headerEnds[0] = start;
  starts[2] = headerEnds[1] = ip;
  starts[3] = headerEnds[2] = transport;
  headerEnds[3] = dissection.at = payload;
  ends[0] = ends[1] = end;
  ends[2] = ends[3] = dissection.end = dissection.limit = ipEnd;
  flags[1] = flags[2] = flags[3] = dissection.context = 0;
  dissection.count = 4;
  if (payload === ipEnd) return END;
  return isTcp ? afterTcp(dissection, transport) : afterUdp(dissection, transport);
}

/** True only if the packet is of the usual stack, and `dissect` would find nothing more in it and have no doubt. */
export function isPlain(packet: Packet): boolean {
  const payload = usualPayloadAt(packet);
  if (payload === 0) return false;
  const { bytes, start } = packet;
  const source = u16(bytes, start + 34);
  const destination = u16(bytes, start + 36);
  const ipEnd = start + 14 + u16(bytes, start + 16);
  if (payload === ipEnd) return true;
  if (bytes[start + 23] === 17) {
    return (
      (ownerOf(udpPort(source)) | ownerOf(udpPort(destination))) === UNCLAIMED &&
      !mayCarryInUdp(bytes, payload, source, destination)
    );
  }
  const isUnclaimed = (ownerOf(tcpPort(source)) | ownerOf(tcpPort(destination))) === UNCLAIMED;
  return (
    isUnclaimed &&
    !mayCarryInTcp(bytes, payload, ipEnd) &&
    (payload === start + 54 || areSoundOptions(bytes, start + 54, payload))
  );
}
