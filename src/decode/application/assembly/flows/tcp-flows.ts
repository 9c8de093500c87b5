// Follows TCP connections as Wireshark does: their numbers, their relative sequence numbers, and which data is new.

import { layer } from '../context.js';
import { byteAt, initialise, u16At, u32At } from '../memory.js';
import { CONNECTION_SIZE, Connection, Side } from './connection.js';
import { FlowTable } from './flow-table.js';

export const FIN = 0x01;
export const SYN = 0x02;
export const RST = 0x04;
export const ACK = 0x10;

/** The segment's data follows the last, or is the first. */
export const IN_ORDER = 0;
/** All of its data has been seen, and Wireshark does not decode it again. */
export const REPEATED = 1;
/** What Wireshark makes of its data depends on its release, or on the timing. */
export const IRREGULAR = 2;
export type Order = i32;

// In a connection's flags.
const IS_CLOSING = 1;
const IS_UNSURE = 2;
const HAS_SERVER = 4;
const SERVER_SIDE_SHIFT = 3;
const HAS_UNSURE_SCALE = 16;
// In a side's.
const HAS_BASE = 1;
const HAS_NEXT = 2;
const HAS_GAP = 4;
const HAS_WINDOW = 8;
const HAS_ACKNOWLEDGED = 16;
const HAS_SYN = 32;
const DUPLICATES_SHIFT = 6;
const DUPLICATES = 3 << DUPLICATES_SHIFT;
/** The window's shift count plus one, or 0 without one. */
const SCALE_SHIFT = 8;
const SCALE = 15 << SCALE_SHIFT;

const MAX_SCALE = 14;
const WINDOW_SCALE_OPTION = 3;
/** Wireshark's reassembly does not expect relative numbers to wrap. */
const NEARLY_WRAPPED: u32 = 0xfe000000;

/** `find` and `enter` move it to the connection of the layer at hand, and `advance` then takes the segment in. */
class TcpFlows {
  readonly table: FlowTable = new FlowTable(CONNECTION_SIZE);
  connection: Connection = changetype<Connection>(0);
  /** The segment's sender, and the other side. */
  own: Side = changetype<Side>(0);
  peer: Side = changetype<Side>(0);
  /** Relative to the start of the connection. */
  sequence: i32 = 0;
  acknowledgment: i32 = 0;
  /** The next `tcp.stream`, or -1 once Wireshark's releases may have counted connections differently. */
  streams: i32 = 0;

  /** Wireshark's releases may disagree on where the connection starts. */
  get isUnsure(): boolean {
    return (this.connection.flags & IS_UNSURE) !== 0;
  }

  /** Which side is the server, or -1 if no SYN has shown that. */
  get serverSide(): i32 {
    const flags: i32 = this.connection.flags;
    return flags & HAS_SERVER ? (flags >> SERVER_SIDE_SHIFT) & 1 : -1;
  }

  /** False if the table is full. */
  find(): boolean {
    const found = this.table.find();
    if (found === 0) return false;
    this.connection = changetype<Connection>(found);
    this.own = this.connection.side(this.table.side);
    this.peer = this.connection.side(this.table.side ^ 1);
    return true;
  }

  /** Whether the segment, on known ports, starts another connection. The caller then calls `restart`. */
  reopens(isWhole: boolean): boolean {
    const flags = byteAt(layer.header + 13);
    if ((flags & SYN) === 0 || this.table.isNew) return false;
    const hasBase = (this.own.flags & HAS_BASE) !== 0;
    const isSame = hasBase && this.own.base === u32At(layer.header + 4);
    if (flags & ACK ? isSame || !hasBase : isSame && (this.connection.flags & IS_CLOSING) === 0) return false;
    if ((flags & ACK) === 0 && hasBase && !isSame && isWhole && !this.isUnsure) return true;
    this.mark(IS_UNSURE);
    this.connection.stream = -1;
    this.streams = -1;
    return false;
  }

  /** Makes the connection like a new one. It must own no memory. */
  restart(): void {
    memory.fill(changetype<usize>(this.connection), 0, CONNECTION_SIZE);
    this.table.isNew = true;
  }

  /** Numbers a new connection, and notes who its server is. */
  enter(isWhole: boolean): void {
    const flags = byteAt(layer.header + 13);
    if (this.table.isNew) this.connection.stream = this.streams < 0 ? -1 : this.streams++;
    if ((flags & SYN) === 0) return;
    const server = flags & ACK ? this.table.side : this.table.side ^ 1;
    if (this.serverSide === (server ^ 1)) this.mark(IS_UNSURE);
    this.mark(HAS_SERVER | (server << SERVER_SIDE_SHIFT) | (isWhole ? 0 : HAS_UNSURE_SCALE));
  }

