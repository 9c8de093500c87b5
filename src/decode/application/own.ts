// A protocol that a rule set describes itself, and puts on ports with `decode-as`.

import type { Field, FieldTree, FieldValue } from '../field-tree.js';
import { GENERATED } from './abi.js';
import type { PortRule } from './decode-as.js';
import { OWN } from './families.js';
import { type ApplicationField, FieldList } from './field.js';
import { Item, type Items } from './items.js';
import { hasNumber } from './nodes.js';

export interface OwnMessage {
  /** Its offsets count from the message's start. */
  tree: FieldTree;
  /** Over TCP, the next message starts after this many bytes. */
  length: number;
}

export interface OwnProtocolSpec {
  name: string;
  title: string;
  /** As the tree knows them, without the protocol itself. */
  fields: readonly Field[];
  ports: readonly Pick<PortRule, 'transport' | 'ports'>[];
  /** Reads the message at the start of `bytes`. Undefined if they end inside it. */
  read(bytes: Buffer): OwnMessage | undefined;
}

const protocols = new WeakMap<ApplicationField, OwnProtocol>();

/** The protocol that declared the field, if it is a rule set's own. */
export function ownProtocolOf(field: ApplicationField): OwnProtocol | undefined {
  return protocols.get(field);
}

/** Where a message lies: as in an `Item`. */
export type MessagePlace = Pick<Item, 'layerIndex' | 'place' | 'start'>;

export class OwnProtocol {
  /** For `FieldRegistry.extend`: the protocol, and then one for each of the spec's. */
  readonly fields: readonly ApplicationField[];

  constructor(readonly spec: OwnProtocolSpec) {
    const list = new FieldList(OWN);
    list.protocol(spec.name, spec.title);
    for (const { name, title, type, bits, isHex, constants } of spec.fields)
      list.add(name, title, type, { bits, isHex, constants });
    this.fields = list.all;
    for (const field of list.all) protocols.set(field, this);
  }

  /** Adds the items of the message that `bytes` start with to `found`. Gives its length, or 0 if it is not whole. */
  decode(bytes: Buffer, isDatagram: boolean, at: MessagePlace, items: Items, found: Item[]): number {
    const message = this.spec.read(bytes);
    const length = message?.length ?? 0;
    if (length === 0 && !isDatagram) return 0;
    // The decoders' memory may move before the items are read.
    const copy = Buffer.from(isDatagram ? bytes : bytes.subarray(0, length));
    const add = (field: ApplicationField, start: number, end: number, parent?: Item): Item => {
      const item = new Item(field);
      item.message = parent;
      item.layerIndex = at.layerIndex;
      item.place = start === end ? GENERATED : at.place;
      item.start = at.start + start;
      item.end = at.start + end;
      item.bytes = copy;
      item.from = start;
      item.to = end;
      found.push(item);
      return item;
    };
    const parent = add(this.fields[0], 0, copy.length);
    if (message === undefined || length === 0) return 0;
    for (const [index, declared] of this.spec.fields.entries()) {
      const field = this.fields[index + 1];
      if (!items.wants(field)) continue;
      for (const node of message.tree.occurrences(declared)) {
        const { location } = node;
        const item = add(field, location?.start ?? 0, location?.end ?? 0, parent);
        item.mask = Number(location?.mask ?? 0n);
        item.byteOrder = location?.byteOrder ?? 'big';
        if (field.type !== 'protocol') setValue(item, node.value());
      }
    }
    return length;
  }
}

function setValue(item: Item, value: FieldValue): void {
  if (typeof value === 'number') item.number = value;
  else if (typeof value === 'bigint') item.number = Number.isSafeInteger(Number(value)) ? Number(value) : value;
  else {
    item.bytes = Buffer.from(value);
    item.from = 0;
    item.to = item.bytes.length;
    if (hasNumber(item.field)) item.number = item.bytes.readUInt32BE();
  }
}
