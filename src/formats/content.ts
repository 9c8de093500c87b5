import type { Source } from '../io/source.js';
import type { Store } from '../io/store.js';
import type { Input, Output } from '../io/streams.js';
import type { Doubt } from '../report/result.js';
import type { PacketText } from '../util/packet-text.js';
import type { CaptureReader } from './capture/reader.js';
import type { MemoryImage } from './firmware/memory-image.js';

/** Whether the rules read a file's bytes or its packets. The two are different streams in a dump or a foreign capture. */
export type View = 'bytes' | 'packets';

/** A file as rules see it, decompressed and decoded, with the means to write it back in the same format. */
export interface Content {
  /** Its name in reports. */
  format: string;
  compression?: 'gzip';
  source: Source;
  /** A position in `source` is that of the same byte in the unpacked file. */
  isVerbatim: boolean;
  /** For a capture, which `source` then holds. */
  capture?: Capture;
  /** For firmware records, whose `source` is this image. */
  image?: MemoryImage;
  /** A remark for the report. */
  note?: string;
  /** Why a search of `source` may miss something that the file holds, if it may. This can read the whole file. */
  unsearched?(isFoundIn: PatternTest): Promise<Doubt | undefined>;
  /** Once a dump has been read: the text of any summary lines, trees and reassembled sections, and those sections' bytes. */
  notes?(): AsyncIterable<Buffer> | undefined;
  /** Why it cannot be patched, and what to do. */
  whyReadOnly?: string;
  /** Throws if the file, as the last rule leaves it after some have changed its length, would be of no use. */
  checkResized?(file: Store): Promise<void>;
  /** An output that takes the bytes of `source`, patched, and writes the file to `file`. With `isResized` they may be more or fewer. */
  encodeTo(file: Output, isResized?: boolean): Promise<Output>;
  /** After an error: passes on what that output has held back from a pipe. */
  flush?(): Promise<void>;
  /** Writes the file from a patched `source`, for a format that does not take it as a stream. */
  save?(patched: Store, file: Output, isResized?: boolean): Promise<void>;
}

/** Whether a rule's pattern occurs in `bytes`. */
export type PatternTest = (bytes: Buffer) => Promise<boolean>;

export interface Capture {
  /** `onNotes` is called with a packet's summary and tree from the dump, before the reader steps to that packet. */
  read(onNotes?: (notes: PacketText) => void): CaptureReader;
  /** The file is a dump with summary lines or trees of its own, so tshark need not be asked for them. */
  hasNotes: boolean;
  /** The capture as a pcap or pcapng stream. */
  openForTshark(): Input;
}

/** Bytes that rules see just as the file holds them. */
export function verbatim(format: string, source: Source, capture?: Capture): Content {
  return { format, source, isVerbatim: true, capture, encodeTo: unencoded };
}

/** A pcap or pcapng file, which tshark can read as it is. */
export function captureContent(format: string, source: Source, readerOf: (input: Input) => CaptureReader): Content {
  const openForTshark = (): Input => source.open();
  return verbatim(format, source, { read: () => readerOf(source.open()), hasNotes: false, openForTshark });
}

async function unencoded(file: Output): Promise<Output> {
  return file;
}
