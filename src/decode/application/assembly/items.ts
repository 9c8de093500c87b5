// What the decoders find in one packet. Only the fields that rules name are kept.

import * as ABI from '../abi.js';
import { Families, Field, familyOf, isFlag, isGenerated, isProtocol, maskOf, NO_FIELD, sizeOf } from './field.js';
import { FIELD_COUNT } from './generated/field-table.js';
import { allocate, byteAt, initialise, retired, setByte, setWord, wordAt } from './memory.js';
import { isPlainText } from './text.js';

const ITEM_SIZE = ABI.ITEM_WORDS * 4;
const FIRST_CAPACITY = 64;
const SCRATCH_SIZE = 4096;

/** A byte for each field, after one for `NO_FIELD`. */
const IS_WANTED = (memory.data(FIELD_COUNT + 1) as i32) + 1;

class Items {
  /** In Wireshark's order. */
  list: i32 = allocate(FIRST_CAPACITY * ITEM_SIZE);
  count: i32 = 0;
  /** The families that rules name. */
  families: Families = 0;
  /** Something has been listed that a rule names, and not only the protocol around it. */
  hasNamed: boolean = false;
  /** The families of which Wireshark may find more in this packet. What is listed is right all the same. */
  undecided: Families = 0;
  /** The same for single fields, which are not wanted for the rest of the packet. */
  readonly undecidedFields: i32 = allocate(FIELD_COUNT * 4);
  undecidedCount: i32 = 0;
  /** Why, for the first of them all that rules name. See `REASON`. */
  reason: string | null = null;
  reasonField: Field = NO_FIELD;
  reasonNumber: i32 = 0;

  /** The message at hand was put together from several packets. */
  isReassembled: boolean = false;
  layerIndex: i32 = 0;
  /** Where the next value may be written that no bytes hold as it is. See `reserve`. */
  scratchAt: i32 = 0;
  private scratch: i32 = 0;
  private scratchEnd: i32 = 0;
  private capacity: i32 = FIRST_CAPACITY;

  reset(): void {
    this.begin();
    this.families = 0;
    // An error in the caller may have ended the last capture inside a message.
    this.isReassembled = false;
    memory.fill(IS_WANTED, 0, FIELD_COUNT);
  }

  want(field: Field): void {
    setByte(IS_WANTED + field, 1);
  }

  @inline wants(field: Field): boolean {
    return byteAt(IS_WANTED + field) !== 0;
  }

  begin(): void {
    retired.free();
    while (this.undecidedCount > 0) this.want(wordAt(this.undecidedFields, --this.undecidedCount));
    this.count = 0;
    this.undecided = 0;
    this.hasNamed = false;
    this.reason = null;
    // The first word is for `retired`.
    this.scratchAt = this.scratch + 4;
  }

  /** Leaves the rest of these families to tshark, in this packet. True if this is now the packet's reason. */
  giveUp(families: Families, reason: string, number: i32 = 0): boolean {
    this.undecided |= families;
    return (families & this.families) !== 0 && this.explain(NO_FIELD, reason, number);
  }

  /** The same for one field. The reason follows its name. */
  @inline giveUpOn(field: Field, reason: string): void {
    if (this.wants(field)) this.abandon(field, reason);
  }

  /** The same for every field of the family but its protocols. */
  giveUpOnFields(family: Families, reason: string): void {
    for (let field = 0; field < FIELD_COUNT; field++) {
      if (familyOf(field) === family && !isProtocol(field)) this.giveUpOn(field, reason);
    }
  }

  /** Wireshark may or may not find this text too. A test that it does not pass is decided all the same. */
  allow(field: Field, from: i32, to: i32, reason: string): void {
    setWord(this.add(field, from, to), ABI.PLACE, ABI.POSSIBLE);
    this.explain(field, reason, 0);
  }

  /** Starts a message, to which the items that follow belong. */
  open(protocol: Field, start: i32, end: i32): void {
    if ((familyOf(protocol) & this.families) !== 0) this.add(protocol, start, end);
  }

  /** The big-endian number, flag or address of the field's size. */
  @inline read(field: Field, at: i32): void {
    if (this.wants(field)) this.addNumber(field, at, maskOf(field));
  }

  @inline readBits(field: Field, at: i32, mask: i32): void {
    if (this.wants(field)) this.addNumber(field, at, mask);
  }

