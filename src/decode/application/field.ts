// Fields that take more than a packet's headers: those of application messages, and those of conversations.

import type { Field, FieldType } from '../field-tree.js';
import { OWN } from './families.js';

/** A set of those in `families.ts`. */
export type Families = number;

export interface ApplicationField extends Field {
  /** Numbers all such fields from 0. */
  id: number;
  family: Families;
  /** How many bytes hold a number or an address. */
  size: number;
  /** A number's bits in them, or 0 for all. */
  mask: number;
  /** It has no value, like `tls.alert_message`, so a filter can only ask whether it is there. */
  isLabel: boolean;
  /** No bytes of a packet hold it. */
  isGenerated: boolean;
  /** The ids of the header layers that it belongs to: TCP's for `tcp.seq`, and none for a field of a message. */
  protocols: readonly number[];
}

type Details = Partial<Omit<ApplicationField, 'id' | 'family'>>;

let fieldCount = 0;

export function applicationFieldCount(): number {
  return fieldCount;
}

export function isApplicationField(field: Field): field is ApplicationField {
  return 'family' in field;
}

/** It belongs to a struct that `decode-as` has made a protocol, so tshark knows nothing of it. */
export function isOwnField(field: Field | undefined): boolean {
  return field !== undefined && isApplicationField(field) && field.family === OWN;
}

/** Declares the fields of one family, and keeps them in order. */
export class FieldList {
  readonly all: ApplicationField[] = [];

  constructor(
    private readonly family: Families,
    private readonly protocols: readonly number[] = [],
  ) {}

  add(name: string, title: string, type: FieldType, details: Details = {}): ApplicationField {
    const field: ApplicationField = {
      name,
      title,
      type,
      bits: details.bits ?? 0,
      isHex: details.isHex ?? false,
      constants: details.constants,
      id: fieldCount++,
      family: this.family,
      size: details.size ?? 0,
      mask: details.mask ?? 0,
      isLabel: details.isLabel ?? false,
      isGenerated: details.isGenerated ?? false,
      protocols: this.protocols,
    };
    this.all.push(field);
    return field;
  }

  protocol(name: string, title: string): ApplicationField {
    return this.add(name, title, 'protocol');
  }

  decimal(name: string, title: string, size: number, mask = 0): ApplicationField {
    return this.add(name, title, 'unsigned', { size, mask, bits: size * 8 });
  }

  hex(name: string, title: string, size: number, mask = 0): ApplicationField {
    return this.add(name, title, 'unsigned', { size, mask, bits: size * 8, isHex: true });
  }

  flag(name: string, title: string, size: number, mask: number): ApplicationField {
    return this.add(name, title, 'boolean', { size, mask });
  }

  generated(name: string, title: string, bits: number): ApplicationField {
    return this.add(name, title, 'unsigned', { bits, isGenerated: true });
  }

  address(name: string, title: string, type: 'ipv4' | 'ipv6' | 'mac'): ApplicationField {
    return this.add(name, title, type, { size: type === 'ipv4' ? 4 : type === 'mac' ? 6 : 16 });
  }

  text(name: string, title: string): ApplicationField {
    return this.add(name, title, 'string');
  }

  bytes(name: string, title: string): ApplicationField {
    return this.add(name, title, 'bytes');
  }

  label(name: string, title: string): ApplicationField {
    return this.add(name, title, 'bytes', { isLabel: true });
  }
}
