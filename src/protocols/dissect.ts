import type { Packet } from '../formats/packet.js';
import { type Dissection, MAX_LAYERS } from './dissection.js';
import { ethernet } from './layers/ethernet.js';
import { frame } from './layers/frame.js';
import { ipv4 } from './layers/ipv4.js';
import { tcp } from './layers/tcp.js';
import { udp } from './layers/udp.js';
import { idOf, PROTOCOLS } from './registry.js';
import { CARRIER, END, LEAF, ownerOf, type Route, UNCLAIMED } from './routes.js';
import { CARRIERS } from './undecoded.js';

/** How much work `dissect` does. Each depth includes the lesser ones, so `Math.max` joins two needs. */
export type Depth = number;

/** The record alone: number, lengths, time and interface. */
export const FRAME_DEPTH: Depth = 0;
/** Every header. No depth lies between, since a tunnel can hold another occurrence of any field. Enough for checksums. */
export const HEADER_DEPTH: Depth = 1;
/** The headers, and the times of earlier packets. */
export const FULL_DEPTH: Depth = 2;

const ETHERNET = idOf(ethernet);
const IPV4 = idOf(ipv4);
const TCP = idOf(tcp);
const UDP = idOf(udp);

/** Fills `dissection` with the packet's layers. Allocates nothing, and reads no byte outside the packet. */
export function dissect(dissection: Dissection, packet: Packet, depth: Depth): void {
  dissection.packet = packet;
  let route = frame.decode(dissection, END);
  if (depth === FRAME_DEPTH) return;
  if (depth === FULL_DEPTH) dissection.clock.advance(packet);
  // The usual stack is spelled out so that each of its calls has one target, which the compiler can inline.
  if (enters(dissection, route, ETHERNET)) route = ethernet.decode(dissection, route);
  if (enters(dissection, route, IPV4)) route = ipv4.decode(dissection, route);
  if (enters(dissection, route, TCP)) route = tcp.decode(dissection, route);
  else if (enters(dissection, route, UDP)) route = udp.decode(dissection, route);
  while (route !== END) route = follow(dissection, route);
}

function enters(dissection: Dissection, route: Route, id: number): boolean {
  if (ownerOf(route) !== id) return false;
  dissection.protocols[dissection.count] = id;
  return true;
}

function follow(dissection: Dissection, route: Route): Route {
  const owner = ownerOf(route);
  if (owner === LEAF) {
    dissection.route = route;
    return END;
  }
  if (owner === CARRIER) return dissection.giveUp(CARRIERS.get(route) ?? '', route);
  if (owner === UNCLAIMED) return dissection.giveUp('is not decoded natively', route);
  if (dissection.count === MAX_LAYERS) return dissection.giveUp('the packet has too many layers');
  dissection.protocols[dissection.count] = owner;
  return PROTOCOLS[owner].decode(dissection, route);
}
