import { ethernet } from './layers/ethernet.js';
import { frame } from './layers/frame.js';
import { ipv4 } from './layers/ipv4.js';
import { tcp } from './layers/tcp.js';
import { udp } from './layers/udp.js';
import type { Protocol } from './protocol.js';
import { claim } from './routes.js';

/** A protocol's id is its index here. The frame comes first. */
export const PROTOCOLS: readonly Protocol[] = [frame, ethernet, ipv4, tcp, udp];

export function idOf(protocol: Protocol): number {
  return PROTOCOLS.indexOf(protocol);
}

for (const [id, protocol] of PROTOCOLS.entries()) for (const route of protocol.routes) claim(route, id);
