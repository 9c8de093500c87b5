// Hex dumps, as the registry of formats opens them.

import { decodedSource, type Head, type Source } from '../../io/source.js';
import { chunksOf, type Input, inputFrom, type Output } from '../../io/streams.js';
import type { Doubt } from '../../report/result.js';
import { FileError } from '../../util/errors.js';
import type { PacketText } from '../../util/packet-text.js';
import { PcapReader } from '../capture/pcap.js';
import { type Content, type View, verbatim } from '../content.js';
import { type Format, kindOf, type OpenRequest } from '../format.js';
import { as8Bit, headText } from '../text/encoding.js';
import { passages, SIGN } from '../text/hex-signs.js';
import { looseReadings } from '../text/loose-hex.js';
import { odReadersOf } from '../text/od-rows.js';
import { plainHexBytes, startsLikePlainHex } from '../text/plain-hex.js';
import { refuseWrappedText } from '../text/wrapped-text.js';
import { Dump } from './index.js';
import { type DumpLayout, describesFields } from './layout.js';
import { type Detection, declaredStyle, detect, mayBeDump, SIGN_OF_ROW } from './recognise.js';
import { HEAD_LENGTH } from './sample.js';

/** How far into a text its first dump may lie, and how much of a file's other reading is searched for a pattern. */
export const MAX_DUMP_SEARCH = 8 * 1024 * 1024;

/** How many bytes of a text's hex words are searched where no one layout reads them. */
export const MAX_LOOSE_BYTES = 1024 * 1024;
/** Most signs of a row are none, which this much text shows. */
const GLANCE_LENGTH = 4096;
const LEAD_LENGTH = 1024;
/** What `od -c` and `od -d` start with: a row at offset zero, and then the next offset. */
const UNREAD_DUMP = /^0{7} [^\n]{3,}\n(?:0{5}[0-9a-f]{2}\b|\*)/;
const NAME_THE_FORMAT = 'write format: dump or format: binary to say which is meant, or allow: [other-reading]';

type Unsearched = NonNullable<Content['unsearched']>;

export async function openDump(request: OpenRequest): Promise<Content | undefined> {
  const { source, head, format, view } = request;
  const layout = declaredLayout(format);
  if (layout) {
    const mayLieBelow =
      layout.lines === undefined && !describesFields(layout) && !SIGN_OF_ROW.test(headText(head.bytes));
    const below = mayLieBelow ? await detectBelowHead(request, layout) : undefined;
    return dumpContent(source, new Dump(below?.style?.() ?? declaredStyle(head, layout)), view);
  }
  const isLegacy = format === 'legacy-auto';
  const found = detect(head) ?? (isLegacy ? undefined : await detectBelowHead(request));
  if (found?.style && (found.kind === 'dump' || (found.kind === 'log' && !isLegacy))) {
    const dump = new Dump(found.style());
    const unsearched = doubtAbout(() => textAround(dump, source), 'as a dump, but not the text around its bytes');
    return { ...dumpContent(source, dump, view), unsearched: found.hasOtherText ? unsearched : undefined };
  }
  refuseWrappedText(head, isLegacy);
  if (isLegacy) return undefined;
  // Every text file comes here, and a spread would cost several times as much.
  return Object.assign(verbatim('binary', source), { unsearched: doubtAboutText(request, found) });
}

/** For a text that is read as a binary. Only a search asks what else it may stand for. */
function doubtAboutText({ source, head }: OpenRequest, found: Detection | undefined): Unsearched {
  const choose = (): Unsearched[] => {
    const inHex = 'as a binary, but not the bytes that its hex digits stand for';
    const inOd = 'as a binary, but not the bytes that its decimal numbers or characters stand for';
    const advice = 'dump it in hex, or write format: binary or allow: [other-reading]';
    if (UNREAD_DUMP.test(headText(head.bytes.subarray(0, LEAD_LENGTH))))
      return [doubtAbout(async () => undefined, inOd, advice)];
    const readings: Unsearched[] = [];
    if (found) readings.push(doubtAbout(() => quotedBytes(found, source), inHex));
    else if (startsLikePlainHex(head.bytes)) readings.push(doubtAbout(() => readWhole(source, [plainHexBytes]), inHex));
    const readers = odReadersOf(head.bytes);
    if (readers.length > 0) readings.push(doubtAbout(() => readWhole(source, readers), inOd, advice));
    return readings;
  };
  let readings: Unsearched[] | undefined;
  return async (isFoundIn): Promise<Doubt | undefined> => {
    readings ??= choose();
    let doubt: Doubt | undefined;
    for (const reading of readings) doubt ??= await reading(isFoundIn);
    return doubt;
  };
}

/** Whether a pipe's first bytes show if it holds a dump, and how to read it. */
export function isEnoughToProbe(head: Buffer, format: Format): boolean {
  return !mayBeDump(head, declaredLayout(format));
}

