// Recognises archives and compressed files, also those that cannot be opened, so that a search of their raw bytes does
// not pass.

import { type Store, sliceOf } from '../../io/store.js';
import type { Doubt } from '../../report/result.js';
import { type Wrapper, wrapperOf } from './wrappers.js';

/** `pattern` is matched against the first bytes as Latin-1 text. */
type Signature = [what: string, pattern: RegExp];

const ZIP = 'a zip archive';
export const ZIP_WITH_PREFIX = 'a zip archive after other bytes';
export const ZLIB = 'compressed with zlib';
const AR = /^!<arch>\n/;
const CPIO = /^(?:07070[12][0-9A-Fa-f]{104}|070707[0-7]{70})/;

// biome-ignore-start lint/suspicious/noControlCharactersInRegex: these are magic numbers
const SIGNATURES: readonly Signature[] = [
  [ZIP, /^PK(?:\x03\x04|\x07\x08|00PK\x03\x04)/],
  ['an ar archive', AR],
  ['a cpio archive', CPIO],
  ['a 7z archive', /^7z\xbc\xaf\x27\x1c/],
  ['a RAR archive', /^Rar!\x1a\x07/],
  ['an RPM package', /^\xed\xab\xee\xdb/],
  ['a cabinet archive', /^(?:MSCF\0\0\0\0|ISc\(...[\0-\x04])/s],
  ['a xar archive', /^xar!\0/],
  ['an LHA archive', /^..-l(?:h[0-7d]|z[45s])-.{13}[\0-\x03]/s],
  ['a WIM image', /^MSWIM\0\0\0/],
  ['an Android OTA payload', /^CrAU\0\0\0\0/],
  ['a squashfs image', /^(?:hsqs|sqsh|shsq|qshs).{24}(?:[\x01-\x04]\0|\0[\x01-\x04])/s],
  ['a cramfs image', /^(?:\x45\x3d\xcd\x28|\x28\xcd\x3d\x45)/],
  ['a JFFS2 image', /^(?:\x85\x19(?:[\x01\x02]\xe0|\x03\x20)|\x19\x85(?:\xe0[\x01\x02]|\x20\x03))/],
  ['a UBI image', /^(?:UBI#\x01|\x31\x18\x10\x06)/],
  ['an EROFS image', /^.{1024}\xe2\xe1\xf5\xe0/s],
  ['a Git pack', /^PACK\0\0\0[\x02\x03]/],
  ['compressed with gzip', /^\x1f\x8b\x08/],
  ['compressed with xz', /^\xfd7zXZ\0/],
  ['compressed with zstd', /^\x28\xb5\x2f\xfd/],
  ['compressed with zstd or lz4', /^[\x50-\x5f]\x2a\x4d\x18/],
  ['compressed with lz4', /^(?:\x04\x22\x4d\x18|\x02\x21\x4c\x18)/],
  ['compressed with bzip2', /^BZh[1-9](?:1AY&SY|\x17rE8P\x90)/],
  ['compressed with lzma', /^\x5d\0\0..(?:\xff{8}|.{5}\0\0\0)\0[^\0]/s],
  ['compressed with lzip', /^LZIP[\0\x01]/],
  ['compressed with lzop', /^\x89LZO\0\r\n\x1a\n/],
  ['compressed with compress', /^\x1f\x9d[\x89-\x90]/],
  ['compressed with Snappy', /^\xff\x06\0\0sNaPpY/],
];
// biome-ignore-end lint/suspicious/noControlCharactersInRegex: these are magic numbers

export const HEAD_LENGTH = 1028;
const ANY_SIGNATURE = new RegExp(SIGNATURES.map(([, { source }]) => source).join('|'), 'sy');

const TAR_HEADER_LENGTH = 512;
const TAR_CHECKSUM = { start: 148, end: 156 };

const ZIP_END = Buffer.from('PK\x05\x06', 'latin1');
const ZIP_END_LENGTH = 22;
const ZIP_ENTRY = 0x02014b50;
const ZIP64_LOCATOR = 0x07064b50;
const ZIP64_LOCATOR_LENGTH = 20;
/** The end record of a zip archive may be followed by a comment of this many bytes. */
const LONGEST_ZIP_COMMENT = 0xffff;

/** The doubt `compressed`, if the file is an archive or is compressed. */
export function doubtAboutArchive(file: Store): Doubt | undefined {
  const what = describeArchive(file);
  if (what === undefined) return undefined;
  return {
    code: 'compressed',
    message: `the content is ${what} and was searched without unpacking it; write archives: open, check the unpacked files, or write allow: [compressed]`,
  };
}

/** The archives that are read from start to end. */
export type Container = 'tar' | 'ar' | 'cpio';

export function containerOf(head: Buffer): Container | undefined {
  const text = head.toString('latin1', 0, TAR_HEADER_LENGTH);
  if (AR.test(text)) return 'ar';
  if (CPIO.test(text)) return 'cpio';
  if (isTar(head)) return 'tar';
  return isBinaryCpio(head) ? 'cpio' : undefined;
}

/** `what` is a result of `describeArchive`. */
export function isZip(what: string): boolean {
  return what === ZIP || what === ZIP_WITH_PREFIX;
}

/** Words that follow "it is", if the file is an archive or is compressed. */
export function describeArchive(file: Store): string | undefined {
  const head = headAt(file, 0);
  return describeStart(head) ?? (endsInZip(file) ? ZIP_WITH_PREFIX : wrapperIn(file, head)?.what);
}

export function wrapperIn(file: Store, head: Buffer): Wrapper | undefined {
  return wrapperOf(file, head, (at) => describeStart(headAt(file, at)) !== undefined);
}

export function headAt(file: Store, start: number): Buffer {
  return sliceOf(file, start, Math.min(file.size, start + HEAD_LENGTH));
}

export function describeStart(head: Buffer): string | undefined {
  const text = head.toString('latin1');
  ANY_SIGNATURE.lastIndex = 0;
  if (ANY_SIGNATURE.test(text)) return SIGNATURES.find(([, pattern]) => pattern.test(text))?.[0];
  if (isTar(head)) return 'a tar archive';
  if (isBinaryCpio(head)) return 'a cpio archive';
  return isZlib(head) ? ZLIB : undefined;
}

/** By the checksum of the first header, since the oldest kind of tar has no magic number. */
export function isTar(head: Buffer): boolean {
  if (head.length < TAR_HEADER_LENGTH) return false;
  const digits = /^ *([0-7]{3,})[ \0]/.exec(head.toString('latin1', TAR_CHECKSUM.start, TAR_CHECKSUM.end));
  if (digits === null) return false;
  let sum = 0;
  for (let at = 0; at < TAR_HEADER_LENGTH; at++)
    sum += at >= TAR_CHECKSUM.start && at < TAR_CHECKSUM.end ? 0x20 : head[at];
  return sum === Number.parseInt(digits[1], 8);
}

/** Its magic number has only two bytes, so the first name must also end where the header says. */
function isBinaryCpio(head: Buffer): boolean {
  const nameStart = 26;
  if (head.length <= nameStart) return false;
  const isLittleEndian = head.readUInt16LE(0) === 0o070707;
  if (!isLittleEndian && head.readUInt16BE(0) !== 0o070707) return false;
  const nameSize = isLittleEndian ? head.readUInt16LE(20) : head.readUInt16BE(20);
  return nameSize > 1 && head.indexOf(0, nameStart) === nameStart + nameSize - 1;
}

/** Its header has only two bytes, so what follows must also inflate. */
function isZlib(head: Buffer): boolean {
  if (head[0] !== 0x78 || ![0x01, 0x5e, 0x9c, 0xda].includes(head[1])) return false;
  const { constants, inflateSync } = require('node:zlib') as typeof import('node:zlib');
  try {
    return (
      inflateSync(head, { finishFlush: head.length < HEAD_LENGTH ? undefined : constants.Z_SYNC_FLUSH }).length > 0
    );
  } catch {
    return false;
  }
}

/** A self-extracting or executable archive. The end record counts only if a directory of entries stands before it. */
function endsInZip(file: Store): boolean {
  const start = Math.max(0, file.size - ZIP_END_LENGTH - LONGEST_ZIP_COMMENT);
  const tail = sliceOf(file, start, file.size);
  const hasSignature = (position: number, signature: number): boolean =>
    position >= 0 && sliceOf(file, position, position + 4).readUInt32LE(0) === signature;
  for (
    let at = tail.indexOf(ZIP_END);
    at >= 0 && at + ZIP_END_LENGTH <= tail.length;
    at = tail.indexOf(ZIP_END, at + 1)
  ) {
    const directorySize = tail.readUInt32LE(at + 12);
    if (hasSignature(start + at - directorySize, ZIP_ENTRY)) return true;
    if (hasSignature(start + at - ZIP64_LOCATOR_LENGTH, ZIP64_LOCATOR)) return true;
  }
  return false;
}
