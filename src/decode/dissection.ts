import { Packet } from '../formats/capture/packet.js';
import { viewOf } from '../util/views.js';
import type { ApplicationLayer } from './application/items.js';
import { Clock } from './clock.js';
import { type DissectorKey, describeKey, END } from './dissector-table.js';
import { FRAGMENT, INCOMPLETE, QUOTED } from './layer-flags.js';

export const NO = 0;
export const YES = 1;
/** The answer lies in bytes that only Wireshark can decode. `Dissection.whyUndecided` says which. */
export const UNDECIDED = 2;
export type Truth = typeof NO | typeof YES | typeof UNDECIDED;

/** The most layers that are decoded in one packet, the frame included. What lies deeper is undecided. */
export const MAX_LAYERS = 32;

/** A plain array is much cheaper to allocate than a typed one, which matters in a run over small captures. */
const ZEROS: number[] = Array.from({ length: MAX_LAYERS }, () => 0);

export { FRAGMENT, INCOMPLETE, QUOTED };

/**
 * The layers of one packet, outermost first; layer 0 is the frame. Allocate one for each file and pass it to `dissect`
 * for every packet in order. All offsets are absolute in `packet.bytes`.
 */
export class Dissection {
  packet: Packet = new Packet();
  /** Over `packet.bytes`, for reading several bytes at once. */
  view: DataView = viewOf(this.packet.bytes);
  private viewed: Buffer = this.packet.bytes;
  /** How many entries of the arrays below are in use. */
  count = 0;
  /** Each layer's protocol id, as in `NativeField.protocol`. */
  readonly protocols: number[] = ZEROS.slice();
  readonly starts: number[] = ZEROS.slice();
  /** Where the decoded part of each header ends. Never past `packet.end`. */
  readonly headerEnds: number[] = ZEROS.slice();
  /** Where each layer's data ended on the wire: past `packet.end` if the capture cut it. */
  readonly ends: number[] = ZEROS.slice();
  /** `QUOTED`, `FRAGMENT` and `INCOMPLETE`. */
  readonly flags: number[] = ZEROS.slice();
  /** True if Wireshark may find more layers than these. Those that are listed are right all the same. */
  undecided = false;
  /** True if any IPv4 or IPv6 layer, other than a quoted one, is a fragment. */
  hasFragment = false;
  readonly clock = new Clock();
  /** Present once a rule wants the field of an application or a conversation. It advances from `APPLICATION_DEPTH` on. */
  application: ApplicationLayer | undefined = undefined;

  // The decoders' cursor. Afterwards it describes the rest of the packet, which no layer decoded.

  /** Where the next header starts. */
  at = 0;
  /** Where the enclosing layer's data ended on the wire. */
  end = 0;
  /** The lesser of `end` and `packet.end`: no decoder reads at or past it. */
  limit = 0;
  /** The flags that the next layer inherits. */
  context = 0;
  /** The key that the last header gave for the rest. */
  nextKey: DissectorKey = END;
  private reason = '';

  /** Such as "UDP port 1701 may carry L2TP". Only meaningful while `undecided` is true. */
  whyUndecided(): string {
    return this.nextKey === END ? this.reason : `${describeKey(this.nextKey)} ${this.reason}`;
  }

  /** Where the bytes that the capture holds of a layer end. */
  capturedEnd(layer: number): number {
    return Math.min(this.ends[layer], this.packet.end);
  }

  /** For `dissect`: forgets the last packet's outcome. */
  begin(packet: Packet): void {
    // A reader reuses its packet, and storing a reference costs more than comparing it.
    if (this.packet !== packet) this.packet = packet;
    if (this.viewed !== packet.bytes) this.setView(packet.bytes);
    this.undecided = false;
    this.hasFragment = false;
    this.nextKey = END;
  }

  /** For decoders: whether the capture holds this many bytes at the cursor. */
  has(length: number): boolean {
    return this.at + length <= this.limit;
  }

  /** For decoders: the layer at the cursor says that it is this long, with its header. */
  bound(length: number): void {
    const end = this.at + length;
    if (end > this.end) {
      this.context |= INCOMPLETE;
      return;
    }
    this.context &= ~INCOMPLETE;
    this.end = end;
    if (end < this.limit) this.limit = end;
  }

  /** For decoders: records the layer at the cursor and steps over its header, which the capture must hold. */
  push(headerLength: number): void {
    const layer = this.count++;
    this.starts[layer] = this.at;
    this.at += headerLength;
    this.headerEnds[layer] = this.at;
    this.ends[layer] = this.end;
    this.flags[layer] = this.context;
    if ((this.context & (FRAGMENT | QUOTED)) === FRAGMENT) this.hasFragment = true;
  }

  /** For decoders: stops dissecting where we cannot be sure what Wireshark makes of the rest. */
  giveUp(reason: string, key: DissectorKey = END): DissectorKey {
    this.undecided = true;
    this.reason = reason;
    this.nextKey = key;
    return END;
  }

  private setView(bytes: Buffer): void {
    this.viewed = bytes;
    this.view = viewOf(bytes);
  }
}
