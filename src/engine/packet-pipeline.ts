import { isApplicationField } from '../decode/application/field.js';
import { type ApplicationDecoder, applicationOf } from '../decode/application/index.js';
import { APPLICATION_DEPTH, type Depth, dissect } from '../decode/dissect.js';
import { Dissection } from '../decode/dissection.js';
import type { Field } from '../decode/field-tree.js';
import { NOT_A_PACKET, type Packet } from '../formats/capture/packet.js';
import type { CaptureReader } from '../formats/capture/reader.js';
import type { Capture } from '../formats/content.js';
import { FieldProvider, NATIVE_ONLY, type TsharkSettings } from '../tshark/field-provider.js';
import type { PacketText } from '../util/packet-text.js';

export interface PacketVisitor {
  /** False if it waits for tshark, and is to be called again for the same packet; or if it has stopped the pipeline. */
  visit(packet: Packet): boolean;
}

export interface PipelineOptions {
  /** Without it, tshark is never asked. */
  tshark?: TsharkSettings;
  /** The capture is a pipe that may stay open. */
  isLive?: boolean;
  signal?: AbortSignal;
}

export interface PipelineHooks {
  /** The reader has a new chunk, of which no packet has been visited. */
  beforeChunk?(reader: CaptureReader): void;
  /** Every whole record of the chunk has been visited. Its bytes are good until this returns. */
  afterChunk?(reader: CaptureReader): Promise<void> | void;
  fastPath?: PacketSkipper;
}

export interface PacketSkipper {
  /** Called before each packet is read. It may skip packets, and gives the index of the first visitor for the next. */
  advance(): number;
  /** Dissects the packet that has then been read. */
  dissect(): void;
}

/** The one loop over a capture's packets: reads each, dissects it once, and shows it to every visitor in turn. */
export class PacketPipeline {
  readonly reader: CaptureReader;
  readonly dissection: Dissection = new Dissection();
  readonly provider: FieldProvider;
  /** The capture is a dump with summaries or trees of its own, so tshark need not be asked for them. */
  readonly hasOwnText: boolean;
  isStopped = false;
  /** Present once `followApplications` has been called. */
  application: ApplicationDecoder | undefined = undefined;
  /** Records that Wireshark numbers but that are no packets: how many in all, and since the last packet. */
  private readonly others = { count: 0, trailing: 0, lastNumber: 0 };
  /** The index of the visitor that waits for tshark on the current packet, or -1. */
  private waiting = -1;
  /** A dump's text for the packets that have been decoded but not yet visited. */
  private readonly texts: Map<number, PacketText> | undefined;

  constructor(
    capture: Capture,
    public depth: Depth,
    private readonly options: PipelineOptions = {},
    wantsText = false,
  ) {
    const texts = capture.hasNotes && wantsText ? new Map() : undefined;
    let decoded = 0;
    this.texts = texts;
    this.hasOwnText = texts !== undefined;
    this.reader = capture.read(texts && ((text): unknown => texts.set(++decoded, text)));
    this.provider = new FieldProvider(capture, options.tshark ?? NATIVE_ONLY, options);
  }

  /** Records that are packets, as capinfos counts them. */
  get packets(): number {
    return this.reader.packet.number - this.others.count;
  }

  /** Wireshark's number for the last of them. */
  get lastNumber(): number {
    const { number } = this.reader.packet;
    return number === this.others.lastNumber ? number - this.others.trailing : number;
  }

  /** Follows those of the fields that belong to applications or conversations. It is too late after the first packet. */
  want(fields: readonly (Field | undefined)[]): void {
    if (this.reader.packet.number > 0) return;
    for (const field of fields) if (field && isApplicationField(field)) this.followApplications().want(field);
  }

  /** Makes the dissection go by `decode-as`. */
  followApplications(): ApplicationDecoder {
    this.depth = Math.max(this.depth, APPLICATION_DEPTH);
    this.application ??= applicationOf(this.dissection, this.provider.settings.dissection);
    return this.application;
  }

  ownText(): PacketText {
    return this.texts?.get(this.reader.packet.number) ?? { lines: [] };
  }

  /** Reads the capture to its end, or until `stop`, and closes it. */
  async run(visitors: PacketVisitor[], hooks: PipelineHooks = {}): Promise<void> {
    try {
      while (await this.readChunk(visitors, hooks));
    } finally {
      const closing = this.close();
      if (closing) await closing;
    }
  }

  /** For a caller that reads two captures side by side, and then calls `close`. False at the end. */
  async readChunk(visitors: PacketVisitor[], hooks: PipelineHooks = {}): Promise<boolean> {
    const { reader, texts } = this;
    if (this.isStopped || !(await reader.fill())) return false;
    this.options.signal?.throwIfAborted();
    this.application?.beginChunk(reader.buffer, reader.filled);
    hooks.beforeChunk?.(reader);
    while (!this.visitChunk(visitors, hooks) && !this.isStopped) await this.provider.catchUp(reader.packet.number);
    if (hooks.afterChunk) await hooks.afterChunk(reader);
    if (texts) for (const number of texts.keys()) if (number <= reader.packet.number) texts.delete(number);
    return true;
  }

  /** No further chunk is read. A visitor that then gives false ends the current one too. */
  stop(): void {
    this.isStopped = true;
  }

  close(): Promise<void> | undefined {
    this.reader.close();
    this.application?.close();
    return this.provider.isOpen ? this.provider.close() : undefined;
  }

  /** False if a visitor has paused it; the next call goes on from there. */
  private visitChunk(visitors: PacketVisitor[], { fastPath }: PipelineHooks): boolean {
    const { reader, depth, dissection } = this;
    const { packet } = reader;
    if (this.waiting >= 0 && !this.visitPacket(visitors, packet, this.waiting)) return false;
    for (;;) {
      const first = fastPath === undefined ? 0 : fastPath.advance();
      if (!reader.next()) break;
      if (packet.interface.linkType === NOT_A_PACKET) this.countOther(packet.number);
      if (fastPath === undefined) dissect(dissection, packet, depth);
      else fastPath.dissect();
      if (!this.visitPacket(visitors, packet, first)) return false;
    }
    this.waiting = -1;
    return true;
  }

  private countOther(number: number): void {
    const { others } = this;
    others.count++;
    others.trailing = others.lastNumber === number - 1 ? others.trailing + 1 : 1;
    others.lastNumber = number;
  }

  private visitPacket(visitors: PacketVisitor[], packet: Packet, first: number): boolean {
    for (let index = first; index < visitors.length; index++) {
      if (!visitors[index].visit(packet)) {
        this.waiting = index;
        return false;
      }
    }
    return true;
  }
}
