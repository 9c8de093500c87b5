// Makes a DNS message whole again after names in it were replaced: its pointers, its records' lengths, and its own.

import type { ByteRange } from '../../util/range.js';
import { MALFORMED, POINTER, UNKNOWN_TYPE } from '../application/abi.js';
import { DnsNames } from '../application/dns-names.js';
import { u16 } from '../bytes.js';
import type { PacketSplice, PacketSplices } from './splices.js';

const HEADER_LENGTH = 12;
const MAX_POINTER = 0x3fff;
const MAX_LENGTH = 0xffff;
const MAX_ENCODED_NAME = 255;
/** SIG and TSIG, which sign the message's bytes. */
const SIGNATURES = [24, 250];
const NOT_WHOLE = 'the DNS message is unusual, or not whole in this packet, so its pointers and lengths cannot follow';

/** Where a message has its names, and its records their data. */
interface Places {
  names: ByteRange[];
  records: ByteRange[];
}

/** The messages in [start, end). Over TCP each follows its length. Gives the reason if they cannot follow. */
export function followDns(
  bytes: Buffer,
  start: number,
  end: number,
  isTcp: boolean,
  splices: PacketSplices,
): string | undefined {
  const pending = new Set(
    splices.items.slice(0, splices.count).filter((splice) => splice.end > start || splice.landsIn(start, end)),
  );
  for (let at = start; at < end && pending.size > 0; ) {
    const first = isTcp ? at + 2 : at;
    const next = !isTcp ? end : first > end ? Infinity : first + u16(bytes, at);
    if (next > end) return NOT_WHOLE;
    if (splices.touchesLayer(first, next)) {
      const places = placesIn(bytes, first, next);
      const obstacle = typeof places === 'string' ? places : followMessage(bytes, first, places, pending, splices);
      if (obstacle !== undefined) return obstacle;
      const length = next - first + splices.growthIn(first, next);
      if (length > MAX_LENGTH) return 'the DNS message would be too long';
      if (isTcp && length !== next - first) splices.setNumber(at, 2, length);
    }
    at = next;
  }
  return pending.size === 0 ? undefined : 'the lengths inside DNS cannot follow, but for a whole name that field names';
}

function placesIn(bytes: Buffer, start: number, end: number): Places | string {
  if (start + HEADER_LENGTH > end) return NOT_WHOLE;
  const reader = new DnsNames(bytes, start, end);
  const records = readEntries(bytes, start, end, reader);
  const names = reader.close();
  return typeof records === 'string' ? records : { names, records };
}

/** Gives where the records have their data. */
function readEntries(bytes: Buffer, start: number, end: number, reader: DnsNames): ByteRange[] | string {
  const records: ByteRange[] = [];
  const questions = u16(bytes, start + 4);
  const entries = questions + u16(bytes, start + 6) + u16(bytes, start + 8) + u16(bytes, start + 10);
  for (let index = 0, at = start + HEADER_LENGTH; index < entries; index++) {
    const fixed = reader.readName(at);
    const data = fixed + (index < questions ? 4 : 10);
    if (fixed === MALFORMED || data > end) return NOT_WHOLE;
    at = data;
    if (index < questions) continue;
    const [type, next] = [u16(bytes, fixed), data + u16(bytes, data - 2)];
    if (SIGNATURES.includes(type)) return 'a signature covers the DNS message';
    const after = reader.readData(type, data, next);
    if (after === UNKNOWN_TYPE) return `the pointers in a DNS record of type ${type} cannot follow`;
    if (after === MALFORMED || next > end) return NOT_WHOLE;
    records.push({ start: data, end: next });
    at = next;
  }
  return records;
}

/**
 * A name that is only a pointer to a replaced name is that name, and follows it. Every other keeps its value, and is
 * spelled out as far as it must be. Takes the splices that replace names out of `pending`.
 */
function followMessage(
  bytes: Buffer,
  start: number,
  { names, records }: Places,
  pending: Set<PacketSplice>,
  splices: PacketSplices,
): string | undefined {
  const suffixes = new Suffixes();
  /** By a name's old position, its new labels. */
  const replaced = new Map<number, string[]>();
  const offsetOf = (position: number): number => splices.moved(position) - splices.moved(start);
  for (const name of names) {
    const splice = [...pending].find((each) => each.start === name.start && each.end === name.end);
    const own = ownLabels(bytes, name.start);
    const target = own.pointer === undefined ? undefined : start + own.pointer;
    const followed = own.labels.length === 0 && target !== undefined ? replaced.get(target) : undefined;
    const given = splice && ownLabels(Buffer.from(splice.bytes), 0);
    if (splice && (given?.pointer !== undefined || given?.end !== splice.bytes.length)) continue;
    const labels = given?.labels ?? followed ?? allLabels(bytes, start, name.start);
    if (labels.join('').length + 1 > MAX_ENCODED_NAME) return `a DNS name has at most ${MAX_ENCODED_NAME} bytes`;
    if (splice || followed) replaced.set(name.start, labels);
    const spelled = target === undefined ? labels.length : splice ? 0 : own.labels.length;
    const encoded = suffixes.encode(labels, spelled, offsetOf(name.start), target && offsetOf(target));
    if (splice) {
      splice.bytes = encoded;
      pending.delete(splice);
    } else if (encoded.compare(bytes, name.start, name.end) !== 0) splices.add(name.start, name.end, encoded);
  }
  for (const record of records) {
    const growth = splices.growthIn(record.start, record.end);
    if (growth !== 0) splices.setNumber(record.start - 2, 2, record.end - record.start + growth);
  }
  return undefined;
}

/** The ends of the names that have been written, to which later ones can point. */
class Suffixes {
  private readonly byOffset = new Map<number, string>();
  private readonly byText = new Map<string, number>();

  /** Spells at least `spelled` labels, and points to `preferred` if the rest is there. */
  encode(labels: string[], spelled: number, offset: number, preferred: number | undefined): Buffer {
    let text = '';
    for (const [index, label] of labels.entries()) {
      const suffix = labels.slice(index).join('');
      const at = offset + text.length;
      const target =
        preferred !== undefined && this.byOffset.get(preferred) === suffix ? preferred : this.byText.get(suffix);
      if (at <= MAX_POINTER) this.byOffset.set(at, suffix);
      if (index >= spelled && target !== undefined)
        return Buffer.concat([Buffer.from(text, 'latin1'), Buffer.of(POINTER | (target >> 8), target & 0xff)]);
      if (at <= MAX_POINTER && !this.byText.has(suffix)) this.byText.set(suffix, at);
      text += label;
    }
    return Buffer.from(`${text}\0`, 'latin1');
  }
}

/** The labels that stand at `start`, each with its length byte, and the pointer after them. */
function ownLabels(bytes: Buffer, start: number): { labels: string[]; pointer?: number; end: number } {
  const labels: string[] = [];
  let at = start;
  for (; bytes[at] > 0 && bytes[at] < POINTER; at += bytes[at] + 1)
    labels.push(bytes.toString('latin1', at, at + bytes[at] + 1));
  return bytes[at] >= POINTER
    ? { labels, pointer: u16(bytes, at) & MAX_POINTER, end: at + 2 }
    : { labels, end: at + 1 };
}

/** Of a name that `DnsNames` has found free of loops. */
function allLabels(bytes: Buffer, message: number, start: number): string[] {
  const { labels, pointer } = ownLabels(bytes, start);
  return pointer === undefined ? labels : [...labels, ...allLabels(bytes, message, message + pointer)];
}
