// Runs neighbouring packet rules together, in one pass over a capture.

import { APPLICATION_DEPTH, FULL_DEPTH, HEADER_DEPTH } from '../decode/dissect.js';
import type { Packet } from '../formats/capture/packet.js';
import type { CaptureReader } from '../formats/capture/reader.js';
import type { Content } from '../formats/content.js';
import { MAX_PIPE_HISTORY } from '../io/source.js';
import type { Store } from '../io/store.js';
import { isEdit, type Rule } from '../rules/model.js';
import { NO_BYTES } from '../util/views.js';
import { ChunkBytes } from './bytes.js';
import { dependsOnUnseen } from './doubts.js';
import { patchesMessages, RetransmissionFollower } from './edits/packets/retransmissions.js';
import { RuleEvaluator } from './evaluator.js';
import { FastPath } from './fast-path/run.js';
import type { FileContext } from './file-context.js';
import { Match } from './match.js';
import { PacketChecksums } from './packet-checksums.js';
import type { PacketPipeline, PacketVisitor } from './packet-pipeline.js';
import { type Phase, phasesOf } from './plan.js';
import type { RuleStats } from './rule-stats.js';
import { PacketMatcher } from './select/packet-matcher.js';
import { PacketSieve } from './select/packet-sieve.js';
import { countPackets, needsTotal, notACapture, type PacketRewriter, pipelineFor } from './select/packets.js';
import { Target } from './target.js';

/** Takes each chunk's whole records, as patched and as read, with their position in the capture. */
export type ChunkSink = (patched: Buffer, original: Buffer, position: number) => Promise<void>;

/**
 * Filters see the packets of `content`. Bytes come from `written`, where earlier passes have patched it. A rule that
 * changes lengths runs alone, with `startRewriter`.
 */
