// Packets and files alike decode to fields. These types are all that expressions and reports know of either.

import type { FieldLocation } from './field-location.js';

/** As in `tshark -G fields`. A structure, and each kind of record in it, is a `protocol`. */
export type FieldType =
  | 'unsigned'
  | 'signed'
  | 'boolean'
  | 'ipv4'
  | 'ipv6'
  | 'mac'
  | 'bytes'
  | 'string'
  | 'protocol'
  | 'relative-time'
  | 'absolute-time';

/** What is known of a field before anything is decoded. It is plain data, and its name identifies it. */
export interface Field {
  /** In full: `ip.ttl`, `elf.segment.align`. */
  name: string;
  title: string;
  type: FieldType;
  /** For an integer, the width of its type, whatever its mask: at most 64. Otherwise 0. */
  bits: number;
  /** Whether the number is printed in hexadecimal. */
  isHex: boolean;
  /** Names for its values, without their prefix: `LOAD` for `PT_LOAD`. */
  constants?: ReadonlyMap<string, bigint>;
}

/**
 * An integer is a number or a bigint, a boolean is 0 or 1, and a time is a bigint of nanoseconds. A text is a string,
 * or a Buffer if it may not be UTF-8. Addresses, bytes and protocols are Buffers.
 */
export type FieldValue = number | bigint | string | Buffer;

/** One occurrence of a field. */
export interface FieldNode {
  readonly field: Field;
  /** The N with which `field#N` names its layer or record, from 1. */
  readonly layer: number;
  /** Its name in a finding: `ip.src#2`, `elf.segment[3].align`. */
  readonly path: string;
  /** Undefined if no bytes hold the value. */
  readonly location: FieldLocation | undefined;
  /** Its bytes are compressed or encrypted, so a search of them does not see what they hold. */
  readonly isPacked?: boolean;
  /** The layer or record that holds it. */
  readonly parent: FieldNode | undefined;
  /** For a layer or a record: the fields in it. */
  readonly subtree: FieldTree | undefined;
  /** Reads the value, which is not done until this is called. */
  value(): FieldValue;
  /** For a field of a message in several packets: a copy of its bytes, and how it lies in them. */
  reassembled?(): { bytes: Buffer; location: FieldLocation } | undefined;
}

/** The fields of a packet, a file, a layer or a record. A tree may put off decoding a field until it is asked for it. */
export interface FieldTree {
  /** Every occurrence, at any depth, in order. */
  occurrences(field: Field): Iterable<FieldNode>;
  /** The nodes at the top: a packet's layers, or the fields of one layer or record. */
  children(): Iterable<FieldNode>;
  /** Whether a part that could not be decoded may hold further occurrences. They would follow those that were found. */
  mayHaveMore(field: Field): boolean;
}