  /** For a segment that is neither quoted nor a fragment. It has `length` bytes of data. */
  advance(length: i32): Order {
    const own = this.own;
    const peer = this.peer;
    const header = layer.header;
    const flags = byteAt(header + 13);
    const sequence = u32At(header + 4);
    const acknowledgment = u32At(header + 8);
    if ((own.flags & HAS_BASE) === 0) own.base = flags & SYN ? sequence : sequence - 1;
    if ((peer.flags & HAS_BASE) === 0 && flags & ACK) {
      peer.base = acknowledgment - 1;
      peer.flags |= HAS_BASE;
    }
    this.sequence = sequence - own.base;
    this.acknowledgment = flags & ACK ? acknowledgment - peer.base : acknowledgment;

    let state = own.flags | HAS_BASE;
    const ahead = state & HAS_NEXT ? sequence - own.next : 0;
    if (ahead > 0) state |= HAS_GAP;
    let order = state & HAS_GAP ? IRREGULAR : IN_ORDER;
    if (length > 0) {
      const isOdd = (state & HAS_GAP) !== 0 || (flags & SYN) !== 0 || (this.sequence as u32) > NEARLY_WRAPPED;
      order = isOdd ? IRREGULAR : orderOf(peer, sequence, length, ahead, (state & HAS_NEXT) === 0);
    }
    const advance = length + (flags & (SYN | FIN) ? 1 : 0);
    if (ahead > -advance || (state & HAS_NEXT) === 0) own.next = sequence + advance;

    if (acknowledgment !== own.acknowledged) state &= ~DUPLICATES;
    else if (length === 0 && (state & DUPLICATES) !== DUPLICATES) state += 1 << DUPLICATES_SHIFT;
    own.acknowledged = acknowledgment;
    state &= ~(HAS_WINDOW | HAS_ACKNOWLEDGED);
    if (u16At(header + 14) !== 0) state |= HAS_WINDOW;
    if (acknowledgment !== 0) state |= HAS_ACKNOWLEDGED;
    if (flags & SYN) {
      const scale = scaleIn(header + 20, layer.headerEnd) << SCALE_SHIFT;
      const isChanged = (state & HAS_SYN) !== 0 && (state & SCALE) !== scale;
      if (isChanged || ((flags & ACK) === 0) === ((peer.flags & HAS_SYN) !== 0)) this.mark(HAS_UNSURE_SCALE);
      state = (state & ~SCALE) | scale | HAS_SYN;
    }
    own.flags = state | HAS_NEXT;
    if (flags & (FIN | RST)) this.mark(IS_CLOSING);
    return order;
  }

  /** By how many bits the sender's window is shifted, or -1 if Wireshark's releases may differ on that. */
  windowShift(): i32 {
    const scale = this.own.flags & SCALE;
    if (this.connection.flags & HAS_UNSURE_SCALE) return -1;
    if (scale === 0 || (this.peer.flags & (HAS_SYN | SCALE)) === HAS_SYN) return 0;
    return (scale >> SCALE_SHIFT) - 1;
  }

  private mark(flags: i32): void {
    this.connection.flags |= flags as u16;
  }
}

export const flows = changetype<TcpFlows>(memory.data(offsetof<TcpFlows>(), 4));
initialise(flows, new TcpFlows());

/** `ahead` is how far the segment starts after the end of the last, and is not positive. */
function orderOf(peer: Side, sequence: i32, length: i32, ahead: i32, isFirst: boolean): Order {
  const state = peer.flags;
  const unacknowledged = state & HAS_ACKNOWLEDGED ? sequence + length - peer.acknowledged : 1;
  // Wireshark takes what has been acknowledged for a repeat, and one byte for a closed window for a probe.
  if (ahead === 0)
    return unacknowledged <= 0 || (length === 1 && !isFirst && (state & HAS_WINDOW) === 0) ? IRREGULAR : IN_ORDER;
  const mayBeFastRetransmission = unacknowledged === length && (state & DUPLICATES) >> DUPLICATES_SHIFT >= 2;
  return ahead + length > 0 || mayBeFastRetransmission ? IRREGULAR : REPEATED;
}

/** The shift count in the options at [start, end) plus one, or 0. */
function scaleIn(start: i32, end: i32): i32 {
  let scale = 0;
  for (let at = start; at + 2 < end && byteAt(at) !== 0; at += byteAt(at) === 1 ? 1 : max(2, byteAt(at + 1))) {
    if (byteAt(at) === WINDOW_SCALE_OPTION) scale = min(byteAt(at + 2), MAX_SCALE) + 1;
  }
  return scale;
}
