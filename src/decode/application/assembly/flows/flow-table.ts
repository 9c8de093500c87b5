// The conversations of one capture, in a hash table whose entries are cut from large blocks.

import { MAX_FLOWS } from '../../limits.js';
import { layer } from '../context.js';
import { hashSeed, mix } from '../hash.js';
import { allocateZeros, BlockList, setWord, u32At, unalignedWordAt, wordAt } from '../memory.js';

const FIRST_BUCKETS = 256;
const BLOCK_SIZE = 32 * 1024;

// The words of an entry. The part that the table's user owns follows them, and then the two addresses.
/** The next entry in the bucket. Its lowest bit marks this entry as IPv6. */
const LINK = 0;
const PORTS = 1;
const HEADER_SIZE = 8;

export class FlowTable {
  count: i32 = 0;
  /** After `find`: which of the flow's two ends sent the packet, 0 or 1. */
  side: i32 = 0;
  isNew: boolean = false;
  private buckets: i32 = allocateZeros(FIRST_BUCKETS * 4);
  private bucketCount: i32 = FIRST_BUCKETS;
  private readonly blocks: BlockList = new BlockList();
  private last: i32 = 0;
  private free: i32 = 0;
  private freeEnd: i32 = 0;

  /** Each flow has this many bytes for the table's user. */
  constructor(private readonly flowSize: i32) {}

  /** The user's bytes for the flow of the layer at hand, zero if it is new. Gives 0 if there is no room. */
  find(): i32 {
    const size = layer.addressSize;
    if (size === 0) return 0;
    const both = u32At(layer.header);
    const isSwapped = isAbove(layer.source, layer.destination, size, both);
    const ports = isSwapped ? rotl(both, 16) : both;
    const low = isSwapped ? layer.destination : layer.source;
    const high = isSwapped ? layer.source : layer.destination;
    // Packets come in bursts, so the last flow is tried first.
    let entry = this.last;
    let isNew = false;
    if (entry === 0 || !this.isOf(entry, ports, low, high, size)) {
      const bucket = this.bucketOf(ports, low, high, size);
      entry = wordAt(bucket, 0);
      while (entry !== 0 && !this.isOf(entry, ports, low, high, size)) entry = wordAt(entry, LINK) & ~1;
      isNew = entry === 0;
      if (isNew && this.count === MAX_FLOWS) return 0;
      if (isNew) entry = this.add(bucket, ports, low, high, size);
      this.last = entry;
    }
    this.side = isSwapped ? 1 : 0;
    this.isNew = isNew;
    return entry + HEADER_SIZE;
  }

  /** Empties the table, after `release` has seen each flow. */
  clear(release: (flow: i32) => void): void {
    for (let index = 0; index < this.bucketCount; index++) {
      for (let entry = wordAt(this.buckets, index); entry !== 0; entry = wordAt(entry, LINK) & ~1)
        release(entry + HEADER_SIZE);
    }
    this.blocks.free();
    heap.free(this.buckets);
    this.buckets = allocateZeros(FIRST_BUCKETS * 4);
    this.bucketCount = FIRST_BUCKETS;
    this.count = 0;
    this.last = 0;
    this.free = 0;
    this.freeEnd = 0;
  }

  private addressesOf(entry: i32): i32 {
    return entry + HEADER_SIZE + this.flowSize;
  }

  @inline private isOf(entry: i32, ports: i32, low: i32, high: i32, size: i32): boolean {
    if (wordAt(entry, PORTS) !== ports || addressSizeOf(entry) !== size) return false;
    const addresses = this.addressesOf(entry);
    for (let word = 0; word < size >> 2; word++) {
      if (wordAt(addresses, word) !== unalignedWordAt(low, word)) return false;
      if (wordAt(addresses + size, word) !== unalignedWordAt(high, word)) return false;
    }
    return true;
  }

  private bucketOf(ports: i32, low: i32, high: i32, size: i32): i32 {
    let hash = mix(hashSeed, ports);
    for (let word = 0; word < size >> 2; word++)
      hash = mix(mix(hash, unalignedWordAt(low, word)), unalignedWordAt(high, word));
    return this.buckets + (hash & (this.bucketCount - 1)) * 4;
  }

  private add(bucket: i32, ports: i32, low: i32, high: i32, size: i32): i32 {
    const entrySize = HEADER_SIZE + this.flowSize + 2 * size;
    if (this.free + entrySize > this.freeEnd) {
      const block = allocateZeros(BLOCK_SIZE);
      this.blocks.add(block);
      this.free = block + 4;
      this.freeEnd = block + BLOCK_SIZE;
    }
    const entry = this.free;
    const addresses = this.addressesOf(entry);
    this.free += entrySize;
    setWord(entry, LINK, size === 4 ? 0 : 1);
    setWord(entry, PORTS, ports);
    for (let word = 0; word < size >> 2; word++) {
      setWord(addresses, word, unalignedWordAt(low, word));
      setWord(addresses + size, word, unalignedWordAt(high, word));
    }
    link(bucket, entry);
    if (++this.count > this.bucketCount) this.grow();
    return entry;
  }

  private grow(): void {
    const old = this.buckets;
    const oldCount = this.bucketCount;
    this.bucketCount *= 4;
    this.buckets = allocateZeros(this.bucketCount * 4);
    for (let index = 0; index < oldCount; index++) {
      for (let entry = wordAt(old, index); entry !== 0; ) {
        const next = wordAt(entry, LINK) & ~1;
        const size = addressSizeOf(entry);
        const addresses = this.addressesOf(entry);
        link(this.bucketOf(wordAt(entry, PORTS), addresses, addresses + size, size), entry);
        entry = next;
      }
    }
    heap.free(old);
  }
}

function link(bucket: i32, entry: i32): void {
  setWord(entry, LINK, wordAt(bucket, 0) | (wordAt(entry, LINK) & 1));
  setWord(bucket, 0, entry);
}

function addressSizeOf(entry: i32): i32 {
  return wordAt(entry, LINK) & 1 ? 16 : 4;
}

/** Orders a flow's two ends, in any way that is the same in both directions. */
function isAbove(source: i32, destination: i32, size: i32, ports: i32): boolean {
  for (let word = 0; word < size >> 2; word++) {
    if (unalignedWordAt(source, word) !== unalignedWordAt(destination, word))
      return unalignedWordAt(source, word) > unalignedWordAt(destination, word);
  }
  return ports >>> 16 > (ports & 0xffff);
}
