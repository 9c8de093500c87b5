// Code that reads fields. It can use `dissection`, and `packet`, `bytes`, `view`, `protocols` and `count` out of it.

import { isApplicationField } from '../../decode/application/field.js';
import { layerNumber, mayHideMore, type NativeField } from '../../decode/field-registry.js';
import {
  ABSENT,
  type ComputedOccurrence,
  type FixedOccurrence,
  type Occurrence,
  type PlacedOccurrence,
  type SpanOccurrence,
} from '../../decode/field-spec.js';
import { reachOf } from '../ranges.js';
import type { Range } from '../syntax.js';
import { nativeFieldOf, type Reference } from '../typed.js';
import { forEachItem, mayHaveMoreItems } from './items.js';
import { type Bytes, type Code, type KnownLayout, type KnownOccurrence, type Program, wordAt } from './program.js';
import { hasPassedLayer, Scratch } from './runtime.js';

/** Gives the statements to run on one value, which lies in the layer with the index `layer`, and the `#N` `number`. */
type Body = (value: Code, layer: string, number?: string) => string;

const FRAME = 0;

/** Statements that run `body` for each value of a field. */
export function forEachValue(program: Program, reference: Reference, body: Body): string {
  const { field, layers } = reference;
  if (isApplicationField(field)) return forEachItem(program, field, program.narrowed.has(reference), body);
  if (!layers) return forEachInAnyLayer(program, reference, body);
  const last = program.name('last');
  const numberOf = (layer: string, known?: string): string => known ?? program.call(layerNumber, 'dissection', layer);
  const findLast = layers.some(countsFromEnd)
    ? `let ${last} = 0; ${forEachInAnyLayer(program, reference, (_, layer, known) => `${last} = ${numberOf(layer, known)};`)}`
    : '';
  const filtered = forEachInAnyLayer(program, reference, (value, layer, known) => {
    const number = program.name('number');
    const isWanted = layers.map((range) => isInRange(number, range, last)).join(' || ');
    return `const ${number} = ${numberOf(layer, known)}; if (${isWanted}) { ${body(value, layer)} }`;
  });
  return findLast + filtered;
}

/** An expression: whether Wireshark may find values of the field that the native decoder did not. */
export function mayBeIncomplete(program: Program, reference: Reference): string {
  if (program.layout) return 'false';
  if (isApplicationField(reference.field)) return mayHaveMoreItems(program, reference.field);
  const field = nativeFieldOf(reference);
  const { layers } = reference;
  const narrowed = program.narrowed.get(reference);
  if (narrowed === 'occurrence') return 'false';
  const mayHide = program.call(mayHideMore, 'dissection', program.use(field));
  if (narrowed && field.protocols.length === 1) return `(${mayHide} && protocols[onlyLayer] !== ${field.protocol})`;
  const deepest = layers ? reachOf(layers) - 1 : Infinity;
  if (deepest === Infinity || field.protocols.length > 1) return mayHide;
  return `(${mayHide} && !${program.call(hasPassedLayer, 'dissection', field.protocol, deepest)})`;
}

export function countsFromEnd(range: Range): boolean {
  return range.first < 0;
}

/** A new scratch buffer: its name, and its contents once the code has filled it. */
export function inScratch(program: Program): Bytes & { scratch: string } {
  const scratch = program.use(new Scratch());
  return { scratch, buffer: `${scratch}.bytes`, start: '0', end: `${scratch}.length` };
}

function isInRange(number: string, { first, length = 1 }: Range, last: string): string {
  if (first < 0) return `${number} === ${last} - ${-first - 1}`;
  return length === 'rest' ? `${number} >= ${first}` : `(${number} >= ${first} && ${number} < ${first + length})`;
}

function forEachInAnyLayer(program: Program, reference: Reference, body: Body): string {
  const field = nativeFieldOf(reference);
  if (program.layout) return forEachInKnownLayer(program, program.layout, reference, body);
  const narrowed = program.narrowed.get(reference);
  const inLayer = (layer: string): string =>
    field.occurrences
      .map((occurrence, index) => {
        const guard = narrowed === 'occurrence' ? `if (${layer} === onlyLayer && onlyIndex === ${index})` : '';
        return `${guard} { ${read(program, reference, occurrence, layer, body)} }`;
      })
      .join('\n');
  if (field.protocol === FRAME) return inLayer('0');
  const layer = program.name('layer');
  const holdsField = field.protocols.map((id) => `protocols[${layer}] === ${id}`).join(' || ');
  const skip = narrowed ? `if (${layer} !== onlyLayer && protocols[${layer}] === protocols[onlyLayer]) continue;` : '';
  return `for (let ${layer} = 1; ${layer} < count; ${layer}++) {
    ${skip}
    if (${holdsField}) { ${inLayer(layer)} }
  }`;
}

