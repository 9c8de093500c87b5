// What a packet must have if any rule is to select it: one of some fields, each perhaps with a text in its value.

import * as ABI from '../../abi.js';
import { Field } from '../field.js';
import { items } from '../items.js';
import { allocate, byteAt, setWord, wordAt } from '../memory.js';

// The words of a need, which its text follows.
const NEXT = 0;
const FIELD = 1;
const LENGTH = 2;
const HEADER_SIZE = 12;

let first = 0;

/** Gives where to put the text, which may be empty. */
export function addNeed(field: Field, length: i32): i32 {
  const need = allocate(HEADER_SIZE + length);
  setWord(need, NEXT, first);
  setWord(need, FIELD, field);
  setWord(need, LENGTH, length);
  first = need;
  return need + HEADER_SIZE;
}

export function forgetNeeds(): void {
  while (first !== 0) {
    const need = first;
    first = wordAt(need, NEXT);
    heap.free(need);
  }
}

export function meetsNeed(): boolean {
  for (let index = 0; index < items.count; index++) {
    const item = items.list + index * ABI.ITEM_WORDS * 4;
    for (let need = first; need !== 0; need = wordAt(need, NEXT)) {
      if (wordAt(need, FIELD) !== wordAt(item, ABI.FIELD)) continue;
      if (contains(wordAt(item, ABI.FROM), wordAt(item, ABI.TO), need + HEADER_SIZE, wordAt(need, LENGTH))) return true;
    }
  }
  return false;
}

function contains(start: i32, end: i32, text: i32, length: i32): boolean {
  for (let at = start; at + length <= end; at++) {
    let same = 0;
    while (same < length && byteAt(at + same) === byteAt(text + same)) same++;
    if (same === length) return true;
  }
  return false;
}
