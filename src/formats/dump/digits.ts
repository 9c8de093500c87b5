import type { Radix, WordOrder } from './layout.js';

/** Columns of a line, from 0; `end` is exclusive. */
export interface Span {
  start: number;
  end: number;
}

/** The digits of one number, which stands for `size` bytes. */
export interface Word extends Span {
  size: number;
}

/** How a dump writes its bytes. */
export interface Notation {
  radix: Radix;
  wordOrder: WordOrder;
}

export const BITS_PER_DIGIT: Record<Radix, number> = { hex: 4, octal: 3, 'prefixed-octal': 3, binary: 1 };

/** By character code; negative for what is no hex digit. */
export const DIGIT_VALUES: Int8Array = Int8Array.from({ length: 256 }, (_, code): number => {
  const value = Number.parseInt(String.fromCharCode(code), 16);
  return Number.isNaN(value) ? -1 : value;
});

const DIGITS: Record<Radix, RegExp> = {
  hex: /^[0-9a-f]*/i,
  octal: /^[0-7]*/,
  'prefixed-octal': /^[0-7]*/,
  binary: /^[01]*/,
};

/** How many digits of the radix `text` starts with. */
export function countDigits(text: string, radix: Radix): number {
  return DIGITS[radix].exec(text)?.[0].length ?? 0;
}

/** How many digits the tools print for a word of `size` bytes. */
export function digitsFor(size: number, radix: Radix): number {
  return Math.ceil((size * 8) / BITS_PER_DIGIT[radix]);
}

/** The fewest bytes that are printed with as many digits. */
export function sizeFor(digits: number, radix: Radix): number {
  return Math.floor(((digits - 1) * BITS_PER_DIGIT[radix]) / 8) + 1;
}

/** How many of its word's bytes are less significant than the one at `index`. The same turns a rank into an index. */
export function rankOf(index: number, word: Word, order: WordOrder): number {
  return order === 'little' ? index : word.size - 1 - index;
}

/** Puts the bytes of the word on the line at `text[lineAt]` into `into[at…]`. False when it is no such number. */
export function readWord(
  text: Buffer,
  lineAt: number,
  word: Word,
  notation: Notation,
  into: Buffer,
  at: number,
): boolean {
  const digitBits = BITS_PER_DIGIT[notation.radix];
  let column = word.end;
  let bits = 0;
  let bitCount = 0;
  for (let rank = 0; rank < word.size; rank++) {
    for (; bitCount < 8 && column > word.start; bitCount += digitBits) {
      const digit = DIGIT_VALUES[text[lineAt + --column]];
      if (digit >> digitBits !== 0) return false;
      bits |= digit << bitCount;
    }
    into[at + rankOf(rank, word, notation.wordOrder)] = bits;
    bits >>= 8;
    bitCount -= 8;
  }
  return bits === 0;
}

/** The digits for a word's bytes, in lower case: as many as it has now, or more if they are needed. */
export function formatWord(bytes: Buffer, word: Word, notation: Notation): string {
  const hex = (notation.wordOrder === 'little' ? Buffer.from(bytes).reverse() : bytes).toString('hex');
  const digits = notation.radix === 'hex' ? hex : BigInt(`0x${hex}`).toString(2 ** BITS_PER_DIGIT[notation.radix]);
  return digits.replace(/^0+/, '').padStart(word.end - word.start, '0');
}

/** The digits that hold any bit of a word's byte. In octal, neighbours share a digit. */
export function spanOfByte(index: number, word: Word, notation: Notation): Span {
  const lowBit = rankOf(index, word, notation.wordOrder) * 8;
  const digitBits = BITS_PER_DIGIT[notation.radix];
  return {
    start: Math.max(word.start, word.end - Math.ceil((lowBit + 8) / digitBits)),
    end: word.end - Math.floor(lowBit / digitBits),
  };
}
