import { NOT_A_PACKET, Packet } from '../formats/packet.js';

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
    const isFirst = this.number === 0;
    this.number = packet.number;
    // Such a record counts as the first frame, but never as the previous one.
    if (packet.interface.linkType === NOT_A_PACKET) return;
    const spare = this.previous;
    this.previous = this.current;
    this.current = spare;
    this.current.take(packet);
    if (!isFirst) return;
    this.first.take(packet);
    this.previous.take(packet);
  }

  sinceFirst(packet: Packet): bigint | undefined {
    return since(this.first, packet);
  }

  sincePrevious(packet: Packet): bigint | undefined {
    return since(this.previous, packet);
  }
}

/** Wireshark takes an earlier record without a time to be from 1970. */
function since(stamp: Stamp, packet: Packet): bigint | undefined {
  const now = packet.time();
  return now === undefined ? undefined : now - (stamp.time() ?? 0n);
}
