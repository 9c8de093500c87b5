// Keeps TCP connections whole while bytes come and go in their segments: later numbers move, and a retransmission
// gets the edits of the bytes that it repeats.

import { FileError } from '../../util/errors.js';
import { NO_BYTES } from '../../util/views.js';
import { grouped } from '../../util/words.js';
import { u16, u32 } from '../bytes.js';
import { ipLayerOf, PSEUDO_HEADERS } from '../checksums/site.js';
import { type Dissection, FRAGMENT, QUOTED } from '../dissection.js';
import { cannotFollow, nameOfLayer } from './lengths.js';
import { protocolAtStart } from './payloads.js';
import type { PacketSplice, PacketSplices } from './splices.js';
import { type StreamEdit, TcpStream } from './tcp-stream.js';

/** Both bound the memory that one rule takes for one capture. */
export const MAX_TCP_EDITS = 1_000_000;
export const MAX_TRACKED_STREAMS = 200_000;

/** A late segment's edit shifts all edits after it. That would take quadratic time in a capture that runs backwards. */
export const MAX_TCP_SHIFTS = 500_000_000;
const MIN_HEADER_LENGTH = 20;
const FIN = 0x01;
const SYN = 0x02;
const RST = 0x04;
const ACK = 0x10;
const URG = 0x20;
const NO_OPERATION = 1;
const SACK = 5;
/** By kind: the options that are computed from the numbers, or count the same bytes. */
const OBSTACLES_BY_OPTION: Readonly<Record<number, string>> = {
  19: 'a TCP MD5 signature covers the segment',
  29: 'a TCP authentication option covers the segment',
  30: 'the numbers of Multipath TCP cannot follow',
};

/** By stream, the edits that one reading of a capture has found. */
export type StreamEdits = Map<string, StreamEdit[]>;

export class TcpSequences {
  /**
   * The first packet with an edit that came too late: packets before it have gone out with numbers or bytes that
   * depend on it. A second reading, which starts with `edits`, puts that right.
   */
  lateEdit: number | undefined;
  /** For the next packet: its payload is known to be plain bytes, or its lengths have followed. */
  isPayloadSettled = false;
  private readonly streams: Map<string, TcpStream> = new Map();
  private editCount = 0;
  private shifted = 0;
  /** Some streams are not tracked, so it is not known how far they have got. */
  private isOverfull = false;
  private lastBytes: Uint8Array = NO_BYTES;

  constructor(readonly edits: StreamEdits = new Map()) {
    for (const list of edits.values()) this.editCount += list.length;
  }

  /** Takes every packet in order, with the splices in its payload, and adds those that follow. Gives the reason if it cannot. */
  follow(dissection: Dissection, bytes: Buffer, splices: PacketSplices): string | undefined {
    const layer = dissection.count - 1;
    if (nameOfLayer(dissection, layer) !== 'tcp') return undefined;
    const header = dissection.starts[layer];
    if (splices.removes(header, dissection.headerEnds[layer]) || header + 8 > dissection.limit) return undefined;
    const [forward, backward] = keysOf(dissection, layer, bytes);
    const isWhole = dissection.headerEnds[layer] - header >= MIN_HEADER_LENGTH - 4;
    const count = splices.count;
    if (dissection.flags[layer] & QUOTED || !isWhole) {
      // ICMP quotes the number that the segment had, by which its sender finds it.
      moveNumber(this.streams.get(forward), header + 4, bytes, splices, false);
      return undefined;
    }
    const flags = bytes[header + 13];
    const sequence = u32(bytes, header + 4);
    const isEdited = splices.touchesLayer(header, dissection.ends[layer]);
    const stream = this.streamOf(forward, backward, sequence, flags, dissection.packet.number, isEdited);
    const obstacle = stream && this.followSegment(stream, dissection, layer, bytes, splices);
    if (obstacle) return obstacle;
    let peer = this.streams.get(backward);
    if (flags & ACK) {
      peer ??= this.open(backward, u32(bytes, header + 8), dissection.packet.number, false);
      moveNumber(peer, header + 8, bytes, splices, true);
    }
    const inOptions = followOptions(peer, header + MIN_HEADER_LENGTH, dissection.headerEnds[layer], bytes, splices);
    if (!isEdited && splices.count === count) return undefined;
    for (let outer = 1; outer < layer; outer++)
      if (nameOfLayer(dissection, outer) === 'ah') return 'an IPsec authentication header signs its TCP numbers';
    return inOptions;
  }

