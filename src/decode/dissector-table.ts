/**
 * What a header says comes next, as one number: a table (EtherTypes, IP protocols, UDP ports…) and a value in it.
 * As in Wireshark's dissector tables, protocols register for keys, so that none needs to know what carries it.
 */
export type DissectorKey = number;

const TABLES = [
  '',
  'link type',
  'EtherType',
  'IP protocol',
  'UDP port',
  'TCP port',
  'PPP protocol',
  'LLC SAP',
] as const;

/** Nothing follows that Wireshark would dissect as native protocols. */
export const END: DissectorKey = 0;

export const linkType = (value: number): DissectorKey => 0x10000 | value;
export const etherType = (value: number): DissectorKey => 0x20000 | value;
export const ipProtocol = (value: number): DissectorKey => 0x30000 | value;
export const pppProtocol = (value: number): DissectorKey => 0x60000 | value;
export const llcSap = (value: number): DissectorKey => 0x70000 | value;

// These two run for every packet, and V8 calls a function declaration faster than a constant.

export function udpPort(value: number): DissectorKey {
  return 0x40000 | value;
}

export function tcpPort(value: number): DissectorKey {
  return 0x50000 | value;
}

/** Keys for a next protocol that the header implies, with no number for it. */
export const TO_ETHERNET: DissectorKey = 1;
export const TO_LLC: DissectorKey = 2;
export const TO_PPP: DissectorKey = 3;
/** The data of an IP fragment other than the first. */
export const LATER_FRAGMENT: DissectorKey = 4;

/** `dissectorOf` gives a protocol id, `LEAF`, `TUNNEL`, or this for a key that nothing is registered for. */
export const UNREGISTERED = 0;
/** Leads to a protocol that is not decoded here and holds no native field. */
export const LEAF = 254;
/** Leads to a protocol that is not decoded here and may hold native fields. */
export const TUNNEL = 255;

const dissectors = new Uint8Array(TABLES.length << 16);

export function register(key: DissectorKey, dissector: number): void {
  dissectors[key] = dissector;
}

export function dissectorOf(key: DissectorKey): number {
  return dissectors[key];
}

export function areUnregistered(one: DissectorKey, other: DissectorKey): boolean {
  const table = dissectors;
  return !(table[one] | table[other]);
}

/** By UDP port, and then by TCP port. */
export function portDissectors(): Uint8Array {
  return dissectors.subarray(udpPort(0), tcpPort(0xffff) + 1);
}

export function isIpProtocol(key: DissectorKey): boolean {
  return key >> 16 === ipProtocol(0) >> 16;
}

/** Such as "UDP port 1701" or "EtherType 0x8847". */
export function describeKey(key: DissectorKey): string {
  const table = TABLES[key >> 16];
  const value = key & 0xffff;
  const isHex = table === 'EtherType' || table === 'PPP protocol' || table === 'LLC SAP';
  return `${table} ${isHex ? `0x${value.toString(16).padStart(4, '0')}` : value}`;
}
