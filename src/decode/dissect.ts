import type { Packet } from '../formats/capture/packet.js';
import { type Dissection, MAX_LAYERS } from './dissection.js';
import { type DissectorKey, dissectorOf, END, LEAF, TUNNEL, UNREGISTERED } from './dissector-table.js';
import { frame } from './protocols/frame.js';
import { PROTOCOLS } from './protocols/index.js';
import { TUNNELS } from './undecoded.js';

/** How much work `dissect` does. Each depth includes the lesser ones, so `Math.max` joins two needs. */
export type Depth = number;

/** The record alone: number, lengths, time and interface. */
export const FRAME_DEPTH: Depth = 0;
/** Every header. There is no lesser depth, since a tunnel can hold another occurrence of any field. */
export const HEADER_DEPTH: Depth = 1;
/** The headers, and `dissection.application`, which must see every packet. */
export const APPLICATION_DEPTH: Depth = 2;
/** Also the times of earlier packets. */
export const FULL_DEPTH: Depth = 3;

/** Fills `dissection` with the packet's layers. Allocates nothing, and reads no byte outside the packet. */
export function dissect(dissection: Dissection, packet: Packet, depth: Depth): void {
  dissection.begin(packet);
  if (depth === FULL_DEPTH) dissection.clock.advance(packet);
  let key = frame.decode(dissection, END);
  if (depth !== FRAME_DEPTH) while (key !== END) key = callDissector(dissection, key);
  if (depth >= APPLICATION_DEPTH) dissection.application?.advance();
}

/** Goes on at the dissection's cursor, with the protocol that is registered for `key`. */
export function dissectFrom(dissection: Dissection, first: DissectorKey): void {
  for (let key = first; key !== END; ) key = callDissector(dissection, key);
}

function callDissector(dissection: Dissection, key: DissectorKey): DissectorKey {
  const dissector = dissectorOf(key);
  if (dissector === LEAF) {
    dissection.nextKey = key;
    return END;
  }
  if (dissector === TUNNEL) return dissection.giveUp(TUNNELS.get(key) ?? '', key);
  if (dissector === UNREGISTERED) return dissection.giveUp('is not decoded natively', key);
  if (dissection.count === MAX_LAYERS) return dissection.giveUp('the packet has too many layers');
  dissection.protocols[dissection.count] = dissector;
  return PROTOCOLS[dissector].decode(dissection, key);
}
