// Programs and boot images that are mostly packed data behind a header. They are no archives to open.

import { type Store, sliceOf } from '../../io/store.js';
import { describeStart, headAt } from './signatures.js';

// biome-ignore-start lint/suspicious/noControlCharactersInRegex: these are magic numbers
const IMAGES: readonly [what: string, pattern: RegExp][] = [
  ['a packed Linux kernel', /^(?:.{510}\x55\xaa..HdrS|.{36}(?:\x18\x28\x6f\x01|\x01\x6f\x28\x18)|MZ\0\0zimg)/s],
  ['an Android boot image', /^(?:ANDROID!|VNDRBOOT).{0,8}\0/s],
  ['a TRX firmware image', /^HDR0.{10}[\x01\x02]\0/s],
  ['a program packed with UPX', /^(?:\x7fELF.{60,600}?UPX!|MZ.{60,900}?UPX0\0\0\0\0)/s],
];
// biome-ignore-end lint/suspicious/noControlCharactersInRegex: these are magic numbers
const ANY_IMAGE = new RegExp(IMAGES.map(([, { source }]) => source).join('|'), 'sy');

const DEVICE_TREE = '\xd0\x0d\xfe\xed';
const [BEGIN_NODE, END_NODE, PROPERTY, NOP] = [1, 2, 3, 4];
/** A FIT image has a few dozen. A device tree of a board, which has the same form, has far more. */
const MOST_TOKENS = 2000;
const LONGEST_NAME = 256;

/** Words that follow "it is". `head` is the start of the file, as Latin-1 text. */
export function describeBootImage(file: Store, head: string): string | undefined {
  if (head.startsWith(DEVICE_TREE)) return hasPackedImage(file) ? 'a FIT image of packed data' : undefined;
  ANY_IMAGE.lastIndex = 0;
  return ANY_IMAGE.test(head) ? IMAGES.find(([, pattern]) => pattern.test(head))?.[0] : undefined;
}

/** A ramdisk is packed though its `compression` says none, since the kernel unpacks it. */
function hasPackedImage(file: Store): boolean {
  const word = (at: number): number => (at + 4 <= file.size ? sliceOf(file, at, at + 4).readUInt32BE(0) : 0);
  const text = (at: number): string =>
    at < file.size
      ? sliceOf(file, at, Math.min(file.size, at + LONGEST_NAME))
          .toString('latin1')
          .split('\0', 1)[0]
      : '';
  const padded = (length: number): number => Math.ceil(length / 4) * 4;
  const names = word(12);
  for (let at = word(8), count = 0; count < MOST_TOKENS; count++) {
    const token = word(at);
    at += 4;
    if (token === BEGIN_NODE) at += padded(text(at).length + 1);
    else if (token === PROPERTY) {
      const [name, value] = [text(names + word(at + 4)), at + 8];
      if (name === 'compression' && /^(?:gzip|bzip2|lzma|lzo|lz4|zstd)$/.test(text(value))) return true;
      if (name === 'data' && value < file.size && describeStart(headAt(file, value))) return true;
      at = value + padded(word(at));
    } else if (token !== END_NODE && token !== NOP) break;
  }
  return false;
}