export async function runPacketRules(
  rules: Rule[],
  content: Content,
  file: FileContext,
  written?: Store,
  sink?: ChunkSink,
  startRewriter?: (pipeline: PacketPipeline, bytes: ChunkBytes) => PacketRewriter,
): Promise<void> {
  const { capture } = content;
  if (capture === undefined) throw await notACapture(rules[0].source.id, content);
  const { plan, hooks } = file;
  const selectors = rules.map((rule) => plan.selectorOf(rule));
  const options = { tshark: plan.tshark, isLive: content.source.isLive, signal: hooks.signal };
  const isCounted = selectors.some(({ selector }) => needsTotal(selector));
  const totals = isCounted ? await countPackets(selectors, capture, options) : undefined;
  const pipeline = pipelineFor(selectors, capture, options, startRewriter && HEADER_DEPTH);
  const bytes = new ChunkBytes();
  const rewriter = startRewriter?.(pipeline, bytes);
  const stats = rules.map((rule) => file.statsOf(rule));
  const matches = rules.map(({ selector }) => new Match(selector, new Target(bytes)));
  const matchers: PacketMatcher[] = [];
  /** For each rule, its matcher or what stands around that. */
  const ruleVisitors: PacketVisitor[] = [];
  const startMatchers = (): void => {
    for (const [index, compiled] of selectors.entries()) {
      const checksums = new PacketChecksums(rules[index], compiled, pipeline, bytes, stats[index]);
      const context = { dissection: pipeline.dissection, bytes, checksums, rewriter };
      const evaluator = new RuleEvaluator(rules[index], matches[index], file, context);
      const matcher = new PacketMatcher(
        compiled,
        pipeline,
        matches[index],
        evaluator,
        stats[index],
        totals?.get(compiled),
      );
      matchers.push(matcher);
      ruleVisitors.push(
        patchesMessages(rules[index], compiled)
          ? new RetransmissionFollower(matcher, rules[index], compiled, context, stats[index])
          : matcher,
      );
    }
  };
  // The fast path tests the bytes as they were read, and hides packets from `onMatch`.
  const isAsRead = written === undefined && rewriter === undefined && hooks.onMatch === undefined;
  // In a small capture the matchers take longer to set up than the fast path takes for all the packets.
  const startsLate = isAsRead && plan.fastPathOf(rules).mayCountAlone;
  if (startsLate) for (const each of stats) each.engine ??= 'native';
  else startMatchers();
  const sieve = rules.some(({ selector }) => selector.find) ? new PacketSieve(rules) : undefined;
  for (const [index, matcher] of matchers.entries()) matcher.atoms = sieve?.atomsOf(rules[index]);
  const isWriting = rules.some(isEdit);
  let copy = NO_BYTES;
  const beforeChunk = ({ buffer, filled, bufferOffset }: CaptureReader): void => {
    if ((isWriting || written) && copy.length < buffer.length) copy = Buffer.allocUnsafe(buffer.length);
    if (written) written.read(copy, 0, filled, bufferOffset);
    else if (isWriting) buffer.copy(copy, 0, 0, filled);
    bytes.buffer = isWriting || written ? copy : buffer;
    sieve?.load(bytes.buffer, filled);
    rewriter?.writer.beginChunk(copy);
    for (const { target } of matches) target.fileShift = content.isVerbatim ? bufferOffset : undefined;
  };
  const afterChunk =
    sink &&
    (({ buffer, position, bufferOffset }: CaptureReader): Promise<void> =>
      sink(rewriter?.writer.endChunk() ?? bytes.slice(0, position), buffer.subarray(0, position), bufferOffset));
  // The fast path would hide packets from the clock, and its writes know nothing of application protocols.
  const allowsFastPath = isAsRead && pipeline.depth < (isWriting ? APPLICATION_DEPTH : FULL_DEPTH);
  const fastPath = allowsFastPath ? new FastPath(pipeline, plan.fastPathOf(rules), rules, stats, matchers) : undefined;
  if (isWriting) fastPath?.patchIn(bytes, file.settings.mode !== 'check');
  const editors = stats.filter((_, index) => isEdit(rules[index]));
  const finishers = isWriting ? [recordFinisher(pipeline.reader, bytes, editors)] : [];
  const visitors = rewriter
    ? [...(rewriter.picksPackets ? ruleVisitors : []), ...finishers, rewriter]
    : [...ruleVisitors, ...finishers];
  if (startsLate)
    fastPath?.beforeFirstVisit((): void => {
      startMatchers();
      visitors.push(...ruleVisitors);
    });
  try {
    await pipeline.run(visitors, { beforeChunk, afterChunk, fastPath: rewriter ? rewriter.skipper : fastPath });
  } finally {
    // A rule before these may have removed some.
    file.result.packets = Math.max(file.result.packets ?? 0, pipeline.packets);
  }
  for (const matcher of matchers) matcher.finish(pipeline.lastNumber);
  for (const [index, each] of stats.entries()) {
    if (dependsOnUnseen(rules[index])) each.doubts.add(pipeline.reader.shortSection);
    each.isFinished = true;
  }
}

/** How far back in a pipe the rules may read. All of it must be kept unless one pass from start to end serves them. */
export function pipeHistoryFor(rules: Rule[]): number {
  const isOneReading = (rules.every(readsInOrder) && phasesOf(rules).length === 1) || isChain(phasesOf(rules));
  return isOneReading ? MAX_PIPE_HISTORY : Infinity;
}

/** Whether the phases are several only because rules change lengths, and packets can flow from one to the next. */
export function isChain(phases: Phase[]): boolean {
  const flows = ({ passes, baselineRule, format: own }: Phase): boolean =>
    baselineRule === undefined &&
    passes.flat().every(readsInOrder) &&
    JSON.stringify(own) === JSON.stringify(phases[0].format);
  return phases.length > 1 && phases.every(flows);
}

function readsInOrder({ selector, when }: Rule): boolean {
  return selector.kind === 'packets' && !needsTotal(selector) && when === undefined;
}

/** Follows the rules' visitors. It updates what a record holds about its packet, and empties the log of edits. */
function recordFinisher(reader: CaptureReader, bytes: ChunkBytes, editors: RuleStats[]): PacketVisitor {
  const visit = ({ hasHash, start, end }: Packet): boolean => {
    if (hasHash && bytes.buffer.compare(reader.buffer, start, end, start, end) !== 0) {
      const doubt = reader.updateRecord(bytes.buffer);
      for (const stats of editors) if (stats.lastEdited === reader.packet.number) stats.doubts.add(doubt);
    }
    bytes.edits.clear();
    return true;
  };
  return { visit };
}
