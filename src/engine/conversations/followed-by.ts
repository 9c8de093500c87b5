// `followed-by`. A target's outcome is known only when its answer comes, so this test counts its targets itself.

import { isApplicationField } from '../../decode/application/field.js';
import { type Dissection, NO, UNDECIDED, YES } from '../../decode/dissection.js';
import { isNative } from '../../decode/field-registry.js';
import type { Field, FieldTree } from '../../decode/field-tree.js';
import { PacketTree } from '../../decode/packet-tree.js';
import { nameOfLayer } from '../../decode/resize/lengths.js';
import { EvaluationError } from '../../expr/index.js';
import { NOT_A_PACKET, Packet } from '../../formats/capture/packet.js';
import type { Finding } from '../../report/result.js';
import type { FollowedBy } from '../../rules/model.js';
import { formatDuration, NANOSECONDS } from '../../util/seconds.js';
import { grouped } from '../../util/words.js';
import type { ActionContext } from '../action.js';
import { PacketFields } from '../expressions/packet-fields.js';
import type { PacketPipeline, PacketVisitor } from '../packet-pipeline.js';
import { evidenceOf } from '../place.js';
import { withCause } from '../redaction.js';
import type { Counter } from '../rule-stats.js';
import type { CompiledFilter, CompiledSelector } from '../select/compile.js';
import { isCut, MissingBytes } from '../select/missing-bytes.js';
import { FilterTest, TsharkClient } from '../select/packet-filter.js';
import { GroupKey, keyFieldsOf, MAX_GROUPS } from './group-key.js';

/** A target is kept this long past its time: the finding can then name a late answer, and times may be a little out of order. */
const GRACE = 5n * NANOSECONDS;
/** With more than this many waiting, a target's bytes are not kept for the report. */
const MAX_KEPT_PACKETS = 10_000;

interface Waiting {
  key: string;
  number: number;
  time: bigint | undefined;
  /** The next and, in the first of them, the last target with the same key. */
  next: Waiting | undefined;
  last: Waiting | undefined;
  copy: Packet | undefined;
  /** The first packet that would have answered it, had it come in time. */
  late: { number: number; time: bigint } | undefined;
}

/** As a visitor it sees every packet, before the rule's selector does. */
export class FollowedByTest implements PacketVisitor {
  private readonly dissection: Dissection;
  private readonly filter: FilterTest;
  private readonly fields: PacketFields;
  private readonly key: GroupKey;
  /** The key has a field of a message. */
  private readonly isByMessage: boolean;
  /** Absent under `require: all`, where an answer that goes unseen fails the rule anyway. */
  private readonly missing: MissingBytes | undefined;
  /** In the order of the capture. */
  private readonly waiting: Set<Waiting> = new Set();
  /** The first target of each key that can still be answered. */
  private readonly queues: Map<string, Waiting> = new Map();
  /** When the first of `waiting` is to be given up, at the earliest. */
  private nextExpiry: bigint | undefined;
  private latest: bigint | undefined;

  constructor(
    private readonly assertion: FollowedBy,
    private readonly context: ActionContext,
    private readonly compiled: CompiledSelector,
    pipeline: PacketPipeline,
  ) {
    const client = new TsharkClient(pipeline, context.stats, true);
    this.dissection = pipeline.dissection;
    this.filter = new FilterTest(compiled.answers as CompiledFilter, pipeline, client);
    this.fields = new PacketFields(keyFieldsOf(assertion.same, compiled.registry), pipeline, client, false);
    this.isByMessage = this.fields.fields.some(isOfMessage);
    this.key = new GroupKey(assertion.same, compiled.registry);
    this.missing =
      context.rule.require === 'all' ? undefined : new MissingBytes(compiled, pipeline, client, context.stats.doubts);
  }

  visit(packet: Packet): boolean {
    if (this.waiting.size === 0 || packet.interface.linkType === NOT_A_PACKET) return true;
    const passes = this.filter.test();
    const tree = passes === NO ? undefined : this.fields.tree();
    if (passes === UNDECIDED || (passes !== NO && tree === undefined)) return false;
    const isPartial = isCut(packet) || this.dissection.hasFragment;
    if (passes === NO && isPartial && this.missing?.inAnswer(this.assertion.where) === UNDECIDED) return false;
    const time = packet.time();
    for (const key of tree ? this.keysIn(tree, this.compiled.answers, () => this.key.find(tree)) : []) {
      if (key !== undefined) this.answer(key, packet.number, time);
    }
    if (time === undefined) return true;
    if (this.latest === undefined || time > this.latest) this.latest = time;
    if (this.nextExpiry !== undefined && time > this.nextExpiry) this.expire(time);
    return true;
  }

  /** The current packet has passed the rule's other tests, and now waits for its answer. */
  wait(): void {
    const { tree } = this.context.match.scope;
    for (const key of this.keysIn(tree, this.compiled.where, () => this.key.of(tree))) this.waitFor(key);
  }

  /**
   * One for the packet. But if a TCP segment holds several messages and the key has a field of theirs, one for each
   * message that passes the filter by itself.
   */
  private keysIn<Key>(tree: FieldTree, filter: CompiledFilter | undefined, keyOf: () => Key): Key[] {
    const { dissection } = this;
    const items = dissection.application?.items;
    const canNarrow = tree instanceof PacketTree && items?.reason === '' && (filter === undefined || filter.matcher);
    const messages = canNarrow && this.isByMessage ? items.messages() : [];
    if (!canNarrow) this.doubtJoined(tree);
    if (items === undefined || messages.length < 2) return [keyOf()];
    const keys = messages.flatMap((message) =>
      items.narrowedTo(message, () => ((filter?.matcher?.(dissection) ?? YES) === YES ? [keyOf()] : [])),
    );
    // A filter may need several messages to hold.
    return keys.length > 0 ? keys : [keyOf()];
  }

