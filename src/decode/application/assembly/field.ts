import { FAMILIES, IS_FLAG, IS_GENERATED, IS_PROTOCOL, MASKS, SIZES, TRAITS } from './generated/field-table.js';

/** One of the constants in `generated/fields.ts`. */
export type Field = i32;
/** A set of those in `../families.ts`. */
export type Families = i32;

/** It is never wanted, so nothing is listed for it. */
export const NO_FIELD: Field = -1;

export function familyOf(field: Field): Families {
  return FAMILIES[field];
}

/** How many bytes hold a number or an address. */
export function sizeOf(field: Field): i32 {
  return SIZES[field];
}

/** A number's bits in them, or 0 for all. */
export function maskOf(field: Field): i32 {
  return MASKS[field];
}

export function isFlag(field: Field): boolean {
  return (TRAITS[field] & IS_FLAG) !== 0;
}

export function isGenerated(field: Field): boolean {
  return (TRAITS[field] & IS_GENERATED) !== 0;
}

export function isProtocol(field: Field): boolean {
  return (TRAITS[field] & IS_PROTOCOL) !== 0;
}
