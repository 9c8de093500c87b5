import { Packet } from '../formats/packet.js';

/** A copy of a packet's timestamp that outlives the reader's buffer, kept raw because a bigint would be allocated. */
class Stamp {
  private readonly copy = Object.assign(new Packet(), { bytes: Buffer.alloc(8) });

  take(packet: Packet): void {
    const { copy } = this;
    copy.interface = packet.interface;
    copy.timeLayout = packet.timeLayout;
    if (packet.timeLayout === 'none') return;
    for (let index = 0; index < 8; index++) copy.bytes[index] = packet.bytes[packet.timeAt + index];
  }

  time(): bigint | undefined {
    return this.copy.time();
  }
}

/** Remembers the times that `frame.time_relative` and `frame.time_delta` count from. */
export class Clock {
  private readonly first = new Stamp();
  private previous = new Stamp();
  private current = new Stamp();
  private number = 0;

  advance(packet: Packet): void {
    if (packet.number === this.number) return;
    const spare = this.previous;
    this.previous = this.current;
    this.current = spare;
    this.current.take(packet);
    if (this.number === 0 || packet.number < this.number) {
      this.first.take(packet);
      this.previous.take(packet);
    }
    this.number = packet.number;
  }

  sinceFirst(): bigint | undefined {
    return this.since(this.first);
  }

  sincePrevious(): bigint | undefined {
    return this.since(this.previous);
  }

  /** Wireshark takes a record without a time to be from 1970. */
  private since(stamp: Stamp): bigint | undefined {
    const now = this.current.time();
    return now === undefined ? undefined : now - (stamp.time() ?? 0n);
  }
}
