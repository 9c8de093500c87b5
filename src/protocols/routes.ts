/**
 * What a header says comes next, as one number: a table (EtherTypes, IP protocols, UDP ports…) and a value in it.
 * Protocols claim routes instead of calling each other, so that none needs to know what carries it.
 */
export type Route = number;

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

/** Nothing follows that Wireshark would take apart into native protocols. */
export const END: Route = 0;

export const linkType = (value: number): Route => 0x10000 | value;
export const etherType = (value: number): Route => 0x20000 | value;
export const ipProtocol = (value: number): Route => 0x30000 | value;
export const pppProtocol = (value: number): Route => 0x60000 | value;
export const llcSap = (value: number): Route => 0x70000 | value;

// These two run for every packet, and V8 need not check which function a declaration stands for.

export function udpPort(value: number): Route {
  return 0x40000 | value;
}

export function tcpPort(value: number): Route {
  return 0x50000 | value;
}

/** Routes for headers that imply what follows without a number of its own. */
export const TO_ETHERNET: Route = 1;
export const TO_LLC: Route = 2;
export const TO_PPP: Route = 3;
/** The data of an IP fragment other than the first. */
export const LATER_FRAGMENT: Route = 4;

/** The owner of a route that nobody has claimed. Other owners are protocol ids, or the two below. */
export const UNCLAIMED = 0;
/** Leads to a protocol that is not decoded here and holds no native field. */
export const LEAF = 254;
/** Leads to a protocol that is not decoded here and may hold native fields. */
export const CARRIER = 255;

const owners = new Uint8Array(TABLES.length << 16);

export function claim(route: Route, owner: number): void {
  owners[route] = owner;
}

export function ownerOf(route: Route): number {
  return owners[route];
}

export function areUnclaimed(one: Route, other: Route): boolean {
  const table = owners;
  return !(table[one] | table[other]);
}

export function isIpProtocol(route: Route): boolean {
  return route >> 16 === ipProtocol(0) >> 16;
}

/** Such as "UDP port 1701" or "EtherType 0x8847". */
export function describeRoute(route: Route): string {
  const table = TABLES[route >> 16];
  const value = route & 0xffff;
  const isHex = table === 'EtherType' || table === 'PPP protocol' || table === 'LLC SAP';
  return `${table} ${isHex ? `0x${value.toString(16).padStart(4, '0')}` : value}`;
}
