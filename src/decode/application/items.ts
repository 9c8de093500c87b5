// What the decoders of applications have found in one packet. Only the fields that rules name are listed.

import { NO_BYTES } from '../../util/views.js';
import type { ByteOrder } from '../field-location.js';
import type { Field } from '../field-tree.js';
import * as ABI from './abi.js';
import { type ApplicationField, applicationFieldCount, type Families } from './field.js';
import type { DecoderModule } from './module.js';

/** One occurrence of a field. The object is reused for a later packet. */
export class Item {
  /** The protocol's item for the message that holds it. Undefined for that item, and for a field of a header. */
  message: Item | undefined = undefined;
  /** The index of the TCP or UDP layer in the dissection's arrays. */
  layerIndex = 0;
  /** `IN_PACKET`, `REASSEMBLED` or `GENERATED`. */
  place: number = ABI.IN_PACKET;
  /** The bytes that Wireshark marks: in `packet.bytes` if it is `IN_PACKET`, and otherwise for `Items.bytesOf`. */
  start = 0;
  end = 0;
  mask = 0;
  byteOrder: ByteOrder = 'big';
  /** The value of a number, a flag or an IPv4 address. */
  number: number | bigint = 0;
  /** Any other value is `bytes[from, to)`. */
  bytes: Buffer = NO_BYTES;
  from = 0;
  to = 0;

  constructor(public field: ApplicationField) {}
}

export class Items {
  /** The first `count` are in use, in Wireshark's order. */
  list: Item[] = [];
  count = 0;
  /** The families that rules name. */
  families: Families = 0;
  /** Those of which Wireshark may find more in this packet. What is listed is right all the same. */
  undecided: Families = 0;
  /** Why, for the first of them that rules name. */
  reason = '';
  /** Texts that only some releases of Wireshark add to what is listed of `possibleField`. */
  possibleTexts: Buffer[] = [];
  private possibleField: ApplicationField | undefined = undefined;
  /** Single fields of which Wireshark may find more in this packet. */
  private undecidedFields: ApplicationField[] = [];
  /** The decoders' memory, and what to add to a position in the packet to get an address in it. */
  private memory: Buffer = NO_BYTES;
  private origin = 0;
  /** By field id. */
  private readonly isWanted = new Uint8Array(applicationFieldCount());

  /** `fields` are those that the decoders give by their index. */
  constructor(private readonly fields: readonly ApplicationField[]) {}

  want(field: ApplicationField): void {
    this.isWanted[field.id] = 1;
    this.families |= field.family;
  }

  wants(field: ApplicationField): boolean {
    return this.isWanted[field.id] === 1;
  }

  /** Whether Wireshark may find further occurrences in this packet. They would follow those that are listed. */
  mayHaveMore(field: ApplicationField): boolean {
    return this.possibleField === field || this.mayHaveUnknown(field);
  }

  /** Whether those may have other values than `possibleTexts`. */
  mayHaveUnknown(field: ApplicationField): boolean {
    const { undecided, undecidedFields } = this;
    if ((undecided & field.family) !== 0 || !this.wants(field)) return true;
    return undecidedFields.length > 0 && undecidedFields.includes(field);
  }

  has(field: Field): boolean {
    for (let index = 0; index < this.count; index++) if (this.list[index].field === field) return true;
    return false;
  }

  /** The bytes that Wireshark marks for it, also where they were put together from several packets. */
  bytesOf({ start, end }: Item): Buffer {
    return this.memory.subarray(start + this.origin, end + this.origin);
  }

  /** The protocols' items, one for each message. */
  messages(): Item[] {
    return this.list.slice(0, this.count).filter(({ field, message }) => field.type === 'protocol' && !message);
  }

  /** Runs `use` as if the packet had no other message than this one. */
  narrowedTo<Result>(message: Item, use: () => Result): Result {
    const { list, count } = this;
    const isOfHeader = (item: Item): boolean => item.field.protocols.length > 0;
    this.list = list.slice(0, count).filter((item) => item === message || item.message === message || isOfHeader(item));
    this.count = this.list.length;
    try {
      return use();
    } finally {
      this.list = list;
      this.count = count;
    }
  }

  /** Takes the items of the module's last packet. A position in `packet.bytes` plus `origin` is its address. */
  readList({ bytes, words, summary }: DecoderModule, origin: number): void {
    const { list } = this;
    let count = 0;
    let message: Item | undefined;
    let at = words[summary + ABI.ITEM_LIST] >> 2;
    for (let left = words[summary + ABI.ITEM_COUNT]; left > 0; left--, at += ABI.ITEM_WORDS) {
      if (words[at + ABI.PLACE] === ABI.POSSIBLE) continue;
      const field = this.fields[words[at + ABI.FIELD]];
      if (count === list.length) list.push(new Item(field));
      const item = list[count++];
      const isMessage = field.type === 'protocol';
      item.field = field;
      item.message = isMessage ? undefined : message;
      if (isMessage) message = item;
      item.layerIndex = words[at + ABI.LAYER];
      item.place = words[at + ABI.PLACE];
      item.start = words[at + ABI.START] - origin;
      item.end = words[at + ABI.END] - origin;
      item.mask = words[at + ABI.MASK];
      item.byteOrder = 'big';
      item.number = words[at + ABI.NUMBER] >>> 0;
      item.bytes = bytes;
      item.from = words[at + ABI.FROM];
      item.to = words[at + ABI.TO];
    }
    this.count = count;
    this.memory = bytes;
    this.origin = origin;
  }

  /** Takes what the module could not decide in that packet. */
  readUndecided({ bytes, words, summary }: DecoderModule, reason: string): void {
    const hadAny = this.reason !== '';
    this.undecided = words[summary + ABI.UNDECIDED_FAMILIES];
    this.reason = reason;
    if (!hadAny && reason === '') return;
    const first = words[summary + ABI.UNDECIDED_LIST] >> 2;
    const indexes = words.subarray(first, first + words[summary + ABI.UNDECIDED_COUNT]);
    this.undecidedFields = Array.from(indexes, (index) => this.fields[index]);
    this.possibleField = undefined;
    this.possibleTexts = [];
    let at = words[summary + ABI.ITEM_LIST] >> 2;
    for (let left = words[summary + ABI.ITEM_COUNT]; left > 0; left--, at += ABI.ITEM_WORDS) {
      if (words[at + ABI.PLACE] !== ABI.POSSIBLE) continue;
      this.possibleField = this.fields[words[at + ABI.FIELD]];
      this.possibleTexts.push(bytes.subarray(words[at + ABI.FROM], words[at + ABI.TO]));
    }
  }
}

/** What `dissect` calls after the headers of each packet, if rules name fields of applications. */
export interface ApplicationLayer {
  readonly items: Items;
  advance(): void;
  /** At the end of a capture: a protocol of the rule set's own, if one has a message whose rest never came. */
  unfinishedProtocol(): string | undefined;
}
