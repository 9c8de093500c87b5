// A text field's bytes are often not its value: `http.host` covers "Host: " too, and a DNS name is a run of labels.

import { POINTER } from '../../decode/application/abi.js';
import { MAX_LABEL_LENGTH } from '../../decode/application/limits.js';
import type { FieldLocation } from '../../decode/field-location.js';
import type { PacketSplices } from '../../decode/resize/splices.js';
import type { Resize } from '../../io/edit-list.js';
import type { Bytes } from '../bytes.js';

const DOT = 0x2e;
const ENCODED = 'the packet holds this text in an encoded, compressed or reassembled form';
const BAD_LABEL = `the parts of a DNS name have 1 to ${MAX_LABEL_LENGTH} characters`;

/** A field's value, where the packet does not hold it byte for byte. */
export class DecodedText implements Bytes {
  /**
   * `labels` is where the packet holds the value as DNS labels, if it does. Only then can it be written back, and if
   * they end in a pointer, only by a rule that may change lengths.
   */
  constructor(
    private readonly value: Buffer,
    private readonly packet: Bytes,
    private readonly labels?: FieldLocation,
    private readonly isCompressed: boolean = false,
  ) {}

  get isDnsName(): boolean {
    return this.labels !== undefined;
  }

  get length(): number {
    return this.value.length;
  }

  at(position: number): number {
    return this.value[position];
  }

  set(position: number, value: number): void {
    this.value[position] = value;
  }

  slice(start: number, end: number): Buffer {
    return this.value.subarray(start, end);
  }

  /** Writes the value to the packet. Gives the reason if it cannot. */
  commit(): string | undefined {
    if (this.labels === undefined) return ENCODED;
    if (this.isCompressed) return `${ENCODED}; add resize: true, which can spell out a compressed DNS name`;
    const encoded = toLabels(this.value);
    if (encoded === undefined) return BAD_LABEL;
    for (const [index, byte] of encoded.entries()) this.packet.set(this.labels.start + index, byte);
    return undefined;
  }

  /** Adds the splices that give the packet the value with these changes. Gives the reason if it cannot. */
  resize(resizes: readonly Resize[], splices: PacketSplices): string | undefined {
    if (this.labels === undefined) return ENCODED;
    let { value } = this;
    for (const { start, length, bytes } of resizes.toReversed())
      value = Buffer.concat([value.subarray(0, start), bytes, value.subarray(start + length)]);
    const encoded = toLabels(value);
    if (encoded === undefined) return BAD_LABEL;
    splices.add(this.labels.start, this.labels.end, encoded);
    return undefined;
  }
}

/**
 * Where a text field's value is to be read: its offset in the packet, or a decoded copy. `original` is the packet as
 * it was read, and `packet` has the writes of earlier rules.
 */
export function findValue(
  value: Buffer,
  location: FieldLocation | undefined,
  original: Buffer,
  packet: Bytes,
): number | DecodedText {
  if (location === undefined) return new DecodedText(Buffer.from(value), packet);
  const stored = original.subarray(location.start, location.end);
  if (toLabels(value)?.equals(stored))
    return new DecodedText(fromLabels(packet.slice(location.start, location.end)), packet, location);
  if (endsInPointer(stored)) return new DecodedText(Buffer.from(value), packet, location, true);
  const at = stored.lastIndexOf(value);
  return at >= 0 ? location.start + at : new DecodedText(Buffer.from(value), packet);
}

/** RFC 1035, section 4.1.4. */
function endsInPointer(stored: Buffer): boolean {
  let at = 0;
  while (stored[at] > 0 && stored[at] <= MAX_LABEL_LENGTH) at += stored[at] + 1;
  return at === stored.length - 2 && stored[at] >= POINTER;
}

/** RFC 1035, section 3.1. Each dot becomes the length of the label after it. */
function toLabels(name: Buffer): Buffer | undefined {
  const labels = Buffer.allocUnsafe(name.length + 2);
  labels.set(name, 1);
  labels[name.length + 1] = 0;
  for (let at = 0; at <= name.length; at += labels[at] + 1) {
    const next = labels.indexOf(DOT, at + 1);
    const length = (next < 0 ? labels.length - 1 : next) - at - 1;
    if (length === 0 || length > MAX_LABEL_LENGTH) return undefined;
    labels[at] = length;
  }
  return labels;
}

function fromLabels(labels: Buffer): Buffer {
  const name = Buffer.from(labels);
  for (let at = 0; at < labels.length - 1; at += labels[at] + 1) name[at] = DOT;
  return name.subarray(1, -1);
}

/** A struct's text ends at its first zero byte. */
export function withoutPadding(stored: Buffer): Buffer {
  const end = stored.indexOf(0);
  return end < 0 ? stored : stored.subarray(0, end);
}
