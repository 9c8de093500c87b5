// Pushes or pops a VLAN tag on runs of ordinary Ethernet frames. Any other packet, and any that the report is to list,
// takes the general path.

import { APPLICATION_DEPTH, dissect } from '../../../decode/dissect.js';
import { NO, type Truth, UNDECIDED, YES } from '../../../decode/dissection.js';
import type { Matcher } from '../../../expr/index.js';
import type { Packet } from '../../../formats/capture/packet.js';
import { type CaptureWriter, MAX_SNAP_LENGTH } from '../../../formats/capture/writer.js';
import type { EditAction, Rule } from '../../../rules/model.js';
import type { FileContext } from '../../file-context.js';
import type { PacketPipeline, PacketSkipper } from '../../packet-pipeline.js';
import type { RuleStats } from '../../rule-stats.js';
import { isCut } from '../../select/missing-bytes.js';
import { bytesOfTag } from './whole-packet.js';

const LINKTYPE_ETHERNET = 1;
const TYPE_OFFSET = 12;
const TAG_LENGTH = 4;
const FCS_LENGTH = 4;
const MIN_LENGTH_WITH_FCS = 64;
const IPV6_HEADER_LENGTH = 40;
const SELECTOR_KEYS = ['kind', 'relative', 'where'];

/** Undefined unless the rule does nothing but push or pop a tag, under a native filter at the most. */
export function tagRunsFor(
  rule: Rule,
  file: FileContext,
  pipeline: PacketPipeline,
  writer: CaptureWriter,
): PacketSkipper | undefined {
  const { edit, checksums } = rule.action as EditAction;
  const { where, disputed } = file.plan.selectorOf(rule);
  const isOnTags = edit.kind === 'push-vlan' || (edit.kind === 'remove' && edit.what === 'vlan');
  const isPlain =
    checksums !== 'recompute' && rule.severity === 'error' && rule.expressions === undefined && !file.hooks.onMatch;
  const hasPlainSelector = Object.entries(rule.selector).every(
    ([key, value]) => value === undefined || SELECTOR_KEYS.includes(key),
  );
  const isNative = (where === undefined || where.matcher !== undefined) && disputed.length === 0;
  if (!isOnTags || !isPlain || !hasPlainSelector || !isNative) return undefined;
  const tag = edit.kind === 'push-vlan' ? bytesOfTag(edit).readInt32BE() : undefined;
  return new TagRuns(pipeline, writer, where?.matcher, tag, file.statsOf(rule), file.settings.mode === 'check');
}

class TagRuns implements PacketSkipper {
  /** `tag` is the four bytes to push, as a big-endian number. Without it, a tag is popped. */
  constructor(
    private readonly pipeline: PacketPipeline,
    private readonly writer: CaptureWriter,
    private readonly filter: Matcher | undefined,
    private readonly tag: number | undefined,
    private readonly stats: RuleStats,
    private readonly isCheck: boolean,
  ) {}

  advance(): number {
    const { stats, isCheck } = this;
    const { reader, depth } = this.pipeline;
    const { packet } = reader;
    const counter = isCheck ? stats.counters.pending : stats.counters.hit;
    // From that depth on, decoding keeps state that must see each packet just once.
    if (counter.budget > 0 || (!isCheck && stats.wantsChange) || depth >= APPLICATION_DEPTH) return 0;
    while (reader.next()) {
      const passes = isOrdinary(packet, reader.view) ? this.test(packet) : UNDECIDED;
      if (passes === NO) continue;
      if (passes === UNDECIDED || !this.edit(packet.start + TYPE_OFFSET, reader.view)) {
        reader.seekTo(this.writer.recordStart, packet.number - 1);
        break;
      }
      counter.count++;
      if (!isCheck) stats.patched++;
    }
    return 0;
  }

  dissect(): void {
    const { dissection, reader, depth } = this.pipeline;
    dissect(dissection, reader.packet, depth);
  }

  /** A filter on a cut packet or a fragment may give rise to a doubt. */
  private test(packet: Packet): Truth {
    if (this.filter === undefined) return YES;
    const { dissection } = this.pipeline;
    this.dissect();
    return isCut(packet) || dissection.hasFragment ? UNDECIDED : this.filter(dissection);
  }

  private edit(at: number, view: DataView): boolean {
    const { tag, writer } = this;
    return (tag !== undefined || isTag(view.getUint16(at))) && writer.spliceWord(at, tag);
  }
}

function isTag(type: number): boolean {
  return type === 0x8100 || type === 0x88a8;
}

/** IP in Ethernet, perhaps tagged, with no room after it for an FCS. */
function isOrdinary({ start, end, interface: link, fcsLength, hasHash, wireLength }: Packet, view: DataView): boolean {
  if (link.linkType !== LINKTYPE_ETHERNET || fcsLength > 0 || hasHash) return false;
  if (wireLength < end - start || wireLength + TAG_LENGTH > MAX_SNAP_LENGTH) return false;
  for (let at = start + TYPE_OFFSET; at + 8 <= end; at += TAG_LENGTH) {
    const type = view.getUint16(at);
    if (isTag(type)) continue;
    if (type !== 0x0800 && type !== 0x86dd) return false;
    const length = type === 0x0800 ? view.getUint16(at + 4) : IPV6_HEADER_LENGTH + view.getUint16(at + 6);
    return at + 2 + length > end - FCS_LENGTH || end - start < MIN_LENGTH_WITH_FCS;
  }
  return false;
}
