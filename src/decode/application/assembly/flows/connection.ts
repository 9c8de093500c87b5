// What is kept of each TCP connection. All is zero at first.

import { PendingMessage } from './tcp-reassembly.js';

/** One of a connection's two senders. */
@unmanaged
export class Side {
  /** Sequence numbers: the one that relative numbers count from, the one that it will send next, and its last ACK. */
  base: i32 = 0;
  next: i32 = 0;
  acknowledged: i32 = 0;
  /** For `tcp-flows.ts`. */
  flags: i32 = 0;
  pending: PendingMessage | null = null;
}

/** Its two sides follow it in memory. */
@unmanaged
export class Connection {
  /** Wireshark's `tcp.stream`, or -1 if that is not known. */
  stream: i32 = 0;
  /** For `tcp-flows.ts`. */
  flags: u16 = 0;
  /** Kept for the decoder of the payload. */
  decoderState: u16 = 0;
  /** Valid once a segment has had data, which `hasDissector` says. */
  dissector: u8 = 0;
  hasDissector: boolean = false;
  /** The capture holds some of its data. */
  hasData: boolean = false;
  /** The families that are undecided in it. */
  lost: u8 = 0;
  /** For `http/targets.ts`. */
  targets: i32 = 0;

  side(index: i32): Side {
    return changetype<Side>(changetype<usize>(this) + offsetof<Connection>() + index * offsetof<Side>());
  }
}

export const CONNECTION_SIZE = (offsetof<Connection>() + 2 * offsetof<Side>()) as i32;
