// Runs one selector on the packets of one capture: its filter, its numbers, its fields and its pattern, in that order.

import { dissect, HEADER_DEPTH } from '../../decode/dissect.js';
import { Dissection, NO, UNDECIDED, YES } from '../../decode/dissection.js';
import { IpReassembler } from '../../decode/flows/ip-fragments.js';
import { EvaluationError } from '../../expr/index.js';
import type { Packet } from '../../formats/capture/packet.js';
import type { DoubtCode } from '../../report/result.js';
import { FileError } from '../../util/errors.js';
import { count } from '../../util/words.js';
import { type Bytes, ChunkBytes } from '../bytes.js';
import type { Doubts } from '../doubts.js';
import { PacketScope } from '../expressions/packet-scope.js';
import type { Match, MatchVisitor } from '../match.js';
import type { PacketChecksums } from '../packet-checksums.js';
import type { PacketPipeline, PacketVisitor } from '../packet-pipeline.js';
import type { Target } from '../target.js';
import { choiceMatters, doubtChoice, type Preview } from './ambiguity.js';
import type { CompiledSelector } from './compile.js';
import { FieldTarget } from './field-target.js';
import { isCut, MissingBytes, wantsWholePackets } from './missing-bytes.js';
import { type Occurrence, Occurrences } from './occurrences.js';
import { PacketFilter } from './packet-filter.js';
import { PacketNumbers } from './packet-numbers.js';
import type { ChunkAtoms } from './packet-sieve.js';
import { type Search, searchFor } from './search.js';
import type { SelectorStats } from './stats.js';
import { WholeMessages } from './whole-messages.js';

export interface PacketMatchVisitor extends MatchVisitor {
  readonly checksums?: PacketChecksums;
  /** For a visitor that must also see the packets that are no matches. What it gives sees each before the selector. */
  watch?(compiled: CompiledSelector, pipeline: PacketPipeline): Watcher | undefined;
}

interface Watcher extends PacketVisitor {
  finish(): void;
}

export class PacketMatcher implements PacketVisitor {
  readonly filter: PacketFilter;
  /** Where the pattern may occur in the chunk, if the pass scans it for that. */
  atoms: ChunkAtoms | undefined;
  private readonly target: Target;
  private readonly bytes: Bytes;
  private readonly dissection: Dissection;
  private readonly doubts: Doubts;
  private readonly fields: Occurrences[] = [];
  private readonly fieldTarget: FieldTarget;
  private readonly search: Search | undefined;
  private readonly numbers: PacketNumbers | undefined;
  private readonly isRelative: boolean;
  readonly missing: MissingBytes;
  /** With `reassemble: all`, for a test on what fragments carry. */
  private readonly reassembler: IpReassembler | undefined;
  /** The IP packet that the current fragment completes. It is kept while tshark is awaited. */
  private whole: { number: number; dissection?: Dissection; bytes?: Bytes } = { number: 0 };
  private readonly scope: PacketScope | undefined;
  private readonly messages: WholeMessages | undefined;
  private readonly checksums: PacketChecksums | undefined;
  private readonly watcher: Watcher | undefined;
  /** The last packet that `watcher` is done with. */
  private watched = 0;
  /** How many packets have passed the filter. */
  private passed = 0;
  /** Where the pattern has been found in this packet, if its fields could overlap. */
  private seen: Set<number> | undefined;

  /** `total` is the number of the last packet, for a selector that counts from the end. */
  constructor(
    private readonly compiled: CompiledSelector,
    pipeline: PacketPipeline,
    match: Match,
    private readonly visitor: PacketMatchVisitor,
    private readonly stats: SelectorStats,
    total: number = Infinity,
  ) {
    const { numbers, relative, field, find } = compiled.selector;
    const { provider } = pipeline;
    stats.engine ??= 'native';
    this.doubts = stats.doubts;
    this.dissection = pipeline.dissection;
    this.target = match.target;
    this.bytes = match.target.bytes;
    this.filter = new PacketFilter(compiled, pipeline, stats);
    for (const each of compiled.fields)
      this.fields.push(new Occurrences(each, field?.occurrences === 'first', provider, this.filter.client));
    this.fieldTarget = new FieldTarget(compiled, this.target, visitor, this.doubts);
    this.search = find && searchFor(find);
    this.numbers = numbers && new PacketNumbers(numbers, total);
    this.isRelative = relative;
    this.missing = new MissingBytes(compiled, pipeline, this.filter.client, this.doubts);
    this.reassembler = wantsWholePackets(compiled, provider.settings) ? new IpReassembler() : undefined;
    this.scope = compiled.readFields && new PacketScope(match.scope, compiled, pipeline, this.filter.client);
    if (compiled.seesMessages.length > 0)
      this.messages = new WholeMessages(
        compiled.seesMessages,
        compiled,
        pipeline,
        this.filter.client,
        this.doubts,
        this.search,
      );
    this.checksums = visitor.checksums;
    this.watcher = visitor.watch?.(compiled, pipeline);
  }

