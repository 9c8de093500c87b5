// Reads the parts of a record's data in turn. After one that does not fit, the others do nothing.

import { MALFORMED } from '../../abi.js';
import { Field, sizeOf } from '../field.js';
import { items } from '../items.js';
import { byteAt, u16At } from '../memory.js';
import { names } from './name.js';

export class Cursor {
  /** After the last part, or `MALFORMED`. */
  at: i32 = 0;
  end: i32 = 0;

  get hasMore(): boolean {
    return this.at !== MALFORMED && this.at < this.end;
  }

  over(start: i32, end: i32): Cursor {
    this.at = start;
    this.end = end;
    return this;
  }

  /** Steps over this many bytes, and gives where they start, or `MALFORMED`. */
  take(length: i32): i32 {
    const start = this.at === MALFORMED || this.at + length > this.end ? MALFORMED : this.at;
    this.at = start === MALFORMED ? MALFORMED : start + length;
    return start;
  }

  /** The same for a length of `size` bytes, and that many more. */
  takeVector(size: i32): i32 {
    const start = this.take(size);
    if (start === MALFORMED) return MALFORMED;
    return this.take(size === 1 ? byteAt(start) : u16At(start)) === MALFORMED ? MALFORMED : start;
  }

  skip(length: i32): Cursor {
    this.take(length);
    return this;
  }

  skipVector(size: i32): Cursor {
    this.takeVector(size);
    return this;
  }

  /** A number or an address. */
  fixed(field: Field): Cursor {
    const start = this.take(sizeOf(field));
    if (start !== MALFORMED) items.read(field, start);
    return this;
  }

  name(field: Field): Cursor {
    const next = this.hasMore ? names.read(field, this.at) : MALFORMED;
    this.at = next > this.end ? MALFORMED : next;
    return this;
  }

  /** RFC 1035's character string. */
  text(length: Field, field: Field): Cursor {
    const start = this.takeVector(1);
    if (start === MALFORMED) return this;
    items.read(length, start);
    items.text(field, start + 1, this.at);
    return this;
  }

  texts(length: Field, field: Field): Cursor {
    while (this.hasMore) this.text(length, field);
    return this;
  }

  /** All that is left, which must be something. */
  rest(field: Field): Cursor {
    const hasSome = this.hasMore;
    if (hasSome) items.span(field, this.at, this.end);
    this.at = hasSome ? this.end : MALFORMED;
    return this;
  }

  /** Up to the end. `readPart` gives false for one that is malformed. */
  repeat(readPart: (data: Cursor) => boolean): Cursor {
    while (this.hasMore) if (!readPart(this)) this.at = MALFORMED;
    return this;
  }
}