  /** A number that Wireshark works out, so that no bytes hold it. */
  @inline generate(field: Field, number: i32): void {
    if (this.wants(field)) setWord(this.add(field, 0, 0), ABI.NUMBER, number);
  }

  /** A field whose value is the bytes that Wireshark marks. */
  @inline span(field: Field, start: i32, end: i32): void {
    if (this.wants(field)) this.add(field, start, end);
  }

  @inline text(field: Field, start: i32, end: i32): void {
    if (this.wants(field)) this.textWithin(field, start, end, start, end);
  }

  /** A text in [from, to), for which Wireshark marks [start, end). */
  textWithin(field: Field, start: i32, end: i32, from: i32, to: i32): void {
    if (!this.wants(field)) return;
    if (isPlainText(from, to)) this.spelled(field, start, end, from, to);
    else this.abandon(field, "holds characters that Wireshark's releases treat differently");
  }

  /** For a wanted field: a value in [from, to), for which Wireshark marks [start, end) of the message. */
  spelled(field: Field, start: i32, end: i32, from: i32, to: i32): void {
    const item = this.add(field, start, end);
    setWord(item, ABI.FROM, from);
    setWord(item, ABI.TO, to);
  }

  /** Takes the items of these families out of those from `first` on. */
  remove(first: i32, families: Families): void {
    let kept = first;
    for (let index = first; index < this.count; index++) {
      const item = this.list + index * ITEM_SIZE;
      if ((familyOf(wordAt(item, ABI.FIELD)) & families) === 0)
        memory.copy(this.list + kept++ * ITEM_SIZE, item, ITEM_SIZE);
    }
    this.count = kept;
  }

  /** Makes room for this many bytes at `scratchAt`. They are good for this packet. */
  reserve(length: i32): void {
    if (this.scratchAt + length <= this.scratchEnd) return;
    const size = 4 + max(SCRATCH_SIZE, length);
    if (this.scratch !== 0) retired.add(this.scratch);
    this.scratch = allocate(size);
    this.scratchAt = this.scratch + 4;
    this.scratchEnd = this.scratch + size;
  }

  /** Adds to the value at `scratchAt`, for which there must be room. */
  write(text: string): void {
    for (let index = 0; index < text.length; index++) setByte(this.scratchAt++, text.charCodeAt(index));
  }

  writeBytes(start: i32, end: i32): void {
    memory.copy(this.scratchAt, start, end - start);
    this.scratchAt += end - start;
  }

  /** Lists the field, wanted or not, and gives the item's address. */
  add(field: Field, start: i32, end: i32): i32 {
    if (this.count === this.capacity) {
      this.capacity *= 2;
      this.list = heap.realloc(this.list, this.capacity * ITEM_SIZE) as i32;
    }
    const item = this.list + this.count++ * ITEM_SIZE;
    const hasBytes = start !== end && !isGenerated(field);
    setWord(item, ABI.FIELD, field);
    setWord(item, ABI.PLACE, !hasBytes ? ABI.GENERATED : this.isReassembled ? ABI.REASSEMBLED : ABI.IN_PACKET);
    setWord(item, ABI.LAYER, this.layerIndex);
    setWord(item, ABI.START, start);
    setWord(item, ABI.END, end);
    setWord(item, ABI.MASK, 0);
    setWord(item, ABI.NUMBER, 0);
    setWord(item, ABI.FROM, start);
    setWord(item, ABI.TO, end);
    if (this.wants(field)) this.hasNamed = true;
    return item;
  }

  private addNumber(field: Field, start: i32, mask: i32): void {
    const end = start + sizeOf(field);
    const item = this.add(field, start, end);
    if (end - start > 4) return;
    let word = 0;
    for (let at = start; at < end; at++) word = (word << 8) | byteAt(at);
    if (mask !== 0) word = (word & mask) >>> ctz(mask);
    setWord(item, ABI.MASK, mask);
    setWord(item, ABI.NUMBER, isFlag(field) && word !== 0 ? 1 : word);
  }

  private abandon(field: Field, reason: string): void {
    setByte(IS_WANTED + field, 0);
    setWord(this.undecidedFields, this.undecidedCount++, field);
    this.explain(field, reason, 0);
  }

  private explain(field: Field, reason: string, number: i32): boolean {
    if (this.reason) return false;
    this.reason = reason;
    this.reasonField = field;
    this.reasonNumber = number;
    return true;
  }
}

export const items = changetype<Items>(memory.data(offsetof<Items>(), 4));
initialise(items, new Items());