  visit(packet: Packet): boolean {
    try {
      return this.select(packet);
    } catch (error) {
      if (this.visitor.fail === undefined || !(error instanceof EvaluationError)) throw error;
      Object.assign(this.target, { packet, fieldName: undefined, bytes: this.bytes, zero: packet.start });
      this.target.cover(packet.start, packet.start, packet.end);
      this.visitor.fail(error);
      return true;
    }
  }

  private select(packet: Packet): boolean {
    const { numbers, fields, scope, checksums } = this;
    if (checksums?.isWaiting) return checksums.finishRepair();
    if (this.watcher !== undefined && this.watched !== packet.number) {
      if (!this.watcher.visit(packet)) return false;
      this.watched = packet.number;
    }
    const isPartial = this.dissection.hasFragment || isCut(packet);
    let { dissection, bytes } = this;
    if (isPartial && this.reassembler !== undefined && dissection.hasFragment) {
      const whole = this.reassemble(this.reassembler);
      if (whole.dissection === undefined || whole.bytes === undefined) return true;
      ({ dissection, bytes } = whole);
    }
    if (numbers !== undefined && !this.isRelative && !numbers.has(packet.number)) return true;
    const passes = this.filter.test();
    if (passes !== UNDECIDED) this.messages?.searchSegment(passes === YES);
    if (passes === YES && this.messages?.check() === UNDECIDED) return false;
    if (passes !== YES) return passes === NO && (!isPartial || this.missing.afterFilter() !== UNDECIDED);
    const isNamed = numbers === undefined || !this.isRelative || numbers.has(this.passed + 1);
    const isOwn = dissection === this.dissection;
    for (let index = 0; isNamed && index < fields.length; index++) {
      const found = fields[index].find(dissection, isOwn || fields[index].compiled.native === undefined);
      if (found === UNDECIDED) return false;
      if (found === NO && isPartial && isOwn && this.missing.withoutField(fields[index]) === UNDECIDED) return false;
    }
    const isTarget = isNamed && (scope === undefined || fields.length === 0 || fields.some(({ count }) => count > 0));
    if (isTarget && scope?.enterPacket(isPartial && isOwn ? this.missing : undefined) === false) return false;
    if (isTarget && checksums?.isReady() === false) return false;
    this.passed++;
    if (isTarget) this.visitPacket(dissection, bytes, isPartial && isOwn);
    return checksums?.isWaiting ? checksums.finishRepair() : true;
  }

  /** Call it at the end of the capture. */
  finish(lastNumber: number): void {
    this.watcher?.finish();
    this.checksums?.finish();
    const unfinished =
      this.compiled.dependsOnUnseen &&
      this.compiled.readsOwnProtocol &&
      this.dissection.application?.unfinishedProtocol();
    if (unfinished)
      this.doubts.raise('cut', `a TCP stream ends inside a ${unfinished} message, whose length may be wrong`);
    const available = this.isRelative ? this.passed : lastNumber;
    const missing = this.numbers?.missingAmong(available);
    if (missing !== undefined)
      this.stats.missingPacket = `the rule names packet ${missing}, and there are only ${count(available, 'packet')}`;
    const frame = this.reassembler?.unassembledFrame;
    if (frame !== undefined && this.compiled.dependsOnUnseen)
      this.doubts.raise('fragment', `packet ${frame} is an IP fragment that could not be put together with the others`);
  }

