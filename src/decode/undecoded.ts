// What is known of the protocols that are not decoded natively, from `tshark -G decodes` and the dissectors it names.

import {
  type DissectorKey,
  etherType,
  ipProtocol,
  LATER_FRAGMENT,
  llcSap,
  pppProtocol,
  tcpPort,
  udpPort,
} from './dissector-table.js';

/** Numbers by the name of the protocol that they stand for. */
type Numbers = Readonly<Record<string, readonly number[]>>;

const LEAF_ETHERTYPES: Numbers = {
  AppleTalk: [0x809b, 0x80f3],
  'ATA over Ethernet': [0x88a2],
  'connectivity fault management': [0x8902],
  DEC: [0x6002, 0x6003, 0x6004, 0x6007, 0x8041],
  EAPOL: [0x888e],
  experiments: [0x88b5, 0x88b6],
  'flow control and LACP': [0x8808, 0x8809],
  'HomePlug AV': [0x88e1],
  'IEC 61850': [0x88b8, 0x88ba],
  IPX: [0x8137],
  LLDP: [0x88cc],
  'loopback test': [0x9000],
  'MVRP and MMRP': [0x88f5, 0x88f6],
  PROFINET: [0x8892],
  PTP: [0x88f7],
  'Wake-on-LAN': [0x0842],
};

const LEAF_IP_PROTOCOLS: Numbers = {
  ESP: [50],
  experiments: [253, 254],
  IGMP: [2],
  'IGRP and EIGRP': [9, 88],
  'no next header': [59],
  OSPF: [89],
  RSVP: [46],
  VRRP: [112],
};

const LEAF_PPP_PROTOCOLS: Numbers = {
  authentication: [0xc023, 0xc223, 0xc227],
  CDP: [0x0207],
  'compressed data': [0x00fd],
  'link control': [0xc021],
  'network control': [0x8021, 0x8023, 0x8057, 0x80fd, 0x8207, 0x8281],
};

const LEAF_SAPS: Numbers = { IPX: [0xe0], NetBIOS: [0xf0], null: [0x00], 'spanning tree': [0x42] };

/** Protocols in which Wireshark finds no native field. Any link type or number that is not listed is undecided. */
export const LEAVES: readonly DissectorKey[] = [
  LATER_FRAGMENT,
  ...Object.values(LEAF_ETHERTYPES).flat().map(etherType),
  ...Object.values(LEAF_IP_PROTOCOLS).flat().map(ipProtocol),
  ...Object.values(LEAF_PPP_PROTOCOLS).flat().map(pppProtocol),
  ...Object.values(LEAF_SAPS).flat().map(llcSap),
];

/** IP protocols among the leaves whose checksum, if they have one, never covers the IP addresses. */
export const WITHOUT_PSEUDO_HEADER: ReadonlySet<DissectorKey> = new Set([2, 9, 46, 50, 59, 88].map(ipProtocol));

const UDP_TUNNEL_PORTS: Numbers = {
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
  'Microsoft cluster routing': [3343],
  'Mobile IP': [434, 5436],
  NetFlow: [2055, 4739, 9996],
  sFlow: [6343],
  TZSP: [37008],
  'VXLAN-GPE': [4790],
  WASSP: [13907, 13910],
  WLCCP: [2887],
};

const TCP_TUNNEL_PORTS: Numbers = {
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

/** Ports whose protocol can hold native fields, with the reason to give. Any other port hides nothing. */
export const TUNNELS: ReadonlyMap<DissectorKey, string> = new Map([
  ...reasonsByKey(UDP_TUNNEL_PORTS, udpPort),
  ...reasonsByKey(TCP_TUNNEL_PORTS, tcpPort),
]);

function reasonsByKey(tunnels: Numbers, keyOf: (port: number) => DissectorKey): [DissectorKey, string][] {
  return Object.entries(tunnels).flatMap(([name, ports]) =>
    ports.map((port): [DissectorKey, string] => [keyOf(port), `may carry ${name}`]),
  );
}

const FIRST_UNPRIVILEGED_PORT = 1024;
/** From there up to the highest port of a native tunnel. */
const UDP_PORTS_WITH_DISSECTORS = [
  1044, 1052, 1069, 1089, 1090, 1091, 1101, 1113, 1153, 1194, 1293, 1547, 1628, 1629, 1645, 1646, 1700, 1701, 1718,
  1719, 1745, 1755, 1812, 1813, 1900, 1985, 2029, 2048, 2055, 2067, 2099, 2123, 2152, 2157, 2190, 2221, 2222, 2231,
  2246, 2268, 2269, 2313, 2345, 2424, 2427, 2428, 2727, 2887, 2944, 2945, 2948, 2949, 2960, 3000, 3121, 3130, 3205,
  3222, 3250, 3333, 3343, 3357, 3386, 3389, 3452, 3455, 3478, 3483, 3503, 3540, 3544, 3567, 3622, 3671, 3784, 3785,
  3792, 3799, 3804, 3819, 3863, 3956, 4000, 4011, 4058, 4305, 4306, 4307, 4341, 4342, 4500, 4533, 4534, 4551, 4555,
  4556, 4569, 4665, 4672, 4713, 4729, 4739, 4754, 4784, 4789, 4790, 4791, 4991, 5000, 5001, 5031, 5050, 5060, 5072,
  5094, 5246, 5247, 5264, 5265, 5350, 5351, 5353, 5355, 5404, 5405, 5436, 5555, 5567, 5678, 5683, 5684, 5868, 6060,
  6073, 6081, 6084, 6087, 6118, 6160, 6343, 6543, 6635, 6666, 6696, 6784, 6970, 7000, 7001, 7002, 7003, 7004, 7005,
  7006, 7007, 7008, 7009, 7010, 7021, 7074, 7075, 7255, 7275, 7784, 8000, 8116, 8161, 8200, 8211, 8600, 8611, 8612,
  8613, 8614, 8755, 8767, 8805, 8848, 9003, 9200, 9201, 9202, 9203, 9214, 9600, 9875, 9877,
];

/** Whether Wireshark may offer a datagram to this port's dissector before that of a tunnel on a higher port. */
export function hasUdpDissector(port: number): boolean {
  return port < FIRST_UNPRIVILEGED_PORT || UDP_PORTS_WITH_DISSECTORS.includes(port);
}

/** DNS, DHCP, mDNS and LLMNR turn no payload down, so neither a higher port nor a heuristic gets one. */
export const PORTS_THAT_TAKE_EVERY_DATAGRAM: readonly number[] = [53, 67, 68, 5353, 5355];