  private streamOf(
    forward: string,
    backward: string,
    sequence: number,
    flags: number,
    number: number,
    isEdited: boolean,
  ): TcpStream | undefined {
    const stream = this.streams.get(forward);
    // A SYN that repeats the first, or that came after the packets which follow it, starts nothing.
    const isNew = stream !== undefined && (flags & SYN) !== 0 && Math.abs((sequence - stream.firstSequence) | 0) > 1;
    if (stream !== undefined && !isNew) return stream;
    if (isNew && !(flags & ACK)) this.streams.delete(backward);
    return this.open(forward, sequence, number, isEdited || isNew);
  }

  private open(key: string, sequence: number, number: number, isNeeded: boolean): TcpStream | undefined {
    const id = `${key} ${number}`;
    const known = this.edits.get(id);
    if (this.streams.size >= MAX_TRACKED_STREAMS && !known) {
      this.isOverfull = true;
      if (!isNeeded) return undefined;
    }
    const stream = new TcpStream(sequence, id, known);
    this.streams.set(key, stream);
    return stream;
  }

  private followSegment(
    stream: TcpStream,
    dissection: Dissection,
    layer: number,
    bytes: Buffer,
    splices: PacketSplices,
  ): string | undefined {
    const header = dissection.starts[layer];
    const flags = bytes[header + 13];
    const payload = header + (bytes[header + 12] >> 4) * 4;
    const position = stream.positionOf(u32(bytes, header + 4));
    const start = position + (flags & SYN ? 1 : 0);
    // The data of a reset is no part of the stream.
    const length = flags & RST ? 0 : Math.max(0, dissection.ends[layer] - payload);
    const own =
      flags & RST
        ? []
        : splices.items.slice(0, splices.count).filter((splice) => isIn(splice, header, payload, payload + length));
    if (own.length > 0 && length === 0) return 'its TCP segment has no data, so new bytes have no place in the stream';
    const protocol =
      length > 0 && payload < dissection.limit ? protocolAtStart(bytes, payload, dissection.limit) : undefined;
    if (protocol === undefined && stream.protocol && !this.isPayloadSettled && own.some(({ growth }) => growth !== 0))
      return cannotFollow(`${stream.protocol} that began in an earlier segment`);
    stream.protocol ??= protocol;
    const isKeepAlive =
      length <= 1 && own.length === 0 && !(flags & (SYN | FIN | RST)) && position === stream.highest - 1;
    if (length > 0 && !isKeepAlive) {
      if (dissection.flags[layer] & FRAGMENT && stream.edits.some((edit) => edit.threshold > start))
        return 'it is an IP fragment, and may repeat bytes that were edited';
      const obstacle = this.shareEdits(
        stream,
        own,
        { start, end: start + length },
        payload - start,
        dissection,
        splices,
      );
      if (obstacle) return obstacle;
    }
    const moved = isKeepAlive ? stream.moved(position + 1) - 1 : stream.moved(position);
    if (moved !== position) splices.setNumber(header + 4, 4, stream.firstSequence + moved);
    if (flags & URG && header + MIN_HEADER_LENGTH <= dissection.limit) {
      const old = u16(bytes, header + 18);
      const urgent = Math.min(0xffff, stream.moved(position + old) - moved);
      if (urgent !== old) splices.setNumber(header + 18, 2, urgent);
    }
    stream.highest = Math.max(stream.highest, start + length + (flags & FIN));
    return undefined;
  }

