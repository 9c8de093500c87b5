// Wireshark decodes TCP data only once, so a rule that goes by a message does not see the segments that repeat it.
// This follows a patch in place to them. `TcpSequences` does the same for a change of length.

import { u32 } from '../../../decode/bytes.js';
import { type Dissection, FRAGMENT, QUOTED } from '../../../decode/dissection.js';
import { isNative } from '../../../decode/field-registry.js';
import { nameOfLayer } from '../../../decode/resize/lengths.js';
import { keysOf, MAX_TCP_EDITS, MAX_TCP_SHIFTS } from '../../../decode/resize/tcp-sequences.js';
import { type StreamEdit, TcpStream } from '../../../decode/resize/tcp-stream.js';
import type { Filter } from '../../../expr/index.js';
import type { Packet } from '../../../formats/capture/packet.js';
import { type EditAction, type Rule, resizes } from '../../../rules/model.js';
import { NO_BYTES } from '../../../util/views.js';
import type { PacketVisitor } from '../../packet-pipeline.js';
import type { RuleStats } from '../../rule-stats.js';
import { type CompiledSelector, isAboveTcp } from '../../select/compile.js';
import type { PacketContext } from '../../select/packets.js';
import { Excerpts } from './excerpts.js';

const SYN = 0x02;
const RST = 0x04;

interface Overwrite extends StreamEdit {
  before: Uint8Array;
}

/** Positions are in the packet. */
interface Write {
  start: number;
  end: number;
  before: number[];
}

/** Whether the rule patches what it finds by decoding the messages above TCP. */
export function patchesMessages({ action }: Rule, { fields, seesMessages, selector }: CompiledSelector): boolean {
  const isPatch = action.kind === 'edit' && action.edit.kind === 'replace';
  return (
    isPatch &&
    (seesMessages.length > 0 || selector.summary !== undefined || fields.some(({ field }) => !isNative(field)))
  );
}

/** `testedProtocols` leaves out fields with `#`, and in a native filter those in `count()`. */
function isOnMessages({ notNative, isOnApplicationsAlone, testedProtocols, text }: Filter): boolean {
  return notNative === undefined ? isOnApplicationsAlone : !text.includes('#') && testedProtocols.every(isAboveTcp);
}

/** Runs the rule's matcher, and then looks at what that has left in the packet. */
export class RetransmissionFollower implements PacketVisitor {
  private readonly dissection: Dissection;
  /** The rule says nothing that could tell one copy from another, or it asks for all that follows an edit. */
  private readonly meansCopies: boolean;
  private readonly streams: Map<string, TcpStream<Overwrite>> = new Map();
  /** Only for a rule that would have patched the same bytes in any other message. */
  private readonly excerpts: Excerpts | undefined;
  private editCount = 0;
  private shifted = 0;
  private last: Pick<Overwrite, 'before' | 'bytes'> = { before: NO_BYTES, bytes: NO_BYTES };
  /** The packet at hand, where the rule's writes to it start in the log, and whether we are done with it. */
  private number = 0;
  private firstWrite = 0;
  private isFollowed = false;

  constructor(
    private readonly matcher: PacketVisitor,
    private readonly rule: Rule,
    { where, selector }: CompiledSelector,
    private readonly context: PacketContext,
    private readonly stats: RuleStats,
  ) {
    this.dissection = context.dissection;
    const isByMessageAlone = !selector.numbers && !selector.summary && (!where || isOnMessages(where.filter));
    this.meansCopies = resizes(rule) || isByMessageAlone;
    this.excerpts = isByMessageAlone && !where ? new Excerpts() : undefined;
  }

  visit(packet: Packet): boolean {
    if (this.number !== packet.number) {
      this.number = packet.number;
      this.firstWrite = this.context.bytes.edits.count;
      this.isFollowed = false;
    }
    if (!this.matcher.visit(packet)) return false;
    if (this.isFollowed) return true;
    this.isFollowed = true;
    this.follow();
    if (this.excerpts) this.followByContent(this.excerpts);
    // While a repair waits for tshark, the matcher does nothing else.
    return !this.context.checksums.isWaiting || this.matcher.visit(packet);
  }

  private follow(): void {
    const { dissection, streams } = this;
    const { buffer, edits } = this.context.bytes;
    const layer = dissection.count - 1;
    if (streams.size === 0 && edits.count === this.firstWrite) return;
    if (nameOfLayer(dissection, layer) !== 'tcp' || dissection.flags[layer] & (FRAGMENT | QUOTED)) return;
    const [header, start, end] = [
      dissection.starts[layer],
      dissection.headerEnds[layer],
      dissection.capturedEnd(layer),
    ];
    const { bytes } = dissection.packet;
    if (start >= end || start !== header + (bytes[header + 12] >> 4) * 4 || bytes[header + 13] & RST) return;
    const sequence = u32(bytes, header + 4) + (bytes[header + 13] & SYN ? 1 : 0);
    const key = keysOf(dissection, layer, bytes)[0];
    const written = this.writesIn(buffer, start, end);
    if (written.length === 0 && !streams.has(key)) return;
    const stream = streams.get(key) ?? new TcpStream<Overwrite>(sequence, key);
    streams.set(key, stream);
    /** Turns a position in the stream into one in the packet. */
    const shift = start - stream.positionOf(sequence);
    const earlier = stream.editsIn(start - shift, end - shift);
    stream.highest = Math.max(stream.highest, end - shift);
    this.repeat(earlier, shift, start, end);
    for (const write of written) {
      const [from, to] = [write.start - shift, write.end - shift];
      if (!earlier.some((edit) => edit.start < to && edit.end > from)) this.remember(stream, write, from, to);
    }
  }

