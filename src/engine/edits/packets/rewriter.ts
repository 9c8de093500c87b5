// Carries out one rule's changes to each packet, with all that follows from them, and hands the packet to the writer.

import { u16 } from '../../../decode/bytes.js';
import { EditLog } from '../../../decode/checksums/edit-log.js';
import { problemInPayload } from '../../../decode/checksums/keyed/in-payload.js';
import { recomputeChecksums } from '../../../decode/checksums/repair.js';
import { dissect, HEADER_DEPTH } from '../../../decode/dissect.js';
import { Dissection } from '../../../decode/dissection.js';
import { SplicedFrame } from '../../../decode/resize/frame.js';
import { followLengths, isKept, nameOfLayer, obstacleTo } from '../../../decode/resize/lengths.js';
import { FOLLOWED_PROTOCOLS, followPayload } from '../../../decode/resize/payloads.js';
import type { TcpSequences } from '../../../decode/resize/tcp-sequences.js';
import { Packet } from '../../../formats/capture/packet.js';
import { PcapWriter } from '../../../formats/capture/pcap-writer.js';
import { PcapngReader } from '../../../formats/capture/pcapng.js';
import { withoutMetadata } from '../../../formats/capture/pcapng-metadata.js';
import { PcapngWriter } from '../../../formats/capture/pcapng-writer.js';
import type { CaptureReader } from '../../../formats/capture/reader.js';
import type { CaptureWriter, WriterOptions } from '../../../formats/capture/writer.js';
import type { EditList } from '../../../io/edit-list.js';
import type { Edit, EditAction, Rule } from '../../../rules/model.js';
import { RuleError } from '../../../util/errors.js';
import { ChunkBytes } from '../../bytes.js';
import type { FileContext } from '../../file-context.js';
import type { Match } from '../../match.js';
import type { PacketPipeline, PacketSkipper } from '../../packet-pipeline.js';
import { withCause } from '../../redaction.js';
import type { RuleStats } from '../../rule-stats.js';
import type { PacketRewriter } from '../../select/packets.js';
import { DecodedText } from '../../select/text-field.js';
import type { CompiledEdit } from '../edit.js';
import { KeepFields } from './keep.js';
import { PacketChanges } from './packet-changes.js';
import { tagRunsFor } from './tag-runs.js';
import { compileWholePacketEdit, type RuleFacts } from './whole-packet.js';

/** Of the protocols that only tshark finds, these are lines of text, or no protocol at all. */
const WITHOUT_LENGTHS = [
  'data',
  'http',
  'sip',
  'rtsp',
  'ssdp',
  'ftp',
  'smtp',
  'imap',
  'pop',
  'irc',
  'syslog',
  'telnet',
];

export class Rewriter implements PacketRewriter {
  readonly writer: CaptureWriter;
  readonly picksPackets: boolean;
  readonly skipper: PacketSkipper | undefined;
  private readonly reader: CaptureReader;
  private readonly changes: PacketChanges;
  private readonly stats: RuleStats;
  private readonly action: EditAction;
  private readonly frame: SplicedFrame;
  private readonly facts: RuleFacts;
  /** The one of `FOLLOWED_PROTOCOLS` in whose field the current packet was edited. */
  private followed: string | undefined;

  /** `sequences` is for a rule that picks bytes, which may lie in a TCP stream. */
  constructor(
    private readonly rule: Rule,
    private readonly file: FileContext,
    pipeline: PacketPipeline,
    bytes: ChunkBytes,
    options: WriterOptions & { hasFileHeader: boolean },
    private readonly sequences: TcpSequences | undefined,
  ) {
    const { reader, dissection } = pipeline;
    this.reader = reader;
    this.stats = file.statsOf(rule);
    this.action = rule.action as EditAction;
    this.changes = new PacketChanges(dissection, bytes);
    this.frame = new SplicedFrame(this.action.checksums !== 'keep');
    this.facts = {
      testedProtocols: file.plan.selectorOf(rule).where?.filter.testedProtocols ?? [],
      decodedAs: decodedAs(file.plan.dissection.decodeAs),
    };
    this.writer =
      reader instanceof PcapngReader
        ? new PcapngWriter(reader, options)
        : new PcapWriter(reader, options, options.hasFileHeader);
    const { edit } = this.action;
    this.picksPackets = edit.kind !== 'remove' || edit.what !== 'metadata';
    this.skipper = tagRunsFor(rule, file, pipeline, this.writer);
    if (!this.picksPackets && this.writer instanceof PcapngWriter)
      this.writer.editBlock = (type, block, littleEndian): Buffer | undefined =>
        this.stripBlock(type, block, littleEndian);
  }

