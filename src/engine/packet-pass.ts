import type { CaptureReader } from '../formats/capture-reader.js';
import type { Capture } from '../formats/content.js';
import { NOT_A_PACKET, type Packet } from '../formats/packet.js';
import type { EditLog } from '../protocols/checksums.js';
import { type Depth, dissect, FRAME_DEPTH, FULL_DEPTH } from '../protocols/dissect.js';
import { Dissection } from '../protocols/dissection.js';
import { isPlain } from '../protocols/usual-stack.js';
import type { Rule } from '../rules/model.js';
import type { PacketNotes } from '../support/packet-notes.js';
import { Answers } from './answers.js';
import type { FileRun } from './file-run.js';
import type { PassContext } from './packet-filter.js';
import { SETTLED, type Skim } from './skim.js';
import type { Pile } from './tally.js';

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
  /** Where a skim may count. Give them only if the visitors test the bytes as they were read. */
  piles?: Pile[];
}

/** One reading of a capture, in which each packet is dissected once and shown to the visitor of each rule in turn. */
export class PacketPass {
  readonly context: PassContext;
  /** Records that are packets, as capinfos counts them. */
  packets = 0;
  /** Wireshark's number for the last of them. */
  lastNumber = 0;
  private readonly reader: CaptureReader;
  private readonly depth: Depth;
  private skims: Skim[] | undefined;
  /** The place of the visitor that waits for tshark on the current packet, or -1. */
  private waiting = -1;
  /** A dump's notes on the packets that have been decoded but not yet passed. */
  private readonly notes: Map<number, PacketNotes> | undefined;

  constructor(
    private readonly rules: Rule[],
    capture: Capture,
    isLive: boolean,
    private readonly run: FileRun,
  ) {
    const notes = capture.hasNotes && rules.some(({ packets }) => packets?.summary) ? new Map() : undefined;
    let noted = 0;
    this.notes = notes;
    this.reader = capture.read(notes && ((note): unknown => notes.set(++noted, note)));
    this.depth = rules.reduce((depth, rule) => Math.max(depth, run.plan.selectorsOf(rule).depth), FRAME_DEPTH);
    this.context = {
      dissection: new Dissection(),
      answers: new Answers(capture, isLive, run),
      ownNotes: notes && ((): PacketNotes => notes.get(this.reader.packet.number) ?? { lines: [] }),
      reassemblesFragments: run.plan.dissection.reassemble === 'all',
    };
  }

  /** `visitors` are in the order of the rules. */
  async read(visitors: PacketVisitor[], hooks: ChunkHooks): Promise<void> {
    const { reader, notes, run } = this;
    const { answers } = this.context;
    // The clock must see every packet, and so must whoever watches the targets.
    const piles = this.depth < FULL_DEPTH && run.hooks.onTarget === undefined ? hooks.piles : undefined;
    if (piles) this.skims = run.plan.skimsOf(this.rules);
    try {
      while (await reader.fill()) {
        run.hooks.signal?.throwIfAborted();
        hooks.before?.(reader);
        while (!this.visitChunk(visitors, hooks)) await answers.catchUp(reader.packet.number);
        if (hooks.after) await hooks.after(reader);
        for (const number of notes?.keys() ?? []) if (number <= reader.packet.number) notes?.delete(number);
      }
    } finally {
      reader.close();
      await answers.close();
    }
  }

  /** The hot loop. False if it has stopped to wait for tshark; the next call goes on from there. */
  private visitChunk(visitors: PacketVisitor[], { edits, piles }: ChunkHooks): boolean {
    const { reader, depth, skims } = this;
    const { packet } = reader;
    const { dissection } = this.context;
    if (this.waiting >= 0 && !this.visitPacket(visitors, packet, this.waiting)) return false;
    while (reader.next()) {
      if (packet.interface.linkType !== NOT_A_PACKET) {
        this.packets++;
        this.lastNumber = packet.number;
      }
      let place = 0;
      if (skims !== undefined && isPlain(packet)) {
        place = SETTLED;
        for (let index = 0; index < skims.length && place === SETTLED; index++)
          place = skims[index](packet, dissection, piles as Pile[]);
        if (place === SETTLED) continue;
      }
      edits?.clear();
      dissect(dissection, packet, depth);
      if (!this.visitPacket(visitors, packet, place)) return false;
    }
    this.waiting = -1;
    return true;
  }

  private visitPacket(visitors: PacketVisitor[], packet: Packet, first: number): boolean {
    for (let place = first; place < visitors.length; place++) {
      if (!visitors[place].visit(packet)) {
        this.waiting = place;
        return false;
      }
    }
    return true;
  }
}