  /** Where the TCP header is not decoded here, or the segment is in fragments, a copy is known only by its bytes. */
  private followByContent(excerpts: Excerpts): void {
    const { dissection, stats } = this;
    const { buffer, edits } = this.context.bytes;
    const { packet, undecided, hasFragment, count, headerEnds } = dissection;
    const start = headerEnds[count - 1];
    if (
      (undecided || hasFragment) &&
      stats.doubts.wants('fragment') &&
      excerpts.occurIn(buffer.subarray(start, packet.end))
    ) {
      const cause = `packet ${this.number} seems to repeat data that the rule has patched, and keeps the old bytes`;
      stats.doubts.raise('fragment', cause, 'patch by find, with no filter');
    }
    if (edits.count === this.firstWrite || !(undecided || nameOfLayer(dissection, count - 1) === 'tcp')) return;
    const end = dissection.capturedEnd(count - 1);
    const writes = this.writesIn(buffer, start, end);
    if (writes.length === 0) return;
    const old = Buffer.from(buffer.subarray(start, end));
    for (const write of writes) old.set(write.before, write.start - start);
    for (const write of writes) excerpts.add(old, write.start - start);
  }

  /** The runs of bytes in [start, end) that the rule has changed. */
  private writesIn(buffer: Buffer, start: number, end: number): Write[] {
    const { offsets, before, count } = this.context.bytes.edits;
    const old = new Map<number, number>();
    for (let index = count - 1; index >= this.firstWrite; index--) {
      if (offsets[index] >= start && offsets[index] < end) old.set(offsets[index], before[index]);
    }
    const writes: Write[] = [];
    for (const at of [...old.keys()].sort((one, other) => one - other)) {
      if (buffer[at] === old.get(at)) continue;
      if (writes.at(-1)?.end !== at) writes.push({ start: at, end: at, before: [] });
      const write = writes[writes.length - 1];
      write.before.push(old.get(at) as number);
      write.end++;
    }
    return writes;
  }

  /** Gives the segment in [start, end) those of the edits whose old bytes it still holds. */
  private repeat(edits: Overwrite[], shift: number, start: number, end: number): void {
    const { stats } = this;
    const { bytes, checksums } = this.context;
    const parts = edits.map((edit) => {
      const [from, to] = [Math.max(start, edit.start + shift), Math.min(end, edit.end + shift)];
      const within = (all: Uint8Array): Uint8Array => all.subarray(from - shift - edit.start, to - shift - edit.start);
      return { from, to, before: within(edit.before), after: within(edit.bytes) };
    });
    // Other bytes at the same place belong to another connection between the same ports.
    const isCopy = parts.every(({ from, to, before, after }) =>
      [before, after].some((known) => bytes.slice(from, to).equals(known)),
    );
    const stale = parts.filter(({ from, to, after }) => !bytes.slice(from, to).equals(after));
    if (!isCopy || stale.length === 0) return;
    if (!this.meansCopies) {
      const cause = `packet ${this.number} repeats TCP data that the rule has patched, and keeps the old bytes`;
      stats.doubts.raise('fragment', cause, "select by the message's fields alone");
      return;
    }
    for (const { from, after } of stale) for (const [index, byte] of after.entries()) bytes.set(from + index, byte);
    stats.lastEdited = this.number;
    stats.notePacket('a retransmission of patched bytes, so it has the same patch');
    if ((this.rule.action as EditAction).checksums === 'keep') bytes.edits.beginRule();
    else checksums.repair();
  }

  private remember(stream: TcpStream<Overwrite>, write: Write, start: number, end: number): void {
    if (++this.editCount > MAX_TCP_EDITS || this.shifted > MAX_TCP_SHIFTS) {
      const cause =
        'the patches in TCP streams are too many, or too far out of order, to follow to their retransmissions';
      this.stats.doubts.raise('fragment', cause, 'split the capture by connection');
      return;
    }
    const [before, after] = [Buffer.from(write.before), this.context.bytes.slice(write.start, write.end)];
    // Most writes of a rule are alike.
    if (!before.equals(this.last.before) || !after.equals(this.last.bytes))
      this.last = { before: Uint8Array.from(before), bytes: Uint8Array.from(after) };
    this.shifted += stream.add({ start, end, threshold: end, shift: 0, ...this.last });
  }
}
