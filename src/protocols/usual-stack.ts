import { u16 } from './bytes.js';
import type { Dissection } from './dissection.js';
import { ethernet } from './layers/ethernet.js';
import { ipv4 } from './layers/ipv4.js';
import { afterHeader as afterTcp, tcp } from './layers/tcp.js';
import { afterHeader as afterUdp, udp } from './layers/udp.js';
import { idOf } from './registry.js';
import { END, type Route } from './routes.js';

/** What `takeUsualStack` gives for any other packet, having changed nothing. */
export const NOT_USUAL: Route = -1;

const ETHERNET = idOf(ethernet);
const IPV4 = idOf(ipv4);
const TCP = idOf(tcp);
const UDP = idOf(udp);

/**
 * Nearly every packet is a whole Ethernet frame with plain IPv4 and TCP or UDP. This records those layers in one step,
 * just as their decoders would and several times sooner, and gives the route that follows them.
 */
export function takeUsualStack(dissection: Dissection): Route {
  const { packet } = dissection;
  const { bytes, start, end } = packet;
  const ip = start + 14;
  const transport = ip + 20;
  const isWholeFrame = packet.interface.linkType === 1 && packet.wireLength === end - start && packet.fcsLength <= 0;
  if (!isWholeFrame || transport + 8 > end) return NOT_USUAL;

  const isPlainIpv4 = u16(bytes, start + 12) === 0x0800 && bytes[ip] === 0x45 && (u16(bytes, ip + 6) & 0x3fff) === 0;
  const ipEnd = ip + u16(bytes, ip + 2);
  if (!isPlainIpv4 || ipEnd > end) return NOT_USUAL;

  const isTcp = bytes[ip + 9] === 6 && transport + 20 <= ipEnd && bytes[transport + 12] >= 0x50;
  if (!isTcp && (bytes[ip + 9] !== 17 || transport + u16(bytes, transport + 4) !== ipEnd)) return NOT_USUAL;
  const payload = transport + (isTcp ? (bytes[transport + 12] >> 4) * 4 : 8);
  if (payload > ipEnd) return NOT_USUAL;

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