  private visitPacket(dissection: Dissection, bytes: Bytes, isPartial: boolean): void {
    const { target, fields } = this;
    const { packet } = dissection;
    // Offsets are those of Wireshark's hex view, which leaves out the pseudo-headers of link types such as ERF.
    target.zero = dissection.starts[0];
    if (target.packet !== packet) target.packet = packet;
    target.isReassembled = dissection !== this.dissection;
    if (this.scope?.enterGroup() === false) return void this.scope.leaveGroup();
    if (fields.length === 0) {
      if (target.bytes !== bytes) target.bytes = bytes;
      target.cover(target.zero, packet.end, packet.end);
      if (isPartial) this.missing.inPacket();
      this.visitTarget();
    } else {
      if (this.search !== undefined) this.seen = fields.length > 1 || fields[0].count > 1 ? new Set() : undefined;
      for (let index = 0; index < fields.length; index++) this.visitField(fields[index], dissection, bytes, isPartial);
    }
    if (this.search !== undefined && !target.isReassembled) this.missing.acrossSegments(this.search, target);
    this.scope?.leaveGroup();
  }

  private visitField(field: Occurrences, dissection: Dissection, bytes: Bytes, isPartial: boolean): void {
    if (field.ambiguity !== undefined && !this.mayVisit(field, field.ambiguity, dissection, bytes)) return;
    if (field.meant > 1) this.stats.hasRepeatedField = true;
    for (let index = 0; index < field.meant; index++) {
      this.fieldTarget.moveTo(field.items[index], field, dissection, bytes);
      this.scope?.enterField(field.compiled.field, field.items[index]);
      if (isPartial) this.missing.inField(field, field.items[index], this.target);
      this.visitTarget();
    }
  }

  /** Raises the doubt if it matters which occurrence is meant. False if the packet must then be left alone. */
  private mayVisit(field: Occurrences, code: DoubtCode, dissection: Dissection, bytes: Bytes): boolean {
    if (this.doubts.allows(code)) return true;
    const outcomes = field.items.slice(0, field.count).map((each) => this.previewOf(each, field, dissection, bytes));
    if (!choiceMatters(outcomes, field, this.compiled)) return true;
    doubtChoice(field, dissection.packet.number, this.doubts);
    return this.compiled.selector.field?.occurrences === 'first';
  }

  /** What the rule would make of the occurrence's matches. Undefined if that cannot be told. */
  private previewOf(occurrence: Occurrence, field: Occurrences, dissection: Dissection, bytes: Bytes): Preview {
    // An occurrence that version 1 does not take must not become an error.
    if (occurrence.node?.refusal && occurrence.layerIndex < 0) return undefined;
    const found = new Set<string | undefined>();
    try {
      this.fieldTarget.moveTo(occurrence, field, dissection, bytes);
      this.scope?.enterField(field.compiled.field, occurrence);
      this.visitTarget(() => found.add(this.visitor.preview?.()));
    } catch (error) {
      if (!(error instanceof FileError)) throw error;
      return undefined;
    }
    return [...found].filter((outcome) => outcome !== undefined).sort();
  }

  /** With `preview`, nothing is counted. */
  private visitTarget(preview?: () => void): void {
    if (this.search !== undefined) this.visitOccurrences(this.search, preview);
    else if (preview === undefined) this.visitor.visit();
    else preview();
  }

  /** All are found before the first is patched, so that what a rule finds cannot depend on its own writes. */
  private visitOccurrences(search: Search, preview?: () => void): void {
    const { target, visitor } = this;
    if (target.bytes === this.bytes && this.atoms?.isClear(target.floor, target.ceiling)) return;
    const seen = preview === undefined && target.bytes instanceof ChunkBytes ? this.seen : undefined;
    const haystack = target.bytes.slice(target.floor, target.ceiling);
    if (preview === undefined) visitor.beforeSearch?.(haystack);
    const ends = search.findIn(haystack, target.floor);
    for (let at = 0; at < ends.length; at += 2) {
      const start = ends[at];
      if (seen?.has(start)) continue;
      seen?.add(start);
      target.start = start;
      target.end = ends[at + 1];
      if (preview === undefined) visitor.visit();
      else preview();
    }
  }

  private reassemble(reassembler: IpReassembler): PacketMatcher['whole'] {
    const { number } = this.dissection.packet;
    if (this.whole.number === number) return this.whole;
    const packet = reassembler.add(this.dissection, (this.bytes as ChunkBytes).buffer);
    this.whole = { number };
    if (packet === undefined) return this.whole;
    const [dissection, bytes] = [new Dissection(), new ChunkBytes()];
    dissect(dissection, packet, HEADER_DEPTH);
    bytes.buffer = packet.bytes;
    this.whole = { number, dissection, bytes };
    return this.whole;
  }
}
