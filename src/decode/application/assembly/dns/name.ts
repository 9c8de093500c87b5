// Names as RFC 1035 has them: labels, which may end in a pointer to the rest.

import { MALFORMED, POINTER } from '../../abi.js';
import { MAX_LABEL_LENGTH } from '../../limits.js';
import { Field } from '../field.js';
import * as F from '../generated/fields.js';
import { items } from '../items.js';
import { byteAt, initialise, setByte, u16At } from '../memory.js';

/** As text. Wireshark's releases differ on what they show for a longer name. */
const MAX_NAME_LENGTH = 253;
/** A name has at most 127 labels, so one with more pointers than that has a loop, or is made to waste time. */
const MAX_POINTERS = 127;
const DOT = 0x2e;
const BACKSLASH = 0x5c;
const ROOT = '<Root>';

/** Reads the names of one message, which lies in [start, end). */
class NameReader {
  start: i32 = 0;
  end: i32 = 0;
  /** Of the last name, as text. */
  length: i32 = 0;
  labels: i32 = 0;
  /** The last name has a dot inside a label, or is one that Wireshark escapes. Known only if it was spelled. */
  isOdd: boolean = false;
  /** Every name is listed, by its bytes alone, whatever its field. */
  listsPlaces: boolean = false;

  /** Lists the name at `at`, and gives the address after it, or `MALFORMED`. */
  read(field: Field, at: i32, mustSpell: boolean = false): i32 {
    const isWanted = items.wants(field);
    const next = this.walk(at, isWanted || mustSpell);
    if (next !== MALFORMED && this.listsPlaces) items.add(F.dns_resp_name, at, next);
    if (next === MALFORMED || !isWanted) return next;
    const text = items.scratchAt;
    if (this.isOdd) items.giveUpOn(field, "holds characters that Wireshark's releases escape differently");
    else {
      if (this.length === 0) items.write(ROOT);
      else items.scratchAt += this.length;
      items.spelled(field, at, next, text, items.scratchAt);
    }
    return next;
  }

  private walk(first: i32, spells: boolean): i32 {
    const end = this.end;
    if (spells) items.reserve(MAX_NAME_LENGTH);
    let at = first;
    let next = MALFORMED;
    let length = 0;
    let labels = 0;
    let pointers = 0;
    this.isOdd = false;
    while (at < end && byteAt(at) !== 0) {
      const size = byteAt(at);
      if (size >= POINTER) {
        if (at + 2 > end || ++pointers > MAX_POINTERS) return MALFORMED;
        if (next === MALFORMED) next = at + 2;
        const target = this.start + u16At(at) - (POINTER << 8);
        // Wireshark takes a pointer to this place for a loop.
        if (target === at + 4) return MALFORMED;
        at = target;
        continue;
      }
      const from = labels++ === 0 ? 0 : length + 1;
      length = from + size;
      if (size > MAX_LABEL_LENGTH || at + 1 + size > end || length > MAX_NAME_LENGTH) return MALFORMED;
      if (spells) this.spell(at + 1, size, from);
      at += 1 + size;
    }
    // Wireshark refuses a pointer to the root.
    if (at >= end || (labels === 0 && pointers > 0)) return MALFORMED;
    this.length = length;
    this.labels = labels;
    return next === MALFORMED ? at + 1 : next;
  }

  private spell(label: i32, size: i32, offset: i32): void {
    const to = items.scratchAt + offset;
    if (offset > 0) setByte(to - 1, DOT);
    for (let index = 0; index < size; index++) {
      const byte = byteAt(label + index);
      if (byte < 0x20 || byte > 0x7e || byte === BACKSLASH || byte === DOT) this.isOdd = true;
      setByte(to + index, byte);
    }
  }
}

export const names = changetype<NameReader>(memory.data(offsetof<NameReader>(), 4));
initialise(names, new NameReader());
