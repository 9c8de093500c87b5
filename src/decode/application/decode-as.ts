// The entries of `decode-as` that need no tshark.

import { dissectorOf, tcpPort, UNREGISTERED, udpPort } from '../dissector-table.js';
// It fills that table.
import '../protocols/index.js';
import { AS_DHCP, AS_DNS, AS_HTTP, AS_MDNS, AS_RTP, AS_TLS } from './abi.js';

export type Transport = 'tcp' | 'udp';
/** `AS_DNS` and so on. */
type Dissector = number;

export interface PortRule {
  transport: Transport;
  ports: number[];
  /** Its name. */
  protocol: string;
}

const DISSECTORS: Readonly<Record<Transport, ReadonlyMap<string, Dissector>>> = {
  udp: new Map([
    ['rtp', AS_RTP],
    ['dns', AS_DNS],
    ['mdns', AS_MDNS],
    ['dhcp', AS_DHCP],
  ]),
  tcp: new Map([
    ['dns', AS_DNS],
    ['tls', AS_TLS],
    ['http', AS_HTTP],
  ]),
};

/** For `udp.port==5004,rtp`, with a range as `5004-5010` or a count as `5004:7`. Undefined for any other entry. */
export function parsePortRule(entry: string): PortRule | undefined {
  const found = /^(tcp|udp)\.port==([1-9]\d*)(?:([-:])([1-9]\d*))?,\s*(\S+)$/.exec(entry);
  if (!found) return undefined;
  const [, transport, start, separator, second, protocol] = found;
  const first = Number(start);
  const last = separator === undefined ? first : Number(second) + (separator === ':' ? first - 1 : 0);
  if (last < first || last > 0xffff) return undefined;
  const ports = Array.from({ length: last - first + 1 }, (_, index) => first + index);
  return { transport: transport as Transport, ports, protocol };
}

export function dissectorFor({ transport, protocol }: PortRule): Dissector | undefined {
  return DISSECTORS[transport].get(protocol);
}

const verdicts = new Map<string, boolean>();

/** Whether the entry gives a native protocol ports that no tunnel has. */
export function isNativeDecodeAs(entry: string): boolean {
  if (!verdicts.has(entry)) {
    const rule = parsePortRule(entry);
    const keyOf = rule?.transport === 'tcp' ? tcpPort : udpPort;
    const isFree = rule?.ports.every((port) => dissectorOf(keyOf(port)) === UNREGISTERED) === true;
    verdicts.set(entry, isFree && dissectorFor(rule) !== undefined);
  }
  return verdicts.get(entry) === true;
}
