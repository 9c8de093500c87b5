// Which dissector Wireshark tries on each port, from `tshark -G decodes` of its releases 4.0 to 4.6.

import * as ABI from '../abi.js';
import { DHCP, DNS, EVERYTHING, HTTP, ON_TCP, TLS } from '../families.js';
import { Families } from './field.js';
import { byteAt, setByte } from './memory.js';

/** `UNCLAIMED`, `AS_DNS` and so on. */
export type Dissector = i32;

const PORT_COUNT = 0x10000;

/** From 1024 up. */
const REGISTERED_ON_TCP = `
  1080 1090 1099 1102 1153 1194 1213 1300 1344 1433 1521 1533 1547 1723 1755 1861 1863 1883 1900 1935 1978-1979 1998
  2000-2001 2065 2099 2123 2126 2152 2190 2221 2234 2240 2269 2321-2322 2345 2401 2404 2424 2427 2433 2443 2501-2502
  2571 2575 2600 2641 2710 2727 2812 2855 2869 2905 2944-2945 3002-3003 3006 3014 3016-3019 3050 3128 3132 3200 3205
  3245-3252 3268 3288 3300 3306 3333-3334 3357 3369 3386 3389 3452 3478 3496 3567 3632 3671 3689 3724 3804 3860 3863
  3868 3918 4002 4058-4059 4155 4189 4222-4224 4249-4250 4321 4342 4369 4420 4551 4555-4556 4661-4663 4712 4730 4737
  4739 4788 4840 4880 5000 5010 5060-5061 5066 5084 5094 5190 5201 5222 5253 5353 5432 5445 5500-5501 5534 5555
  5671-5672 5683-5684 5701 5721 5868 5900-5901 5985 5997 6000-6063 6068 6075 6084 6121 6160 6346 6379 6417 6566 6653
  6666-6668 6881-6889 7000 7075 7171-7172 7236 7275-7276 7680 7871 7890 7900 7911 7930 8004 8009-8010 8023 8030 8074
  8080 8085 8088 8554 8567 8600 8883 9000 9009 9042 9092 9168 9300 9389 9418 9600 9955-9956 9999-10000 10050-10051
  10288 10809 11207 11210-11211 11371 13400 13819 14001 15740 16321 17225 17500 17755-17756 19006 19042-19043 19506
  19543 19999-20000 20256 21064 22222 24800 27017 29418 30000-30200 34980 40000 44321-44322 44818 48049 48898 57000`;
const REGISTERED_ON_UDP = `
  1044 1052 1069 1089-1091 1101 1113 1153 1194 1293 1547 1628-1629 1645-1646 1700-1701 1718-1719 1745 1755 1812-1813
  1900 1985 2002-2003 2029 2048 2055 2067 2099 2123 2152 2157 2190 2221-2222 2231 2246 2268-2269 2313 2345 2424
  2427-2428 2641 2727 2887 2944-2945 2948-2949 2960 3000 3121 3130 3205 3222 3250 3333 3343 3357 3386 3389 3452 3455
  3478 3483 3503 3540 3544 3567 3622 3671 3702 3784-3785 3792 3799 3804 3819 3863 3956 4000 4011 4058-4059 4305-4307
  4341-4342 4500 4533-4534 4551 4555-4556 4569 4665 4672 4713 4729 4739 4754 4784 4789-4791 4937 4991 5000-5001 5031
  5050 5060 5072 5094 5201 5246-5247 5264-5265 5350-5351 5353 5355 5404-5405 5436 5555 5567 5678 5683-5684 5868 6060
  6073 6081 6084 6087 6118 6160 6277 6343 6543 6635 6666 6696 6784 6970 7000-7010 7021 7030 7074-7075 7255 7275 7784
  7943 8000 8116 8161 8200 8211 8472 8600 8611-8614 8755 8767 8805 8848 9003 9200-9203 9214 9600 9875 9877 9899 9901
  9955-9956 9996 9999 10253 10500 11211 11273 11430 11898 12000-12004 12220 12222-12223 13400 13819 13907 13910 17220
  17224-17225 17500 17754-17756 18246 19132 19788 19948 19999-20000 20561 21105-21106 22222 23272 24576-24577 25826
  26000 27036 27500 27910 27950-27953 27960-27963 30030 30511 32000 32512 34962 34980 37008 41170 44818 45564 47000
  47808 49999 54328 56000-56001 56500-56501 57000-57001 57032-57033 57500-57501 57532-57533 59000-59001 59032-59033
  59500-59501 59532-59533 60001`;

/** Three bytes for each port of one transport. Most pages of them are never touched. */
class PortTable {
  private hasChoices: boolean = false;

  constructor(
    private readonly dissectors: i32,
    private readonly carried: i32,
    private readonly chosen: i32,
  ) {}

