// Programs and boot images that are mostly packed data behind a header. They are no archives to open.

import { type Store, sliceOf } from '../../io/store.js';
import { describeStart, headAt } from './signatures.js';

const [BEGIN_NODE, END_NODE, PROPERTY, NOP] = [1, 2, 3, 4];
/** A FIT image has a few dozen. A device tree of a board, which has the same form, has far more. */
const MOST_TOKENS = 2000;
const LONGEST_NAME = 256;

/** Words that follow "it is". Every searched file takes these tests, and regular expressions would cost far more. */
export function describeBootImage(file: Store, head: Buffer): string | undefined {
  const has = (at: number, magic: string): boolean => hasAt(head, at, magic);
  const isBzImage = has(0x1fe, '\x55\xaa') && has(0x202, 'HdrS');
  const isZImage = has(0x24, '\x18\x28\x6f\x01') || has(0x24, '\x01\x6f\x28\x18');
  if (isBzImage || isZImage || has(0, 'MZ\0\0zimg')) return 'a packed Linux kernel';
  if ((has(0, 'ANDROID!') || has(0, 'VNDRBOOT')) && head.includes(0)) return 'an Android boot image';
  if (has(0, 'HDR0') && (has(14, '\x01\0') || has(14, '\x02\0'))) return 'a TRX firmware image';
  if (has(0, '\x7fELF') ? head.includes('UPX!') : has(0, 'MZ') && head.includes('UPX0\0\0\0\0'))
    return 'a program packed with UPX';
  return has(0, '\xd0\x0d\xfe\xed') && hasPackedImage(file) ? 'a FIT image of packed data' : undefined;
}

/** `magic` is Latin-1 text. */
export function hasAt(bytes: Buffer, at: number, magic: string): boolean {
  if (at + magic.length > bytes.length) return false;
  for (let index = 0; index < magic.length; index++) if (bytes[at + index] !== magic.charCodeAt(index)) return false;
  return true;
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
