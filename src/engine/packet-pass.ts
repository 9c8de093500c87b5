import type { CaptureReader } from '../formats/capture-reader.js';
import type { Capture } from '../formats/content.js';
import { NOT_A_PACKET, type Packet } from '../formats/packet.js';
import type { EditLog } from '../protocols/checksums.js';
import { type Depth, dissect } from '../protocols/dissect.js';
import { Dissection } from '../protocols/dissection.js';
import type { PacketNotes } from '../support/packet-notes.js';
import { Answers } from './answers.js';
import type { FileRun } from './file-run.js';
import type { PassContext } from './packet-filter.js';

export interface PacketVisitor {
  /** False if it waits for tshark. It is then called again for the same packet. */
  visit(packet: Packet): boolean;
}

/** What happens around each chunk of a capture. */
export interface ChunkHooks {
  before?(reader: CaptureReader): void;
  after?(reader: CaptureReader): Promise<void>;
  /** Cleared for each packet. */
  edits?: EditLog;
}

/** One reading of a capture, in which each packet is dissected once and shown to every visitor in turn. */
export class PacketPass {
  readonly context: PassContext;
  /** Records that are packets, as capinfos counts them. */
  packets = 0;
  /** Wireshark's number for the last of them. */
  lastNumber = 0;
  private readonly reader: CaptureReader;
  /** The visitor that waits for tshark on the current packet, or -1. */
  private waiting = -1;
  /** A dump's notes on the packets that have been decoded but not yet passed. */
  private readonly notes: Map<number, PacketNotes> = new Map();

  constructor(
    capture: Capture,
    isLive: boolean,
    private readonly run: FileRun,
    wantsNotes: boolean,
  ) {
    const hasNotes = wantsNotes && capture.hasNotes;
    let noted = 0;
    this.reader = capture.read(hasNotes ? (notes): unknown => this.notes.set(++noted, notes) : undefined);
    this.context = {
      dissection: new Dissection(),
      answers: new Answers(capture, isLive, run),
      ownNotes: hasNotes ? (): PacketNotes => this.notes.get(this.reader.packet.number) ?? { lines: [] } : undefined,
      reassemblesFragments: run.plan.dissection.reassemble === 'all',
    };
  }

  async read(visitors: PacketVisitor[], depth: Depth, hooks: ChunkHooks): Promise<void> {
    const { reader } = this;
    const { answers } = this.context;
    try {
      while (await reader.fill()) {
        this.run.hooks.signal?.throwIfAborted();
        hooks.before?.(reader);
        while (!this.visitChunk(visitors, depth, hooks.edits)) await answers.catchUp(reader.packet.number);
        await hooks.after?.(reader);
        for (const number of this.notes.keys()) if (number <= reader.packet.number) this.notes.delete(number);
      }
    } finally {
      reader.close();
      await answers.close();
    }
  }

  /** The hot loop. False if it has stopped to wait for tshark; the next call goes on from there. */
  private visitChunk(visitors: PacketVisitor[], depth: Depth, edits: EditLog | undefined): boolean {
    const { reader } = this;
    const { packet } = reader;
    const { dissection } = this.context;
    if (this.waiting >= 0 && !this.visitPacket(visitors, packet, this.waiting)) return false;
    while (reader.next()) {
      if (packet.interface.linkType !== NOT_A_PACKET) {
        this.packets++;
        this.lastNumber = packet.number;
      }
      edits?.clear();
      dissect(dissection, packet, depth);
      if (!this.visitPacket(visitors, packet, 0)) return false;
    }
    this.waiting = -1;
    return true;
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
