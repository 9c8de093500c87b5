// What is known of the protocols that are not decoded natively, from `tshark -G decodes` and the dissectors it names.

import { etherType, ipProtocol, LATER_FRAGMENT, llcSap, pppProtocol, type Route, tcpPort, udpPort } from './routes.js';

/** Protocols in which Wireshark finds no native field. Any link type or number that is not listed is undecided. */
export const LEAVES: readonly Route[] = [
  LATER_FRAGMENT,
  // Wake-on-LAN, DECnet, LAT, AppleTalk, AARP, IPX, MAC control, slow protocols (LACP), EAPOL, PROFINET, AoE, EtherType experiments, GOOSE,
  // sampled values, LLDP, HomePlug AV, MVRP, MMRP, PTP, CFM and the loopback test.
  ...[
    0x0842, 0x6003, 0x6004, 0x809b, 0x80f3, 0x8137, 0x8808, 0x8809, 0x888e, 0x8892, 0x88a2, 0x88b5, 0x88b6, 0x88b8,
    0x88ba, 0x88cc, 0x88e1, 0x88f5, 0x88f6, 0x88f7, 0x8902, 0x9000,
  ].map(etherType),
  // IGMP, IGRP, RSVP, ESP, no next header, EIGRP, OSPF, VRRP and the two numbers for experiments.
  ...[2, 9, 46, 50, 59, 88, 89, 112, 253, 254].map(ipProtocol),
  // CDP, compressed data, the control protocols for IP, OSI, IPv6, compression, CDP, MPLS and the link, PAP, CHAP, EAP.
  ...[0x0207, 0x00fd, 0x8021, 0x8023, 0x8057, 0x80fd, 0x8207, 0x8281, 0xc021, 0xc023, 0xc223, 0xc227].map(pppProtocol),
  // The null SAP, spanning tree, IPX and NetBIOS.
  ...[0x00, 0x42, 0xe0, 0xf0].map(llcSap),
];

/** IP protocols among the leaves whose checksum, if they have one, never covers the IP addresses. */
export const WITHOUT_PSEUDO_HEADER: ReadonlySet<Route> = new Set([2, 9, 46, 50, 59, 88].map(ipProtocol));

const UDP_CARRIERS: Readonly<Record<string, readonly number[]>> = {
  'AudioCodes debug recording': [925],
  AMT: [2268],
  'Aruba PAPI': [8211],
  AYIYA: [5072],
  'B.A.T.M.A.N.': [4305, 4306],
  CAPWAP: [5246, 5247],
  DLSw: [2067],
  'DVB-IPDC': [9214],
  EtherCAT: [34980],
  'GPRS network service': [2157, 19999],
  GSMTAP: [4729],
  'GTP signalling': [2123, 3386],
  'IEEE 1722': [17220],
  'IEEE 802.15.4': [17754, 17755, 17756, 49999],
  InfiniBand: [4791],
  'Juniper packet mirror': [30030],
  L2TP: [1701],
  LISP: [4341, 4342],
  LLC: [12000, 12001, 12002, 12003, 12004],
  LWAPP: [12220, 12222, 12223],
  MiNT: [24576, 24577],
  'Mobile IPv6': [5436],
  NetFlow: [2055, 4739, 9996],
  sFlow: [6343],
  TZSP: [37008],
  'VXLAN-GPE': [4790],
  WASSP: [13907, 13910],
  WLCCP: [2887],
};

const TCP_CARRIERS: Readonly<Record<string, readonly number[]>> = {
  'ATM over TCP': [2812],
  'AudioCodes debug recording': [925],
  DLSw: [2065],
  EtherCAT: [34980],
  FCIP: [3225],
  GTP: [2123, 2152, 3386],
  'IEEE 802.15.4': [17755, 17756],
  IPFIX: [4739],
  'Kismet drone': [2502],
  LISP: [4342],
  OpenFlow: [6633, 6634, 6653],
  'STANAG 5066': [5066],
  UMA: [14001],
  'X.25': [1998],
};

/** Ports whose protocol can hold Ethernet, IP or transport headers, with the reason to give. Any other port hides nothing. */
export const CARRIERS: ReadonlyMap<Route, string> = new Map([
  ...byRoute(UDP_CARRIERS, udpPort),
  ...byRoute(TCP_CARRIERS, tcpPort),
]);

function byRoute(carriers: typeof UDP_CARRIERS, route: (port: number) => Route): [Route, string][] {
  return Object.entries(carriers).flatMap(([name, ports]) =>
    ports.map((port): [Route, string] => [route(port), `may carry ${name}`]),
  );
}
