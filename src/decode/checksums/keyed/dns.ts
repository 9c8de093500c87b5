// The signatures in DNS: of a whole message (TSIG and SIG(0)), and of its records (DNSSEC).

import { u16 } from '../../bytes.js';
import { isOnPort, type KeyedPart, type Payload } from './payload.js';

const HEADER_LENGTH = 12;
const POINTER = 0xc0;
const SIG = 24;
const RRSIG = 46;
const TSIG = 250;
const ANY_CLASS = 255;
/** Pointers may form a loop. */
const MOST_LABELS = 40;
/** A message is read again for each match in it, and only a zone transfer has more. */
const MOST_SIGNED_RECORDS = 256;

/** Where a record's name, its type and its data start, and where it ends. */
interface DnsRecord {
  name: number;
  type: number;
  data: number;
  end: number;
}

export function signedDns(payload: Payload, parts: KeyedPart[]): void {
  const { bytes, isTcp } = payload;
  // On another port, only what is laid out as a message to its last byte counts as one.
  const isStrict = !isOnPort(payload, [53]);
  for (let at = 0; at < bytes.length; ) {
    const start = isTcp ? at + 2 : at;
    at = isTcp ? start + u16(bytes, at) : bytes.length;
    const hasOneQuestion = u16(bytes, start + 4) <= 1;
    // DNSSEC comes with an OPT record, so every kind of signature needs an additional one.
    const records = hasOneQuestion && u16(bytes, start + 10) > 0 ? recordsOf(bytes, start, at) : [];
    if (isStrict && records.at(-1)?.end !== at) return;
    for (const record of records) addSignedMessage(bytes, start, record, parts);
    if (records.some(({ type }) => u16(bytes, type) === RRSIG))
      addSignedRecords(bytes, start, records.slice(0, MOST_SIGNED_RECORDS), parts);
  }
}

function addSignedMessage(bytes: Buffer, start: number, { type, data, end }: DnsRecord, parts: KeyedPart[]): void {
  if (u16(bytes, type + 2) !== ANY_CLASS || data === end) return;
  if (u16(bytes, type) === SIG) parts.push({ what: "DNS's SIG(0)", start, end, value: signatureIn(bytes, data, end) });
  if (u16(bytes, type) !== TSIG) return;
  const mac = endOfName(bytes, data) + 10;
  // It signs a copy of the id, so that a forwarder may change that.
  parts.push({ what: "DNS's TSIG", start: start + 2, end, value: [mac, mac + u16(bytes, mac - 2)] });
}

/** An RRSIG signs the records of one name and type, but for their time to live. */
function addSignedRecords(bytes: Buffer, start: number, records: DnsRecord[], parts: KeyedPart[]): void {
  const owners = records.map(({ name }) => labelsOf(bytes, start, name));
  const sets = records.map(({ type, data }, index) => {
    const name = owners[index].map((at) => bytes.toString('latin1', at, at + 1 + bytes[at]).toLowerCase());
    return `${u16(bytes, u16(bytes, type) === RRSIG ? data : type)} ${name.join('')}`;
  });
  const signatures = new Map<string, KeyedPart['value']>();
  for (const [index, { type, data, end }] of records.entries())
    if (u16(bytes, type) === RRSIG) signatures.set(sets[index], signatureIn(bytes, data, end));
  for (const [index, { type, data, end }] of records.entries()) {
    const value = signatures.get(sets[index]);
    if (value === undefined) continue;
    const ranges = [[type, type + 4], [data - 2, end], ...owners[index].map((at) => [at, at + 1 + bytes[at]])];
    for (const [from, to] of ranges) parts.push({ what: "DNSSEC's RRSIG", start: from, end: to, value });
  }
}

/** It follows 18 bytes of numbers and the signer's name. */
function signatureIn(bytes: Buffer, data: number, end: number): KeyedPart['value'] {
  return [endOfName(bytes, data + 18), end];
}

/** Those that are whole in the payload. */
function recordsOf(bytes: Buffer, start: number, end: number): DnsRecord[] {
  const records: DnsRecord[] = [];
  const count = u16(bytes, start + 6) + u16(bytes, start + 8) + u16(bytes, start + 10);
  let name = start + HEADER_LENGTH;
  if (u16(bytes, start + 4) > 0) name = endOfName(bytes, name) + 4;
  while (records.length < count) {
    const type = endOfName(bytes, name);
    const next = type + 10 + u16(bytes, type + 8);
    if (next > Math.min(end, bytes.length)) break;
    records.push({ name, type, data: type + 10, end: next });
    name = next;
  }
  return records;
}

function endOfName(bytes: Buffer, start: number): number {
  let at = start;
  while (bytes[at] > 0 && bytes[at] < POINTER) at += 1 + bytes[at];
  return at + (bytes[at] >= POINTER ? 2 : 1);
}

/** Where each label of a name stands. */
function labelsOf(bytes: Buffer, message: number, start: number): number[] {
  const labels: number[] = [];
  for (let at = start, steps = 0; bytes[at] > 0 && steps < MOST_LABELS; steps++) {
    if (bytes[at] < POINTER) labels.push(at);
    at = bytes[at] < POINTER ? at + 1 + bytes[at] : message + (u16(bytes, at) & 0x3fff);
  }
  return labels;
}