  dissectorOn(port: i32): Dissector {
    return byteAt(this.dissectors + port);
  }

  /** The families that the port's own protocol can hold in a way that a payload's first bytes do not show. */
  carriedOn(port: i32): Families {
    return byteAt(this.carried + port);
  }

  /** What `decode-as` names for either port comes before what is registered, and the first port before the second. */
  dissectorBetween(first: i32, second: i32): Dissector {
    const choice = this.hasChoices ? byteAt(this.chosen + first) || byteAt(this.chosen + second) : ABI.UNCLAIMED;
    return choice || this.dissectorOn(first) || this.dissectorOn(second);
  }

  choose(port: i32, dissector: Dissector): void {
    setByte(this.chosen + port, dissector);
    this.hasChoices = true;
  }

  forgetChoices(): void {
    if (this.hasChoices) memory.fill(this.chosen, 0, PORT_COUNT);
    this.hasChoices = false;
  }

  register(dissector: Dissector, ports: string): void {
    setEach(this.dissectors, ports, dissector);
  }

  carry(families: Families, ports: string): void {
    setEach(this.carried, ports, families);
  }
}

/** `ports` is numbers and ranges, between spaces. */
function setEach(table: i32, ports: string, value: i32): void {
  let first = 0;
  let last = 0;
  for (let index = 0; index <= ports.length; index++) {
    const code = index < ports.length ? ports.charCodeAt(index) : 0;
    if (code >= 0x30) last = last * 10 + code - 0x30;
    else if (last > 0) {
      if (code !== 0x2d) for (let port = first || last; port <= last; port++) setByte(table + port, value);
      first = code === 0x2d ? last : 0;
      last = 0;
    }
  }
}

const TABLES = memory.data(6 * PORT_COUNT) as i32;

export const tcpPorts = new PortTable(TABLES, TABLES + PORT_COUNT, TABLES + 2 * PORT_COUNT);

tcpPorts.register(ABI.FOREIGN, '1-1023');
tcpPorts.register(ABI.FOREIGN, REGISTERED_ON_TCP);
tcpPorts.register(ABI.AS_DNS, '53 5353');
tcpPorts.register(ABI.AS_HTTP, '80 1900 2710 2869 3128 3132 3689 5985 8080 8088 11371');
tcpPorts.register(ABI.AS_TLS, '324 443 465 636 802 853 993 995 1300 2221 2443 3496 5061 5671 5684 5868 8883 11207');
tcpPorts.register(ABI.QUIET, '22');
// SOCKS.
tcpPorts.carry(EVERYTHING, '1080');
// IPP, ICAP, RTSP and CMP.
tcpPorts.carry(ON_TCP, '554 631 829 1344 7236 8554');
// Telnet, LDAP, OpenVPN, SQL Server, MySQL, RDP, Diameter, TCPCL, PostgreSQL, VNC, MongoDB and PCP.
tcpPorts.carry(TLS, '23 389 1194 1433 2433 3268 3306 3389 3868 4556 5432 5500 5501 5900 5901 27017 44321');
// These are TLS in every release, but for another protocol in some.
tcpPorts.carry(TLS, '3249-3252 19999');
// CoAP.
tcpPorts.carry(DNS, '5683');

export const udpPorts = new PortTable(TABLES + 3 * PORT_COUNT, TABLES + 4 * PORT_COUNT, TABLES + 5 * PORT_COUNT);

udpPorts.register(ABI.FOREIGN, '1-1023');
udpPorts.register(ABI.FOREIGN, REGISTERED_ON_UDP);
udpPorts.register(ABI.AS_DNS, '53');
udpPorts.register(ABI.AS_MDNS, '5353');
udpPorts.register(ABI.AS_LLMNR, '5355');
udpPorts.register(ABI.AS_DHCP, '67 68');
udpPorts.register(ABI.AS_SSDP, '1900');
udpPorts.register(ABI.QUIET, '123 137 138 514 520 17500');
// PANA, OpenVPN, RADIUS and RDP.
udpPorts.carry(TLS, '716 1194 1645 1646 1700 1812 1813 3389 3799');
udpPorts.carry(DNS, '5683');
udpPorts.carry(DHCP, '4011');

/** FTP, SMTP, POP, NNTP, IMAP and XMPP, which go over to TLS after a command that names it. */
export const STARTTLS_PORTS: StaticArray<i32> = [21, 25, 110, 119, 143, 587, 5222];

/** By dissector. */
const FAMILIES: StaticArray<Families> = [0, 0, 0, DNS, DNS, DNS, DHCP, HTTP, 0, TLS, HTTP, 0];

export function familyFoundBy(dissector: Dissector): Families {
  return FAMILIES[dissector];
}