  /** The stream learns the packet's edits, and the packet those of the stream. `offset` turns a position into one in the packet. */
  private shareEdits(
    stream: TcpStream,
    own: PacketSplice[],
    segment: { start: number; end: number },
    offset: number,
    { packet }: Dissection,
    splices: PacketSplices,
  ): string | undefined {
    if (own.length === 0 && stream.edits.length === 0) return undefined;
    const earlier = stream.editsIn(segment.start, segment.end);
    const known = new Set(earlier);
    // Both lists are in order, so each splice need only look at the edits around it.
    let first = 0;
    for (const splice of own) {
      const start = splice.start - offset;
      const end = Math.min(splice.end - offset, segment.end);
      while (earlier[first]?.end < start) first++;
      let last = first;
      while (earlier[last]?.start <= end) last++;
      const rivals = earlier
        .slice(first, last)
        .filter((edit) => known.has(edit))
        .filter((edit) => (edit.start < end && edit.end > start) || (edit.start === start && edit.end === end));
      if (rivals.length === 0) {
        const threshold = end > start || start === segment.end ? end : start + 1;
        if (stream.highest >= Math.min(start + 1, threshold)) this.lateEdit ??= packet.number;
        this.record(stream, { start, end, bytes: splice.bytes, threshold, shift: 0 });
      } else if (
        rivals.length > 1 ||
        rivals[0].start !== start ||
        rivals[0].end !== end ||
        Buffer.compare(rivals[0].bytes, splice.bytes) !== 0
      )
        return 'it repeats TCP data that the rule edits in another way elsewhere';
      else known.delete(rivals[0]);
    }
    for (const { start, end, bytes } of known) {
      // Of an edit that lies partly in other segments, this one gets the part that `moved` gives it.
      const part = bytes.subarray(
        Math.max(0, segment.start - start),
        end > segment.end ? segment.end - start : undefined,
      );
      splices.add(
        Math.max(start, segment.start) + offset,
        Math.min(end, segment.end) + offset,
        part,
        segment.start + offset,
      );
    }
    return undefined;
  }

  private record(stream: TcpStream, edit: StreamEdit): void {
    if (++this.editCount > MAX_TCP_EDITS)
      throw new FileError(
        `the rule makes over ${grouped(MAX_TCP_EDITS)} edits in TCP streams; split the capture by connection`,
      );
    if (this.isOverfull && stream.edits.length === 0 && stream.highest === 0)
      throw new FileError(
        `the capture has over ${grouped(MAX_TRACKED_STREAMS)} TCP streams to keep track of; split it by connection`,
      );
    // Most edits of a rule write the same bytes.
    if (Buffer.compare(edit.bytes, this.lastBytes) !== 0) this.lastBytes = Uint8Array.from(edit.bytes);
    this.shifted += stream.add({ ...edit, bytes: this.lastBytes });
    if (this.shifted > MAX_TCP_SHIFTS)
      throw new FileError("the capture's TCP segments are too far out of order to edit; sort it with reordercap");
    this.edits.set(stream.id, stream.edits);
  }
}

function isIn(splice: PacketSplice, header: number, payload: number, end: number): boolean {
  return splice.start >= payload && splice.landsIn(header, end);
}

/** The addresses and ports, as the packet has them and the other way round. */
export function keysOf(dissection: Dissection, layer: number, bytes: Buffer): [string, string] {
  const ip = ipLayerOf(dissection, layer);
  const header = PSEUDO_HEADERS[dissection.protocols[ip]];
  // This runs for every segment, and is several times faster than `toString`.
  const endAt = (port: number, address: number): string => {
    let text = String.fromCharCode(u16(bytes, port));
    for (let at = address; at < address + (header?.addressSize ?? 0); at += 4)
      text += String.fromCharCode(u16(bytes, at), u16(bytes, at + 2));
    return text;
  };
  const source = endAt(dissection.starts[layer], header?.source(dissection, ip) ?? 0);
  const destination = endAt(dissection.starts[layer] + 2, header?.destination(dissection, ip) ?? 0);
  return [source + destination, destination + source];
}

function moveNumber(
  stream: TcpStream | undefined,
  at: number,
  bytes: Buffer,
  splices: PacketSplices,
  isReached: boolean,
): void {
  if (stream === undefined) return;
  const position = stream.positionOf(u32(bytes, at));
  const moved = stream.moved(position);
  if (moved !== position) splices.setNumber(at, 4, stream.firstSequence + moved);
  if (isReached) stream.highest = Math.max(stream.highest, position);
}

/** Moves the edges of SACK blocks. Gives the reason if an option forbids any change to the segment. */
function followOptions(
  peer: TcpStream | undefined,
  start: number,
  end: number,
  bytes: Buffer,
  splices: PacketSplices,
): string | undefined {
  let obstacle: string | undefined;
  for (
    let at = start;
    at + 1 < end && bytes[at] !== 0;
    at += bytes[at] === NO_OPERATION ? 1 : Math.max(2, bytes[at + 1])
  ) {
    obstacle ??= OBSTACLES_BY_OPTION[bytes[at]];
    if (bytes[at] !== SACK) continue;
    for (let edge = at + 2; edge + 4 <= Math.min(end, at + bytes[at + 1]); edge += 4)
      moveNumber(peer, edge, bytes, splices, true);
  }
  return obstacle;
}
