import { type Input, inputFrom, type Output } from '../../io/streams.js';
import type { PacketText } from '../../util/packet-text.js';
import type { View } from '../content.js';
import { textOf } from '../text/line-text.js';
import { looseReadings } from '../text/loose-hex.js';
import { Decoder } from './decoder.js';
import type { Span } from './digits.js';
import type { DumpLayout, Radix } from './layout.js';
import { PendingLines } from './pending-lines.js';
import { declaredStyle, detect } from './recognise.js';
import { Rewriter } from './rewriter.js';
import type { LineRole } from './scanner.js';
import { chunksOfPieces } from './shown-bytes.js';
import type { Style } from './style.js';

export { checkLayout, type DumpLayout } from './layout.js';
export { mayBeDump } from './recognise.js';
export { HEAD_LENGTH } from './sample.js';

/** A line of a dump's text, for showing it with pointers or for tidying it. Lines and packets count from 1. */
export interface DumpLine {
  number: number;
  text: string;
  role: LineRole;
  /** 0 above the first. Lines after a packet's bytes belong to it until the next one's text starts. */
  packet: number;
  /** How many bytes the dump shows above this line, and how many this line shows or stands for. */
  position: number;
  length: number;
  /** For a row: where in `text` the digits of each byte are, in the order of the data. */
  columns: Span[];
}

/** Reads a file's first `HEAD_LENGTH` bytes. With a layout the answer is a dump. Where two readings differ, it throws. */
export function recogniseDump(bytes: Buffer, isWhole: boolean, layout?: DumpLayout): Dump | undefined {
  if (layout) return new Dump(declaredStyle({ bytes, isWhole }, layout));
  const found = detect({ bytes, isWhole });
  return found?.style && found.kind !== 'quote' ? new Dump(found.style()) : undefined;
}

const NOTES: readonly LineRole[] = ['summary', 'tree', 'section'];

/** A codec between a dump's text and what it shows. Each method takes the whole text, from its first byte. */
export class Dump {
  readonly radix: Radix;
  /** `bytes`: all that the dump shows, packet after packet. `packets`: a pcap file. */
  readonly views: View[];
  readonly hasNotes: boolean;
  /** Known once the dump has been decoded to its end. It spares `otherText` a second reading. */
  private lacksOtherText = false;
  /** What has been decoded so far had a line of `NOTES`. Unlike `hasNotes`, that counts tcpdump's lines. */
  private hasShownNotes = false;

  constructor(private readonly style: Style) {
    ({ radix: this.radix, hasNotes: this.hasNotes } = style);
    this.views = style.hasPackets ? ['bytes', 'packets'] : ['bytes'];
  }

  decode(text: Input, view: View, onPacket?: (text: PacketText) => void): Input {
    const decoder = new Decoder(text, this.style, view, onPacket);
    return { read: inputFrom(this.chunksOf(decoder)).read, close: (): void => text.close() };
  }

  private async *chunksOf(decoder: Decoder): AsyncGenerator<Buffer> {
    let hasOtherText = this.style.isTranscript;
    const note = (role: LineRole): void => {
      if (role === 'other') hasOtherText = true;
      else if (role !== 'data' && NOTES.includes(role)) this.hasShownNotes = true;
    };
    for await (const pieces of decoder.batches(note)) yield* chunksOfPieces(pieces);
    this.lacksOtherText = !hasOtherText;
  }

  /** Takes the decoded stream, patched, and writes the text to `output` with only those bytes changed. */
  rewrite(text: Input, view: View, output: Output): Output {
    return new Rewriter(new Decoder(text, this.style, view), output);
  }

  async *lines(text: Input): AsyncGenerator<DumpLine> {
    const decoder = new Decoder(text, this.style);
    const pending = new PendingLines(decoder);
    for await (const _ of decoder.batches(pending.record)) {
      for (const { line, role, packet, shape, start, end } of pending.take()) {
        const columns = role === 'data' && shape ? shape.byteSpans().slice(0, end - start) : [];
        yield { number: line.number, text: textOf(line), role, packet, position: start, length: end - start, columns };
      }
    }
  }

  /** Its summary lines, trees and sections such as "Reassembled TCP", and what the rows of those may stand for. */
  notes(open: () => Input): AsyncIterable<Buffer> | undefined {
    return this.hasShownNotes ? this.readNotes(open) : undefined;
  }

  private async *readNotes(open: () => Input): AsyncGenerator<Buffer> {
    const decoder = new Decoder(open(), this.style);
    const { lines } = decoder;
    const notes: Buffer[] = [];
    const sections: Buffer[] = [];
    const collect = (role: LineRole): void => {
      if (!NOTES.includes(role)) return;
      (role === 'section' ? sections : notes).push(Buffer.from(lines.buffer.subarray(lines.start, lines.rawEnd)));
    };
    for await (const _ of decoder.batches(collect)) {
      yield Buffer.concat(notes.splice(0));
      if (sections.length === 0) continue;
      yield* (await looseReadings(inputFrom([Buffer.concat(sections.splice(0))]), Infinity)) ?? [];
    }
  }

  /** The text that is no part of the dump: other lines, and the prefixes of rows. */
  async *otherText(text: Input): AsyncGenerator<Buffer> {
    if (this.lacksOtherText) return text.close();
    const decoder = new Decoder(text, this.style);
    const { lines, scanner } = decoder;
    const parts: Buffer[] = [];
    const collect = (role: LineRole): void => {
      const prefixLength = role === 'data' && scanner.shape?.parts.prefixLength;
      if (role === 'other') parts.push(Buffer.from(lines.buffer.subarray(lines.start, lines.rawEnd)));
      else if (prefixLength) parts.push(Buffer.from(textOf(lines).slice(0, prefixLength)));
    };
    for await (const _ of decoder.batches(collect)) yield Buffer.concat(parts.splice(0));
  }
}
