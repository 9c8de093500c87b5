import { ah } from './layers/ah.js';
import { arp } from './layers/arp.js';
import { ciscoHdlc } from './layers/cisco-hdlc.js';
import { ethernet } from './layers/ethernet.js';
import { frame } from './layers/frame.js';
import { geneve } from './layers/geneve.js';
import { gre } from './layers/gre.js';
import { gtp } from './layers/gtp.js';
import { icmp } from './layers/icmp.js';
import { icmpv6 } from './layers/icmpv6.js';
import { ipv4 } from './layers/ipv4.js';
import { ipv6 } from './layers/ipv6.js';
import { destinationOptions, fragmentHeader, hopByHop, routingHeader } from './layers/ipv6-extensions.js';
import { llc } from './layers/llc.js';
import { loopback } from './layers/loopback.js';
import { mpls } from './layers/mpls.js';
import { nflog } from './layers/nflog.js';
import { ppp } from './layers/ppp.js';
import { pppoe } from './layers/pppoe.js';
import { rawIp } from './layers/raw-ip.js';
import { sctp } from './layers/sctp.js';
import { serviceVlan } from './layers/service-vlan.js';
import { sll } from './layers/sll.js';
import { tcp } from './layers/tcp.js';
import { teredo } from './layers/teredo.js';
import { udp } from './layers/udp.js';
import { vlan } from './layers/vlan.js';
import { vxlan } from './layers/vxlan.js';
import type { Protocol } from './protocol.js';
import { CARRIER, claim, LEAF } from './routes.js';
import { CARRIERS, LEAVES } from './undecoded.js';

/** A protocol's id is its index here. The frame comes first. */
export const PROTOCOLS: readonly Protocol[] = [
  frame,
  ethernet,
  sll,
  loopback,
  rawIp,
  ppp,
  ciscoHdlc,
  nflog,
  vlan,
  serviceVlan,
  llc,
  mpls,
  pppoe,
  arp,
  ipv4,
  ipv6,
  hopByHop,
  routingHeader,
  fragmentHeader,
  destinationOptions,
  ah,
  icmp,
  icmpv6,
  tcp,
  udp,
  sctp,
  gre,
  vxlan,
  geneve,
  gtp,
  teredo,
];

export function idOf(protocol: Protocol): number {
  return PROTOCOLS.indexOf(protocol);
}

for (const route of LEAVES) claim(route, LEAF);
for (const route of CARRIERS.keys()) claim(route, CARRIER);
for (const [id, protocol] of PROTOCOLS.entries()) for (const route of protocol.routes) claim(route, id);
