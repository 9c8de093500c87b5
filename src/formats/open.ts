// Opens a file as the first format in the registry that accepts it.

import { type Head, headInMemory, readHead, type Source } from '../io/source.js';
import type { Doubt } from '../report/result.js';
import { FileError } from '../util/errors.js';
import { packedPartsOf } from './archive/packed-parts.js';
import { doubtAboutArchive } from './archive/signatures.js';
import { mayBeErf } from './capture/foreign.js';
import { openPcapRecords } from './capture/pcap.js';
import { type Content, type PatternTest, type View, verbatim } from './content.js';
import { type Format, isAuto, kindOf, type OpenRequest } from './format.js';
import { FORMATS } from './registry.js';
import { startsLikeTerminal, startsLikeText } from './text/encoding.js';

/** Enough for any magic number, and no more than the shortest capture has. */
const MAGIC_LENGTH = 12;
/** Enough to tell text in an odd form from a binary. */
const BINARY_HEAD_LENGTH = 2048;

/**
 * Close the result's `source` when done. `file` stays open. A binary or capture that is in memory is opened without a
 * promise, which counts in a run over thousands of small files.
 */
export function openContent(file: Source, format: Format, view: View): Content | Promise<Content> {
  if (format === 'binary') return withUnsearched(verbatim('binary', file));
  if (typeof format === 'object' && format.kind === 'records') return openPcapRecords(file, format['link-type'] ?? 1);
  return openSource(file, format, view, false);
}

function openSource(source: Source, format: Format, view: View, isDecompressed: boolean): Content | Promise<Content> {
  const openDecompressed = async (inner: Source): Promise<Content> => openSource(inner, format, view, true);
  const head = headInMemory(source);
  if (head) return tryFormats({ source, head, format, view, isDecompressed, openDecompressed }, 0);
  return readEnoughToProbe(source, format, view).then((read) =>
    tryFormats({ source, head: read, format, view, isDecompressed, openDecompressed }, 0),
  );
}

function tryFormats(request: OpenRequest, first: number): Content | Promise<Content> {
  const { format, head } = request;
  for (let index = first; index < FORMATS.length; index++) {
    const candidate = FORMATS[index];
    const isAllowed = isAuto(format) || candidate.kinds === 'all' || candidate.kinds.includes(kindOf(format));
    const opened = isAllowed && candidate.probe(head.bytes, format) ? candidate.open(request) : undefined;
    if (opened instanceof Promise)
      return opened.then((content) => (content ? withUnsearched(content, request) : tryFormats(request, index + 1)));
    if (opened) return withUnsearched(opened, request);
  }
  return withUnsearched(verbatim('binary', request.source), request);
}

/** Adds the doubts that no single format can raise. Decompressed content has them already. */
function withUnsearched(content: Content, request?: OpenRequest): Content {
  if (content.capture || content.compression) return content;
  const { unsearched, source, format } = content;
  let inPackedParts: Content['unsearched'];
  const withOthers = async (isFoundIn: PatternTest): Promise<Doubt | undefined> => {
    const store = await source.store();
    inPackedParts ??= packedPartsOf(store);
    return (
      doubtAboutArchive(store) ??
      (inPackedParts && (await inPackedParts(isFoundIn))) ??
      (await unsearched?.(isFoundIn)) ??
      (request && format === 'binary' ? doubtAboutBinary(request, isFoundIn) : undefined)
    );
  };
  // V8 takes a function that is assigned to a property to be long-lived, and would keep the file's objects with it.
  return Object.assign(content, { unsearched: withOthers });
}

/** For a file that no format accepted. */
async function doubtAboutBinary(request: OpenRequest, isFoundIn: PatternTest): Promise<Doubt | undefined> {
  if (request.format === 'legacy-auto') return doubtAboutNewerFormat(request, isFoundIn);
  if (!startsLikeText(request.head.bytes) && !startsLikeTerminal(request.head.bytes)) return undefined;
  return (await import('./firmware/format.js')).doubtAboutRecordsIn(request.source, isFoundIn);
}

async function doubtAboutNewerFormat(request: OpenRequest, isFoundIn: PatternTest): Promise<Doubt | undefined> {
  const doubt = (reading: string, advice: string): Doubt => ({
    code: 'other-reading',
    message: `the file was searched as a binary, but ${reading}; write ${advice}format: binary, or allow: [other-reading]`,
  });
  let newer: Content;
  try {
    newer = await tryFormats({ ...request, format: 'auto' }, 0);
  } catch (error) {
    if (!(error instanceof FileError)) throw error;
    return doubt(`it looks like a dump or firmware that cannot be read (${error.message})`, '');
  }
  if (newer.format === 'binary') return newer.unsearched?.(isFoundIn);
  if (newer.source !== request.source) newer.source.close();
  return doubt(`version 2 reads it as ${newer.format}`, `format: ${newer.format}, `);
}

/** Packets on a live pipe must be handled as they arrive, so this waits for no more bytes than it needs. */
async function readEnoughToProbe(source: Source, format: Format, view: View): Promise<Head> {
  const dumps = source.isLive && view === 'packets' ? await import('./hexdump/format.js') : undefined;
  return readHead(source, (head) => {
    if (head.length < MAGIC_LENGTH) return false;
    if (FORMATS.some((candidate) => candidate.hasMagicNumber && candidate.probe(head, format))) return true;
    if (!startsLikeText(head)) return head.length >= BINARY_HEAD_LENGTH && !mayBeErf(head);
    return dumps?.isEnoughToProbe(head, format) === true;
  });
}
