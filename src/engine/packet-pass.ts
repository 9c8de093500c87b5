import { MAX_SCREENED, type Screen } from '../filter/index.js';
import type { CaptureReader } from '../formats/capture-reader.js';
import type { Capture } from '../formats/content.js';
import { NOT_A_PACKET, type Packet } from '../formats/packet.js';
import type { EditLog } from '../protocols/checksums.js';
import { type Depth, dissect, FRAME_DEPTH } from '../protocols/dissect.js';
import { Dissection } from '../protocols/dissection.js';
import type { Rule } from '../rules/model.js';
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

/** One reading of a capture, in which each packet is dissected once and shown to the visitor of each rule in turn. */
export class PacketPass {
  /** Records that are packets, as capinfos counts them. */
  packets = 0;
  /** Wireshark's number for the last of them. */
  lastNumber = 0;
  private readonly reader: CaptureReader;
  private readonly dissection: Dissection = new Dissection();
  private readonly depth: Depth;
  private readonly screens: Screen[];
  private readonly answers: Answers;
  /** The place of the visitor that waits for tshark on the current packet, or -1. */
  private waiting = -1;
  /** A dump's notes on the packets that have been decoded but not yet passed. */
  private readonly notes: Map<number, PacketNotes> | undefined;

  constructor(
    rules: Rule[],
    capture: Capture,
    isLive: boolean,
    private readonly run: FileRun,
  ) {
    const notes = capture.hasNotes && rules.some(({ packets }) => packets?.summary) ? new Map() : undefined;
    let noted = 0;
    this.notes = notes;
    this.reader = capture.read(notes && ((note): unknown => notes.set(++noted, note)));
    this.depth = rules.reduce((depth, rule) => Math.max(depth, run.plan.selectorsOf(rule).depth), FRAME_DEPTH);
    this.screens = run.plan.screensOf(rules);
    this.answers = new Answers(capture, isLive, run);
  }

  /** For the visitor of the rule at this place. */
  contextFor(place: number): PassContext {
    const { dissection, answers, notes } = this;
    return {
      dissection,
      answers,
      truths: this.screens[Math.floor(place / MAX_SCREENED)].truths,
      place: place % MAX_SCREENED,
      ownNotes: notes && ((): PacketNotes => notes.get(this.reader.packet.number) ?? { lines: [] }),
      reassemblesFragments: this.run.plan.dissection.reassemble === 'all',
    };
  }

  /** `visitors` are in the order of the rules. */
  async read(visitors: PacketVisitor[], hooks: ChunkHooks): Promise<void> {
    const { reader, answers, notes } = this;
    try {
      while (await reader.fill()) {
        this.run.hooks.signal?.throwIfAborted();
        hooks.before?.(reader);
        while (!this.visitChunk(visitors, hooks.edits)) await answers.catchUp(reader.packet.number);
        if (hooks.after) await hooks.after(reader);
        for (const number of notes?.keys() ?? []) if (number <= reader.packet.number) notes?.delete(number);
      }
    } finally {
      reader.close();
      await answers.close();
    }
  }

  /** The hot loop. False if it has stopped to wait for tshark; the next call goes on from there. */
  private visitChunk(visitors: PacketVisitor[], edits: EditLog | undefined): boolean {
    const { reader, dissection, depth } = this;
    const { packet } = reader;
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

  /** A rule whose filter plainly rejects the packet is passed over. A fragment goes to all: it may get a remark. */
  private visitPacket(visitors: PacketVisitor[], packet: Packet, firstPlace: number): boolean {
    const { screens, dissection } = this;
    for (let index = 0; index < screens.length; index++) {
      const passed = screens[index].run(dissection);
      let due = dissection.hasFragment ? (1 << screens[index].truths.length) - 1 : passed;
      for (; due !== 0; due &= due - 1) {
        const place = index * MAX_SCREENED + lowestBit(due);
        if (place >= firstPlace && !visitors[place].visit(packet)) {
          this.waiting = place;
          return false;
        }
      }
    }
    return true;
  }
}

function lowestBit(mask: number): number {
  return 31 - Math.clz32(mask & -mask);
}
