import { APPLICATION_FIELDS } from './application/fields/index.js';
import { type Depth, FRAME_DEPTH, FULL_DEPTH, HEADER_DEPTH } from './dissect.js';
import type { Dissection } from './dissection.js';
import { dissectorOf } from './dissector-table.js';
import { type FieldSpec, layerEnd, layerStart, type Occurrence, span } from './field-spec.js';
import type { Field } from './field-tree.js';
import type { Protocol } from './protocol.js';
import { PROTOCOLS } from './protocols/index.js';

/** A field or protocol of packets that is decoded without Wireshark. */
export interface NativeField extends FieldSpec {
  /** Its protocol's id. The frame's is 0, and it is always layer 0 and no other. */
  protocol: number;
  /** The ids of all layers that hold it: `protocol`, and for `ip.version` also IPv6's. */
  protocols: readonly number[];
  /** What `dissect` needs for it. */
  depth: Depth;
  /** It has no bytes of its own, like `frame.len` and `tcp.len`, so it cannot be located. */
  isGenerated: boolean;
  /** It is two fields in one, like `ip.addr` and `tcp.port`. */
  isPair: boolean;
}

/** The fields that one rule set can name. It never changes: `extend` makes another. */
export class FieldRegistry {
  private readonly byName: Map<string, Field>;

  /** `later` gives further fields, none of them native. They take time to load, so it is called only if need be. */
  constructor(
    fields: readonly Field[],
    private later?: () => readonly Field[],
  ) {
    this.byName = new Map(fields.map((field): [string, Field] => [field.name, field]));
  }

  find(name: string): Field | undefined {
    const field = this.byName.get(name);
    // The parser also asks about numbers and addresses.
    return field ?? (/^\d/.test(name) ? undefined : this.complete().get(name));
  }

  /** Only a field that `dissect` finds in a packet's headers. */
  findNative(name: string): NativeField | undefined {
    const field = this.byName.get(name);
    return field && isNative(field) ? field : undefined;
  }

  /** In the order in which they were added: each protocol or structure, followed by its fields. */
  all(): Field[] {
    return [...this.complete().values()];
  }

  allNative(): NativeField[] {
    return this.all().filter(isNative);
  }

  /** With the fields of structures, or those that only tshark knows. A name that is taken keeps its field. */
  extend(fields: readonly Field[]): FieldRegistry {
    return new FieldRegistry([...this.all(), ...fields.filter(({ name }) => !this.byName.has(name))]);
  }

  private complete(): ReadonlyMap<string, Field> {
    for (const field of this.later?.() ?? []) this.byName.set(field.name, field);
    this.later = undefined;
    return this.byName;
  }
}

const fieldsByProtocol: NativeField[][] = [];
let builtIn: FieldRegistry | undefined;

/** The fields of the built-in protocols, which every rule set starts from. */
export function builtInFields(): FieldRegistry {
  builtIn ??= new FieldRegistry(
    PROTOCOLS.flatMap((_, id) => fieldsOfProtocol(id)),
    () => APPLICATION_FIELDS,
  );
  return builtIn;
}

/** The protocol itself, followed by its fields. */
export function fieldsOfProtocol(id: number): readonly NativeField[] {
  fieldsByProtocol[id] ??= declareFields(PROTOCOLS[id], id);
  return fieldsByProtocol[id];
}

export function isNative(field: Field): field is NativeField {
  return 'occurrences' in field;
}

/** Whether the undecoded rest of this packet could hold more occurrences. They would follow all that were found. */
export function mayHideMore(dissection: Dissection, field: NativeField): boolean {
  return dissection.undecided && field.protocol !== 0;
}

/** The `N` with which Wireshark's `field#N` names the layer at this index. */
export function layerNumber(dissection: Dissection, layer: number): number {
  const { protocols } = dissection;
  const id = protocols[layer];
  const stacks = PROTOCOLS[id].stacks === true;
  let number = 1;
  for (let outer = 0; outer < layer; outer++) {
    if (protocols[outer] === id && !(stacks && protocols[outer + 1] === id)) number++;
  }
  return number;
}

function declareFields(protocol: Protocol, id: number): NativeField[] {
  const itself = span(protocol.name, protocol.title, 'protocol', layerStart, layerEnd);
  const specs = protocol.fields[0]?.name === protocol.name ? protocol.fields : [itself, ...protocol.fields];
  return specs.map(
    (spec): NativeField => ({
      ...spec,
      protocol: id,
      protocols: spec.sharedWith === undefined ? [id] : [id, dissectorOf(spec.sharedWith)],
      depth: depthOf(spec, id),
      isGenerated: spec.occurrences.some(hasNoBytes),
      isPair: spec.isPair === true,
    }),
  );
}

function depthOf(spec: FieldSpec, id: number): Depth {
  if (spec.needsClock) return FULL_DEPTH;
  return id === 0 ? FRAME_DEPTH : HEADER_DEPTH;
}

function hasNoBytes(occurrence: Occurrence): boolean {
  return occurrence.kind === 'computed' && occurrence.locate === undefined;
}