  compile(edit: Edit, match: Match): CompiledEdit {
    if (edit.kind === 'keep') return new KeepFields(edit, this.changes, this.action.checksums !== 'keep');
    return compileWholePacketEdit(edit, match, this.changes, this.facts);
  }

  take({ resizes, resizeCount }: EditList, { target }: Match): boolean {
    if (resizeCount === 0) return true;
    const { changes } = this;
    const own = resizes.slice(0, resizeCount);
    const protocol = FOLLOWED_PROTOCOLS.find((name) => target.fieldName?.startsWith(`${name}.`));
    // Other names may point into a DNS name, whatever its new length.
    const isName = protocol === 'dns' && target.bytes instanceof DecodedText && target.bytes.isDnsName;
    if (!isName && own.every(({ length, bytes }) => length === bytes.length)) {
      for (const { start, bytes } of own)
        for (const [index, byte] of bytes.entries()) target.bytes.set(start + index, byte);
      return false;
    }
    changes.matches++;
    this.followed ??= protocol;
    if (target.message === undefined) changes.obstacle ??= this.whyFieldIsClosed(target.fieldName);
    if (target.bytes instanceof DecodedText) changes.obstacle ??= target.bytes.resize(own, changes.splices);
    if (!(target.bytes instanceof ChunkBytes)) return true;
    for (const { start, length, bytes } of own) {
      const splice = changes.splices.add(start, start + length, bytes, target.start);
      changes.obstacle ??= obstacleTo(splice, changes.dissection);
    }
    return true;
  }

  visit(packet: Packet): boolean {
    const { changes } = this;
    if (changes.matches === 0 && this.sequences === undefined) return true;
    const obstacle = changes.obstacle ?? this.write(packet);
    if (obstacle !== undefined) this.refuse(packet.number, obstacle);
    changes.clear();
    this.followed = undefined;
    return true;
  }

  private write(packet: Packet): string | undefined {
    const { writer, frame } = this;
    const { dissection, bytes, splices, isDropped, cutAt } = this.changes;
    if (isDropped) {
      writer.dropRecord();
      return undefined;
    }
    // A hash of the whole packet would tell of the bytes that `keep` takes away.
    const isRedacted = this.action.edit.kind === 'keep';
    if (cutAt < packet.end || (isRedacted && packet.hasHash)) {
      const wireLength = Math.max(packet.wireLength, packet.end - packet.start);
      return writer.replacePacket(bytes.slice(packet.start, cutAt), cutAt - packet.start, wireLength, isRedacted);
    }
    const inPayload =
      this.sequences && (this.followPayload() ?? this.sequences.follow(dissection, bytes.buffer, splices));
    if (inPayload !== undefined || splices.count === 0) return inPayload;
    const obstacle = followLengths(dissection, bytes.buffer, splices) ?? frame.build(dissection, bytes.buffer, splices);
    if (obstacle !== undefined) return obstacle;
    if (this.action.checksums === 'recompute') this.recompute(packet);
    if (packet.hasHash)
      this.stats.doubts.add(this.reader.updateRecord(bytes.buffer, frame.bytes.subarray(0, frame.length)));
    return writer.replacePacket(frame.bytes, frame.length, frame.wireLength);
  }

  /** Only the innermost layer has a payload that no decoder has read. */
  private followPayload(): string | undefined {
    const { dissection, splices, bytes } = this.changes;
    if (splices.count === 0) return undefined;
    const layer = dissection.count - 1;
    const name = nameOfLayer(dissection, layer);
    const start = dissection.starts[layer];
    const { followed } = this;
    if (this.sequences) this.sequences.isPayloadSettled = followed !== undefined;
    if (followed !== undefined) {
      const isPayload = (name === 'udp' || name === 'tcp') && !dissection.undecided;
      return isPayload
        ? (followPayload(dissection, layer, splices, bytes.buffer, followed) ?? this.doubtKeyedValue())
        : `the lengths around ${followed} cannot follow in this packet`;
    }
    if ((name !== 'udp' && name !== 'tcp') || !isKept(dissection, layer, splices)) return undefined;
    if (!splices.touchesLayer(start, dissection.ends[layer], true)) return undefined;
    const isData = [start, start + 2].some((at) => this.facts.decodedAs(name, u16(bytes.buffer, at)) === 'data');
    if (this.sequences) this.sequences.isPayloadSettled = isData;
    return isData ? undefined : (followPayload(dissection, layer, splices, bytes.buffer) ?? this.doubtKeyedValue());
  }