function forEachInKnownLayer(program: Program, layout: KnownLayout, reference: Reference, body: Body): string {
  const field = nativeFieldOf(reference);
  const narrowed = program.narrowed.get(reference);
  const value = layout.computedValue(field);
  const readKnown = ({ occurrence, layer, number, start, end }: KnownOccurrence): string => {
    const use = (code: Code): string => body(code, layer, number);
    if (value !== undefined) return use({ value });
    if (start !== undefined && (occurrence.kind === 'fixed' || occurrence.kind === 'placed'))
      return useSized(program, field, occurrence, start, use);
    if (start !== undefined && end !== undefined && !reference.readableEnd) return use({ buffer: 'bytes', start, end });
    return `${layout.dissectOnce} ${read(program, reference, occurrence, layer, use)}`;
  };
  const isSeen = ({ layer, index, protocol }: KnownOccurrence): string => {
    if (narrowed === undefined) return '';
    return narrowed === 'occurrence'
      ? ` && ${layer} === onlyLayer && ${index} === onlyIndex`
      : ` && (${layer} === onlyLayer || ${protocol} !== onlyProtocol)`;
  };
  return layout
    .occurrencesOf(field)
    .map((known) => `if (${known.isPresent}${isSeen(known)}) { ${readKnown(known)} }`)
    .join('\n');
}

function read(program: Program, reference: Reference, occurrence: Occurrence, layer: string, body: Body): string {
  const field = nativeFieldOf(reference);
  const { readableEnd } = reference;
  const use = (value: Code): string => body(value, layer);
  switch (occurrence.kind) {
    case 'computed':
      return readComputed(program, field, occurrence, layer, use);
    case 'span': {
      const limit = readableEnd && program.call(readableEnd, 'dissection', layer);
      return readSpan(program, occurrence, layer, (bytes) => use({ ...bytes, readableEnd: limit }));
    }
    default:
      return readSized(program, field, occurrence, layer, use);
  }
}

type Use = (value: Code) => string;

function readComputed(
  program: Program,
  field: NativeField,
  occurrence: ComputedOccurrence,
  layer: string,
  use: Use,
): string {
  const value = program.name('value');
  const whenPresent = (statements: string): string =>
    `const ${value} = ${program.call(occurrence.value, 'dissection', layer)};
    if (${value} !== undefined) { ${statements} }`;
  if (field.type !== 'string') return whenPresent(use({ value }));
  const encoded = inScratch(program);
  return whenPresent(`${encoded.scratch}.encode(${value}); ${use(encoded)}`);
}

function readSpan(program: Program, occurrence: SpanOccurrence, layer: string, use: (value: Bytes) => string): string {
  const [start, end] = [program.name('start'), program.name('end')];
  return `const ${start} = ${program.call(occurrence.start, 'dissection', layer)};
    if (${start} !== ${ABSENT}) {
      const ${end} = Math.min(${program.call(occurrence.end, 'dissection', layer)}, packet.end);
      ${use({ buffer: 'bytes', start, end })}
    }`;
}

function readSized(
  program: Program,
  field: NativeField,
  occurrence: FixedOccurrence | PlacedOccurrence,
  layer: string,
  use: Use,
): string {
  const start = program.name('start');
  const end = `(${start} + ${occurrence.size})`;
  const [position, isPresent] =
    occurrence.kind === 'fixed'
      ? [`dissection.starts[${layer}] + ${occurrence.offset}`, `${end} <= dissection.headerEnds[${layer}]`]
      : [program.call(occurrence.start, 'dissection', layer), `${start} !== ${ABSENT}`];
  return `const ${start} = ${position}; if (${isPresent}) { ${useSized(program, field, occurrence, start, use)} }`;
}

function useSized(
  program: Program,
  field: NativeField,
  occurrence: FixedOccurrence | PlacedOccurrence,
  start: string,
  use: Use,
): string {
  if (!['unsigned', 'boolean', 'ipv4'].includes(field.type))
    return use({ buffer: 'bytes', start, end: `(${start} + ${occurrence.size})` });
  const value = program.name('value');
  return `const ${value} = ${numberAt(start, field, occurrence)}; ${use({ value })}`;
}

function numberAt(start: string, field: NativeField, { size, mask }: FixedOccurrence | PlacedOccurrence): string {
  const word = wordAt(start, size);
  const shift = 31 - Math.clz32(mask & -mask);
  const number = mask === 0 ? `((${word}) >>> 0)` : `(((${word}) & ${mask}) >>> ${shift})`;
  if (field.type === 'boolean') return `${number} === 0 ? 0 : 1`;
  return field.scale === 1 ? number : `${number} * ${field.scale}`;
}
