// Tells a file's format by its content, and opens it as that.

import { FileError } from '../support/errors.js';
import { type Input, inputFrom, type Output } from '../support/streams.js';
import { convertToPcapng, foreignCaptureFormat } from '../wireshark/editcap.js';
import type { CaptureReader } from './capture-reader.js';
import type { Content, View } from './content.js';
import { refuseDressedText } from './dressed-text.js';
import { mayBeDump, recogniseDump } from './dump/index.js';
import { dumpContent } from './dump-content.js';
import { type FirmwareKind, readFirmware, recogniseFirmware, rewriteFirmware } from './firmware/index.js';
import type { Format } from './format.js';
import { GzipFile, isGzip } from './gzip.js';
import { MemoryImage } from './memory-image.js';
import { isPcap, PcapReader, withPcapHeader } from './pcap.js';
import { isPcapng, PcapngReader } from './pcapng.js';
import { decodedSource, type Head, readHead, type Source, storeSource } from './source.js';
import { readBytes, type Store } from './store.js';
import { startsLikeText } from './text/encoding.js';

/** Enough for any magic number, and no more than the shortest capture has. */
const MAGIC_LENGTH = 12;
/** Enough for the guess at formats that have no magic number. */
const BINARY_HEAD_LENGTH = 2048;

/** Close the result's `source` when done. `file` stays open. */
export async function openContent(file: Source, format: Format, view: View): Promise<Content> {
  if (format === 'binary') return verbatim('binary', file);
  if (typeof format === 'object' && format.kind === 'records') return recordsContent(file, format['link-type'] ?? 1);
  const head = await sniff(file, view);
  if (!isGzip(head.bytes)) return openUnpacked(file, head, format, view);
  const gzip = new GzipFile(file);
  const content = await openUnpacked(gzip.unpacked, await sniff(gzip.unpacked, view), format, view);
  const { save } = content;
  return {
    ...content,
    compression: 'gzip',
    encodeTo: async (output) => content.encodeTo(await gzip.packTo(output)),
    save: save && (async (patched, output): Promise<void> => save(patched, await gzip.packTo(output))),
  };
}

/** Packets on a live pipe are due at once, so there it waits for no more bytes than it needs. */
function sniff(source: Source, view: View): Promise<Head> {
  return readHead(source, (head) => {
    if (head.length < MAGIC_LENGTH) return false;
    if (isGzip(head) || isPcap(head) || isPcapng(head)) return true;
    if (!startsLikeText(head)) return head.length >= BINARY_HEAD_LENGTH;
    return source.isLive && view === 'packets' && !mayBeDump(head);
  });
}

async function openUnpacked(source: Source, head: Head, format: Format, view: View): Promise<Content> {
  if (format === 'ihex' || format === 'srec') return firmwareContent(source, format);
  if (format !== 'auto' && format !== 'capture') {
    const dump = recogniseDump(head.bytes, head.isWhole, typeof format === 'object' ? format : {});
    if (dump === undefined) throw new FileError('the file is not a hex dump');
    return dumpContent(source, dump, view);
  }
  if (isPcap(head.bytes)) return nativeCapture('pcap', source, (input) => new PcapReader(input));
  if (isPcapng(head.bytes)) return nativeCapture('pcapng', source, (input) => new PcapngReader(input));
  // Wireshark reads formats that have no magic number too, so it has the last word on what is said to be a capture.
  const foreign = foreignCaptureFormat(head.bytes) ?? (format === 'capture' ? 'capture' : undefined);
  if (foreign) return foreignCapture(foreign, source, view, format === 'capture');
  const firmware = recogniseFirmware(head.bytes);
  if (firmware) return firmwareContent(source, firmware);
  const dump = recogniseDump(head.bytes, head.isWhole);
  if (dump) return dumpContent(source, dump, view);
  refuseDressedText(head);
  return verbatim('binary', source);
}

function verbatim(format: string, source: Source): Content {
  return { format, source, isVerbatim: true, encodeTo: async (file): Promise<Output> => file };
}

function nativeCapture(format: string, source: Source, readerOf: (input: Input) => CaptureReader): Content {
  const openForTshark = (): Input => source.open();
  return {
    ...verbatim(format, source),
    capture: { read: () => readerOf(source.open()), hasNotes: false, openForTshark },
  };
}

function recordsContent(source: Source, linkType: number): Content {
  const read = (): CaptureReader => PcapReader.ofRecords(source.open(), linkType);
  const openForTshark = (): Input => inputFrom(withPcapHeader(source.open(), linkType));
  return { ...verbatim('records', source), capture: { read, hasNotes: false, openForTshark } };
}

async function foreignCapture(format: string, source: Source, view: View, mustBeCapture: boolean): Promise<Content> {
  const converted = decodedSource(source, (input) => convertToPcapng(input));
  const whyReadOnly = `a ${format} file cannot be patched; convert it with: editcap -F pcapng IN OUT.pcapng (or, to patch its bytes as they are, use format: binary)`;
  if (view === 'packets')
    return { ...nativeCapture(format, converted, (input) => new PcapngReader(input)), isVerbatim: false, whyReadOnly };
  if (mustBeCapture) await readHead(converted, () => true);
  const note = ['zstd', 'lz4'].includes(format)
    ? `rules on the whole file see it still packed with ${format}`
    : undefined;
  return { ...verbatim(format, source), whyReadOnly, note };
}

async function firmwareContent(text: Source, kind: FirmwareKind): Promise<Content> {
  const image = new MemoryImage(await readFirmware(text.open(), kind));
  const save = (patched: Store, file: Output): Promise<void> => {
    const segments = image.runs.map(({ start, end }) => ({
      address: image.origin + start,
      bytes: readBytes(patched, start, end - start),
    }));
    return rewriteFirmware(text.open(), kind, segments, file);
  };
  return { ...verbatim(kind, storeSource(image)), isVerbatim: false, image, save };
}