  /** For a payload whose lengths have followed, or that has none. It is no obstacle. */
  private doubtKeyedValue(): undefined {
    const { dissection, splices } = this.changes;
    const { doubts } = this.stats;
    if (this.action.checksums === 'keep' || !doubts.wants('checksum')) return;
    const problem = problemInPayload(dissection, {
      start: splices.items[0].start,
      changes: (start, end): boolean => splices.touchesLayer(start, end),
      names: (start, end): boolean => splices.removes(start, end),
    });
    if (problem)
      doubts.raise('checksum', `in packet ${dissection.packet.number} a checksum may now be wrong, because ${problem}`);
  }

  /** A field that only tshark finds lies in a message whose lengths are unknown here. */
  private whyFieldIsClosed(name: string | undefined): string | undefined {
    const [protocol] = name?.split('.') ?? WITHOUT_LENGTHS;
    const isKnown = WITHOUT_LENGTHS.includes(protocol) || this.file.plan.registry.findNative(protocol) !== undefined;
    return isKnown || (FOLLOWED_PROTOCOLS.includes(protocol) && name !== protocol)
      ? undefined
      : `the lengths inside ${protocol} cannot follow`;
  }

  private recompute({ interface: link, fcsLength }: Packet): void {
    const { bytes, length, wireLength } = this.frame;
    const packet = Object.assign(new Packet(), { bytes, end: length, wireLength, interface: link, fcsLength });
    dissect(edited, packet, HEADER_DEPTH);
    recomputeChecksums(edited, bytes, new EditLog());
  }

  /** The packet's matches have been counted as edited, since it takes all of them to tell what follows. */
  private refuse(packet: number, obstacle: string): void {
    const { stats } = this;
    const { matches, dissection } = this.changes;
    // A warning lets the file be written, and a stream that lacks one segment's edit would be broken.
    if (this.sequences && this.rule.severity === 'warning' && nameOfLayer(dissection, dissection.count - 1) === 'tcp')
      throw new RuleError(this.rule.source.id, `packet ${packet} cannot take this edit, because ${obstacle}`);
    const { hit, pending, refused } = stats.counters;
    if (this.file.settings.mode === 'check') pending.count -= matches;
    else {
      hit.count -= matches;
      stats.patched -= matches;
      stats.dropChangesOf(packet);
    }
    const what =
      matches > 0 ? 'the packet cannot take this edit' : 'the packet cannot follow an edit to its TCP stream';
    refused.count += Math.max(0, matches - 1);
    if (stats.add(refused)) stats.keep(refused, withCause({ packet, message: `${what}, because ${obstacle}` }));
  }

  /** Each block is a target. Reports say what kind of thing goes, and never show it. */
  private stripBlock(type: number, block: Buffer, littleEndian: boolean): Buffer | undefined {
    const { stats, reader, rule } = this;
    const stripped = withoutMetadata(type, block, littleEndian);
    const isPending = stripped !== undefined && this.file.settings.mode === 'check';
    const counter = isPending ? stats.counters.pending : stats.counters.hit;
    const isListed = stats.add(counter);
    if (stripped === undefined) return undefined;
    const fileOffset = reader.bufferOffset + reader.position - block.length;
    if (isPending) {
      if (isListed)
        stats.keep(counter, withCause({ fileOffset, message: `not yet patched: ${stripped.what} must be removed` }));
      return rule.severity === 'error' ? stripped.block : undefined;
    }
    stats.patched++;
    const removed = block.length - stripped.block.length;
    if (stats.wantsChange)
      stats.keepChange({
        fileOffset,
        before: '',
        after: '',
        removed,
        inserted: 0,
        description: `removed ${stripped.what}`,
      });
    return stripped.block;
  }
}

const edited = new Dissection();

/** Reads the entries for one port or a range, such as `udp.port==8472,vxlan` and `tcp.port==8000-8009,data`. */
function decodedAs(entries: string[]): RuleFacts['decodedAs'] {
  const parsed = entries.map((entry) => /^(udp|tcp)\.port\s*==\s*(\d+)(?:([-:])(\d+))?\s*,\s*(\S+)$/.exec(entry));
  const ranges = parsed
    .filter((parts) => parts !== null)
    .map(([, transport, first, separator, second, protocol]) => {
      const last = separator === ':' ? Number(first) + Number(second) - 1 : Number(second ?? first);
      return { transport, first: Number(first), last, protocol };
    });
  return (transport, port) =>
    ranges.findLast((range) => range.transport === transport && port >= range.first && port <= range.last)?.protocol;
}
