// What the decoders of protocols over TCP are given, and what they answer. Each takes `start`, where a message starts;
// `limit`, where the captured bytes end; and `end`, where they ended on the wire.

import { Families } from './field.js';
import { Connection } from './flows/connection.js';
import { Wait } from './flows/tcp-reassembly.js';
import { initialise } from './memory.js';

/** The bytes ended with a message. */
export const DONE = 0;
/** They ended inside one, as `Stream.wait` says. */
export const WAITS = 1;
/** We can no longer tell what Wireshark sees in this connection, as `Stream.lost` says. */
export const LOST = 2;
export type Outcome = i32;

/** The connection and the segment at hand. */
class Stream {
  connection: Connection = changetype<Connection>(0);
  /** Sixteen bits that the decoder keeps for the connection. They are zero at first. */
  state: i32 = 0;
  /** Which end sent the segment: 0 or 1. */
  side: i32 = 0;
  /** The segment has FIN. */
  isLast: boolean = false;
  /** False if Wireshark decodes the segment by itself: it is cut short, or reassembly is off. */
  canWait: boolean = true;
  /** As in the `Wait` for the first message. */
  checked: i32 = 0;
  /** The bytes are only the head of a message, whose body has now come in full. */
  hasDroppedBody: boolean = false;
  readonly wait: Wait = new Wait();
  lost: Families = 0;
  reason: string = '';
  reasonNumber: i32 = 0;

  lose(families: Families, reason: string, number: i32 = 0): Outcome {
    this.lost = families;
    this.reason = reason;
    this.reasonNumber = number;
    return LOST;
  }

  waitFor(start: i32, missing: i32, kept: i32 = 0, checked: i32 = 0): Outcome {
    this.wait.start = start;
    this.wait.missing = missing;
    this.wait.kept = kept;
    this.wait.checked = checked;
    return WAITS;
  }
}

export const stream = changetype<Stream>(memory.data(offsetof<Stream>(), 4));
initialise(stream, new Stream());
