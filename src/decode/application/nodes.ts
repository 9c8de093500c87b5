// Items as the nodes of a `FieldTree`.

import { FieldLocation } from '../field-location.js';
import type { Field, FieldNode, FieldTree, FieldValue } from '../field-tree.js';
import { GENERATED, IN_PACKET, REASSEMBLED } from './abi.js';
import { isApplicationField } from './field.js';
import type { Item, Items } from './items.js';

/** What a node needs of the packet around it. */
export interface ItemContext extends FieldTree {
  /** The node of the header layer with this index in the dissection's arrays. */
  layerAt(index: number): FieldNode;
}

/** Valid until the next packet is dissected. */
export class ItemNode implements FieldNode {
  readonly field: Field;

  constructor(
    private readonly items: Items,
    readonly item: Item,
    private readonly packet: ItemContext,
  ) {
    this.field = item.field;
  }

  get layer(): number {
    const { item, items } = this;
    if (item.field.protocols.length > 0) return this.packet.layerAt(item.layerIndex).layer;
    const message = item.message ?? item;
    let number = 1;
    for (let index = 0; items.list[index] !== message; index++) if (items.list[index].field === message.field) number++;
    return number;
  }

  get path(): string {
    return this.layer === 1 ? this.field.name : `${this.field.name}#${this.layer}`;
  }

  get location(): FieldLocation | undefined {
    const { place, start, end, mask, byteOrder } = this.item;
    return place === IN_PACKET ? new FieldLocation(start, end, mask === 0 ? 0n : BigInt(mask), byteOrder) : undefined;
  }

  /** Why it has no location. */
  get refusal(): 'generated' | 'reassembled' | undefined {
    const { place } = this.item;
    return place === GENERATED ? 'generated' : place === REASSEMBLED ? 'reassembled' : undefined;
  }

  reassembled(): { bytes: Buffer; location: FieldLocation } | undefined {
    const { place, mask, byteOrder } = this.item;
    if (place !== REASSEMBLED) return undefined;
    const bytes = Buffer.from(this.items.bytesOf(this.item));
    return { bytes, location: new FieldLocation(0, bytes.length, BigInt(mask), byteOrder) };
  }

  get parent(): FieldNode | undefined {
    const { field, message, layerIndex } = this.item;
    if (field.protocols.length > 0) return this.packet.layerAt(layerIndex);
    return message && new ItemNode(this.items, message, this.packet);
  }

  /** A field of another protocol is sought in the whole packet. */
  get subtree(): FieldTree | undefined {
    const { items, item, packet } = this;
    if (item.field.type !== 'protocol' || item.message !== undefined) return undefined;
    const children = (): ItemNode[] => nodesWhere(items, packet, ({ message }) => message === item);
    return {
      children,
      occurrences: (field): Iterable<FieldNode> =>
        isApplicationField(field) && field.family === item.field.family && field.type !== 'protocol'
          ? children().filter((node) => node.field === field)
          : packet.occurrences(field),
      mayHaveMore: (field): boolean => packet.mayHaveMore(field),
    };
  }

  value(): FieldValue {
    const { field, number, bytes, from, to } = this.item;
    return hasNumber(field) && field.type !== 'ipv4' ? number : bytes.subarray(from, to);
  }
}

/** Whether `Item.number` holds the field's value. */
export function hasNumber({ type }: Field): boolean {
  return type === 'unsigned' || type === 'boolean' || type === 'ipv4' || type === 'signed' || type === 'relative-time';
}

export function nodesWhere(items: Items, packet: ItemContext, test: (item: Item) => boolean): ItemNode[] {
  const nodes: ItemNode[] = [];
  for (let index = 0; index < items.count; index++) {
    if (test(items.list[index])) nodes.push(new ItemNode(items, items.list[index], packet));
  }
  return nodes;
}

/** Whether its nodes can stand in for Wireshark's. Which bytes `http` stands for depends on the dissector of the body. */
export function hasNativeNodes(field: Field): boolean {
  return isApplicationField(field) && field.name !== 'http';
}