  /** tshark's answer is about the whole packet. Under `require: all`, a pair that goes unseen fails the rule anyway. */
  private doubtJoined(tree: FieldTree): void {
    const { dissection, context } = this;
    const mayBeTcp = dissection.undecided || nameOfLayer(dissection, dissection.count - 1) === 'tcp';
    if (this.missing === undefined || !mayBeTcp || !context.stats.doubts.wants('occurrences')) return;
    const repeated = this.fields.fields.find((field) => isOfMessage(field) && [...tree.occurrences(field)].length > 1);
    if (repeated === undefined) return;
    const cause = `packet ${dissection.packet.number} has ${repeated.name} several times, and tshark does not say which of its messages is meant`;
    context.stats.doubts.raise('occurrences', cause);
  }

  private waitFor(key: string): void {
    const { packet } = this.dissection;
    const { within } = this.assertion;
    const time = packet.time();
    if (within !== undefined && time === undefined)
      throw new EvaluationError('no-value', 'the packet has no time, so within cannot be tested');
    if (this.waiting.size >= MAX_GROUPS) {
      const message = `over ${grouped(MAX_GROUPS)} packets wait for an answer at once`;
      throw new EvaluationError('too-many-values', `${message}; select fewer, or split the capture`);
    }
    const keepsCopy = this.context.settings.evidence && this.waiting.size < MAX_KEPT_PACKETS;
    const copy = keepsCopy ? copyOf(packet) : undefined;
    const target: Waiting = {
      key,
      number: packet.number,
      time,
      next: undefined,
      last: undefined,
      copy,
      late: undefined,
    };
    const first = this.queues.get(key) ?? target;
    if (first === target) this.queues.set(key, target);
    else (first.last as Waiting).next = target;
    first.last = target;
    this.waiting.add(target);
    if (within !== undefined) this.nextExpiry ??= (time as bigint) + within + GRACE;
  }

  /** Call it at the end of the capture. */
  finish(): void {
    const { within } = this.assertion;
    for (const target of this.waiting) {
      const waited = (this.latest ?? 0n) > (target.time ?? 0n) ? (this.latest as bigint) - (target.time ?? 0n) : 0n;
      if (target.late || (within !== undefined && waited >= within)) this.giveUp(target);
      else if (within === undefined || this.context.rule.short !== 'skip') {
        const ending = target.time === undefined ? '' : `, ${formatDuration(waited)} later`;
        const remedy = within === undefined ? '' : '; short: skip leaves out such packets';
        this.count(this.context.stats.counters.miss, target, () => ({
          message: `no answer follows before the capture ends${ending}${remedy}`,
        }));
      }
    }
  }

  /** One packet answers one target: the oldest for which it is in time. */
  private answer(key: string, number: number, time: bigint | undefined): void {
    const { within } = this.assertion;
    if (within !== undefined && time === undefined) return;
    const isLate = (target: Waiting): boolean =>
      within !== undefined && (time as bigint) - (target.time as bigint) > within;
    const oldest = this.queues.get(key);
    let target = oldest;
    for (; target && isLate(target); target = target.next) this.dequeue(target);
    if (target === undefined) {
      if (oldest) oldest.late = { number, time: time as bigint };
      return;
    }
    this.dequeue(target);
    this.waiting.delete(target);
    const delay = time !== undefined && target.time !== undefined ? time - target.time : undefined;
    this.count(this.context.stats.counters.hit, target, () => ({
      message: `packet ${number} answers it${delay === undefined ? '' : `, ${formatDuration(delay)} later`}`,
      otherPacket: number,
    }));
  }

  private dequeue(target: Waiting): void {
    const { key, next, last } = target;
    if (this.queues.get(key) !== target) return;
    if (next === undefined) this.queues.delete(key);
    else {
      next.last = last;
      this.queues.set(key, next);
    }
  }

  private expire(now: bigint): void {
    for (const target of this.waiting) {
      this.nextExpiry = (target.time as bigint) + (this.assertion.within as bigint) + GRACE;
      if (now <= this.nextExpiry) return;
      this.dequeue(target);
      this.waiting.delete(target);
      this.giveUp(target);
    }
    this.nextExpiry = undefined;
  }

  private giveUp(target: Waiting): void {
    const { late } = target;
    this.count(this.context.stats.counters.miss, target, () => {
      const message = `no answer follows within ${formatDuration(this.assertion.within as bigint)}`;
      if (late === undefined) return { message };
      const delay = formatDuration(late.time - (target.time as bigint));
      return { message: `${message}: packet ${late.number} comes ${delay} later`, otherPacket: late.number };
    });
  }

  private count(counter: Counter, { number, copy }: Waiting, describe: () => Finding): void {
    const { stats } = this.context;
    if (stats.add(counter))
      stats.keep(counter, withCause({ packet: number, ...describe(), ...(copy && { evidence: evidenceOf(copy) }) }));
  }
}

function isOfMessage(field: Field): boolean {
  return isApplicationField(field) ? field.protocols.length === 0 : !isNative(field);
}

/** With its timestamp, which lies before its bytes. */
function copyOf(packet: Packet): Packet {
  const from = packet.timeLayout === 'none' ? packet.start : packet.timeAt;
  return Object.assign(new Packet(), packet, {
    bytes: Buffer.from(packet.bytes.subarray(from, packet.end)),
    start: packet.start - from,
    end: packet.end - from,
    timeAt: 0,
  });
}
