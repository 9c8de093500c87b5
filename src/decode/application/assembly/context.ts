// What the decoders of TCP's and UDP's payloads share.

import { EVERYTHING, STATEFUL } from '../families.js';
import { Families } from './field.js';
import { items } from './items.js';
import { initialise } from './memory.js';

/** The TCP or UDP layer at hand. */
class Layer {
  /** Where the addresses of the IP layer below it lie. Their size is 0 if there is none. */
  source: i32 = 0;
  destination: i32 = 0;
  addressSize: i32 = 0;
  header: i32 = 0;
  /** These two are where the captured bytes end: the header's, and all. */
  headerEnd: i32 = 0;
  limit: i32 = 0;
  /** Where it ended on the wire. */
  end: i32 = 0;
  /** Those of `layer-flags.ts`. */
  flags: i32 = 0;
}

export const layer = changetype<Layer>(memory.data(offsetof<Layer>(), 4));
initialise(layer, new Layer());

class Capture {
  /** Of the last packet, or -1. */
  packetNumber: i32 = -1;
  /** False under `reassemble: none`. */
  reassembles: boolean = false;
  /** A packet such as SIP's may have set up conversations, which Wireshark then decodes and counts otherwise. */
  mayHaveAnnouncements: boolean = false;
  /** The families for which Wireshark may have seen conversations that we have not. */
  lost: Families = 0;
  whyLost: string | null = null;
  lostInPacket: i32 = 0;
  /** Why this packet's payload may hold further packets. */
  whyTunnel: string | null = null;

  reset(reassembles: boolean): void {
    this.packetNumber = -1;
    this.reassembles = reassembles;
    this.mayHaveAnnouncements = false;
    this.lost = 0;
    this.whyLost = null;
  }

  /** True if this is now the cause that is given. */
  lose(families: Families, cause: string): boolean {
    if ((families & ~this.lost) === 0) return false;
    this.lost |= families;
    this.whyLost = cause;
    this.lostInPacket = this.packetNumber;
    return true;
  }

  /** What is not decoded may hold any protocol, and be a part of any conversation. */
  suspectTunnel(reason: string): void {
    this.whyTunnel = reason;
    this.mayHaveAnnouncements = true;
    items.giveUp(EVERYTHING, reason);
    this.lose(STATEFUL, reason);
  }
}

export const capture = changetype<Capture>(memory.data(offsetof<Capture>(), 4));
initialise(capture, new Capture());