function declaredLayout(format: Format): DumpLayout | undefined {
  if (kindOf(format) !== 'dump') return undefined;
  return typeof format === 'object' ? format : {};
}

/** A log may run for long before its first dump. Packets on a live pipe cannot wait for it. */
async function detectBelowHead(request: OpenRequest, layout?: DumpLayout): Promise<Detection | undefined> {
  const { source, head, view } = request;
  if (head.isWhole || (source.isLive && view === 'packets')) return undefined;
  const start = source.bytes ? source.bytes.subarray(0, MAX_DUMP_SEARCH) : (await gather(source.open())).bytes;
  const text = as8Bit(start);
  const detectAt = (at: number, length: number): Detection | undefined => {
    // From a few lines above, so that a title or a summary line is in it.
    const from = text.lastIndexOf('\n', Math.max(0, at - LEAD_LENGTH)) + 1;
    const isWhole = start.length < MAX_DUMP_SEARCH && from + length >= text.length;
    return detect({ bytes: text.subarray(from, from + length), isWhole }, layout, true);
  };
  for (const { start: first, end } of passages(SIGN.row, text)) {
    for (let at = Math.max(first, HEAD_LENGTH / 4); at < end; at += GLANCE_LENGTH / 2) {
      const sign = text
        .toString('latin1', at, at + GLANCE_LENGTH)
        .replaceAll('\xc2', '')
        .search(SIGN_OF_ROW);
      if (sign < 0) continue;
      at += sign;
      const found = detectAt(at, GLANCE_LENGTH) && detectAt(at, HEAD_LENGTH);
      if (found) return found;
    }
  }
  return undefined;
}

/** Searches a file's other readings, which are made once. `read` gives none if they cannot be had whole. */
function doubtAbout(read: () => Promise<Buffer[] | undefined>, reading: string, advice = NAME_THE_FORMAT): Unsearched {
  let others: Promise<Buffer[] | undefined> | undefined;
  return async (isFoundIn): Promise<Doubt | undefined> => {
    others ??= read().catch((error: unknown): undefined => {
      if (!(error instanceof FileError)) throw error;
    });
    const found = await Promise.all((await others)?.map(isFoundIn) ?? [true]);
    const message = `the file was searched ${reading}, where the pattern may be; ${advice}`;
    return found.includes(true) ? { code: 'other-reading', message } : undefined;
  };
}

/** It may quote a dump of another layout in turn. */
async function textAround(dump: Dump, source: Source): Promise<Buffer[] | undefined> {
  const { bytes, isWhole } = await gather(inputFrom(dump.otherText(source.open())));
  const quoted = isWhole ? await looseReadings(inputFrom([bytes]), MAX_LOOSE_BYTES) : undefined;
  return quoted && [bytes, ...quoted];
}

/** Short rows and other radixes can be read only by the layout that was found. */
async function quotedBytes({ style, hasWideHexRows }: Detection, source: Source): Promise<Buffer[] | undefined> {
  const loose = await looseReadings(source.open(), MAX_LOOSE_BYTES);
  if (style === undefined || (loose && hasWideHexRows)) return loose;
  const { bytes, isWhole } = await gather(new Dump(style()).decode(source.open(), 'bytes'));
  return isWhole ? [bytes, ...(loose ?? [])] : undefined;
}

async function readWhole(source: Source, readers: ((text: Buffer) => Buffer)[]): Promise<Buffer[] | undefined> {
  const { bytes, isWhole } = await gather(source.open());
  return isWhole ? readers.map((read) => read(bytes)) : undefined;
}

async function gather(input: Input): Promise<Head> {
  const all: Buffer[] = [];
  let length = 0;
  for await (const chunk of chunksOf(input)) {
    all.push(chunk);
    length += chunk.length;
    if (length > MAX_DUMP_SEARCH) break;
  }
  return { bytes: Buffer.concat(all), isWhole: length <= MAX_DUMP_SEARCH };
}

/** A dump as the bytes that it shows or, if it has packets and they are wanted, as a pcap capture of them. */
function dumpContent(text: Source, dump: Dump, wanted: View): Content {
  const view = dump.views.includes(wanted) ? wanted : 'bytes';
  const source = decodedSource(text, (input) => dump.decode(input, view));
  const read = (onPacket?: (notes: PacketText) => void): PcapReader =>
    new PcapReader(dump.decode(text.open(), view, onPacket));
  const capture =
    view === 'packets' ? { read, hasNotes: dump.hasNotes, openForTshark: (): Input => source.open() } : undefined;
  const encodeTo = async (file: Output): Promise<Output> => dump.rewrite(text.open(), view, file);
  const notes = (): AsyncIterable<Buffer> | undefined => dump.notes(() => text.open());
  return { format: 'dump', source, isVerbatim: false, capture, encodeTo, notes };
}
