// Remembers which rules select a packet, where that depends on nothing but its items. Names recur, so the caller has to
// run the filters on few packets.

import * as ABI from '../../abi.js';
import { hashSeed, mix } from '../hash.js';
import { items } from '../items.js';
import { setWord, wordAt } from '../memory.js';
import { summarise } from '../packet.js';

/** Gives a bit for each rule that selects the packet that has been summarised. */
declare function runFilters(): i32;

const BUCKET_COUNT = 8192;
const STORE_SIZE = 1024 * 1024;
/** Longer ones are unlikely to recur. */
const MOST_KEY_SIZE = 512;

// The words of an entry. Its key follows: the field, number, length and bytes of each item, padded to whole words.
const NEXT = 0;
const SELECTION = 1;
const KEY_SIZE = 2;
const HEADER_SIZE = 12;

const BUCKETS = memory.data(BUCKET_COUNT * 4, 4) as i32;
const STORE = memory.data(STORE_SIZE, 4) as i32;

let free = STORE;

export function forgetSelections(): void {
  if (free > STORE) memory.fill(BUCKETS, 0, BUCKET_COUNT * 4);
  free = STORE;
}

/** A bit for each rule that selects the packet at hand. */
export function selection(): i32 {
  if (free + HEADER_SIZE + MOST_KEY_SIZE > STORE + STORE_SIZE) forgetSelections();
  const key = free + HEADER_SIZE;
  const size = writeKey(key);
  if (size < 0) return ask();
  let hash = hashSeed;
  for (let word = 0; word < size >> 2; word++) hash = mix(hash, wordAt(key, word));
  const bucket = BUCKETS + (hash & (BUCKET_COUNT - 1)) * 4;
  for (let entry = wordAt(bucket, 0); entry !== 0; entry = wordAt(entry, NEXT)) {
    if (wordAt(entry, KEY_SIZE) === size && areEqual(entry + HEADER_SIZE, key, size)) return wordAt(entry, SELECTION);
  }
  const entry = free;
  free = key + size;
  setWord(entry, NEXT, wordAt(bucket, 0));
  setWord(entry, KEY_SIZE, size);
  setWord(entry, SELECTION, ask());
  setWord(bucket, 0, entry);
  return wordAt(entry, SELECTION);
}

function ask(): i32 {
  summarise();
  return runFilters();
}

/** Gives its size, or -1 if it is too long. */
function writeKey(key: i32): i32 {
  let at = key;
  for (let index = 0; index < items.count; index++) {
    const item = items.list + index * ABI.ITEM_WORDS * 4;
    if (!items.wants(wordAt(item, ABI.FIELD))) continue;
    const length = wordAt(item, ABI.TO) - wordAt(item, ABI.FROM);
    const next = at + 12 + ((length + 3) & ~3);
    if (next - key > MOST_KEY_SIZE) return -1;
    setWord(next, -1, 0);
    setWord(at, 0, wordAt(item, ABI.FIELD));
    setWord(at, 1, wordAt(item, ABI.NUMBER));
    setWord(at, 2, length);
    memory.copy(at + 12, wordAt(item, ABI.FROM), length);
    at = next;
  }
  return at - key;
}

function areEqual(one: i32, other: i32, size: i32): boolean {
  for (let word = 0; word < size >> 2; word++) if (wordAt(one, word) !== wordAt(other, word)) return false;
  return true;
}
