// The deflated parts of files that are no archives. Most such files have some, so they are searched, and are a doubt
// only if they hold the pattern, or are too large to search.

import { type Store, sliceOf } from '../../io/store.js';
import type { Doubt } from '../../report/result.js';
import type { Content } from '../content.js';
import { describeBootImage, hasAt } from './boot-images.js';
import { headAt } from './signatures.js';

/** How much of a file's parts is read and unpacked, and how much of a PDF file is looked through for them. */
export const MAX_PACKED_PARTS_SIZE = 64 * 1024 * 1024;
/** So that empty parts, too, come to an end. */
const COST_OF_A_PART = 4096;
const MOST_CHUNKS = 100_000;

type Streams = (file: Store, head: Buffer) => Iterable<Buffer>;

const KINDS: readonly { magic: string; what: string; streams: Streams }[] = [
  { magic: '\x7fELF', what: 'a compressed section', streams: elfSections },
  { magic: '\x89PNG', what: 'a compressed text chunk', streams: pngTexts },
  { magic: '%PDF-', what: 'a compressed stream', streams: pdfStreams },
];

/** The doubt about each search of the file, if it has packed parts. They are unpacked once. */
export function packedPartsOf(file: Store): Content['unsearched'] {
  const head = headAt(file, 0);
  const image = describeBootImage(file, head);
  if (image) return async () => doubt(`the content is ${image} and was searched without unpacking it`);
  const kind = KINDS.find(({ magic }) => hasAt(head, 0, magic));
  if (kind === undefined) return undefined;
  const { parts, isWhole } = inflateAll(kind.streams(file, head));
  const isCutOff = !isWhole || (kind.streams === pdfStreams && file.size > MAX_PACKED_PARTS_SIZE);
  return async (isFoundIn) => {
    for (const part of parts) if (await isFoundIn(part)) return doubt(`the pattern also occurs in ${kind.what}`);
    return isCutOff ? doubt(`the pattern may occur in ${kind.what}, past the limit of what is unpacked`) : undefined;
  };
}

function doubt(cause: string): Doubt {
  return { code: 'compressed', message: `${cause}; check the unpacked data, or write allow: [compressed]` };
}

function inflateAll(streams: Iterable<Buffer>): { parts: Buffer[]; isWhole: boolean } {
  const parts: Buffer[] = [];
  let room = MAX_PACKED_PARTS_SIZE;
  for (const stream of streams) {
    room -= stream.length + COST_OF_A_PART;
    if (room <= 0) break;
    // Others are encrypted, or packed in another way.
    if (!startsLikeZlib(stream)) continue;
    const { constants, inflateSync } = require('node:zlib') as typeof import('node:zlib');
    try {
      const part = inflateSync(stream, { maxOutputLength: room, finishFlush: constants.Z_SYNC_FLUSH });
      parts.push(part);
      room -= part.length;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE') return { parts, isWhole: false };
      // It is damaged, and may have taken as long as deflate's greatest expansion does.
      room -= 1000 * stream.length;
    }
  }
  return { parts, isWhole: room > 0 };
}

/** RFC 1950's two bytes. */
function startsLikeZlib(stream: Buffer): boolean {
  return (stream[0] & 0x8f) === 8 && (stream[0] * 256 + stream[1]) % 31 === 0;
}

/** What the file has of [start, start + length), up to the limit. */
function within(file: Store, start: number, length: number): Buffer {
  const from = Math.min(start, file.size);
  return sliceOf(file, from, Math.min(file.size, from + Math.max(0, Math.min(length, MAX_PACKED_PARTS_SIZE))));
}

const SHF_COMPRESSED = 0x800;
/** By the file's class: the offsets of fields in its header and in a section's, and the sizes of things. */
const ELF32 = { shoff: 32, shnum: 48, entry: 40, offset: 16, size: 20, word: 4, chdr: 12 };
const ELF64 = { shoff: 40, shnum: 60, entry: 64, offset: 24, size: 32, word: 8, chdr: 24 };

function* elfSections(file: Store, head: Buffer): Iterable<Buffer> {
  if (head.length < 64) return;
  const { shoff, shnum, entry, offset, size, word, chdr } = head[4] === 2 ? ELF64 : ELF32;
  const read = (bytes: Buffer, at: number, length: number): number => {
    // The top two bytes of an offset are zero in any file.
    const used = Math.min(length, 6);
    return head[5] === 2 ? bytes.readUIntBE(at + length - used, used) : bytes.readUIntLE(at, used);
  };
  const table = within(file, read(head, shoff, word), read(head, shnum, 2) * entry);
  for (let at = 0; at + entry <= table.length; at += entry)
    if (read(table, at + 8, word) & SHF_COMPRESSED)
      yield within(file, read(table, at + offset, word) + chdr, read(table, at + size, word) - chdr);
}

function* pngTexts(file: Store): Iterable<Buffer> {
  for (let at = 8, count = 0; at + 8 <= file.size && count < MOST_CHUNKS; count++) {
    const header = sliceOf(file, at, at + 8);
    const [length, type] = [header.readUInt32BE(0), header.toString('latin1', 4)];
    if (type === 'zTXt' || type === 'iTXt') {
      const data = within(file, at + 8, length);
      const afterKeyword = data.indexOf(0) + 1;
      if (type === 'zTXt') yield data.subarray(afterKeyword + 1);
      // A flag and a method, and then a language and a translated keyword.
      else
        yield data.subarray(data[afterKeyword] ? data.indexOf(0, data.indexOf(0, afterKeyword + 2) + 1) + 1 : length);
    }
    at += 12 + length;
  }
}

const DICTIONARY_REACH = 1024;

/** All but pictures. A stream's own length may lie in another object, so this goes by the keywords. */
function* pdfStreams(file: Store): Iterable<Buffer> {
  const pdf = within(file, 0, file.size);
  for (let after = 0, at = pdf.indexOf('stream'); at >= 0; at = pdf.indexOf('stream', after)) {
    const dictionary = pdf.toString('latin1', Math.max(after, at - DICTIONARY_REACH), at);
    after = at + 'stream'.length;
    if (!dictionary.trimEnd().endsWith('>>')) continue;
    const start = after + (pdf[after] === 0x0d ? 2 : 1);
    const end = pdf.indexOf('endstream', start);
    if (end < 0) return;
    if (dictionary.includes('/FlateDecode') && !/\/Subtype\s*\/Image/.test(dictionary)) yield pdf.subarray(start, end);
    after = end + 'endstream'.length;
  }
}
