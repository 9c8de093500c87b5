import type { Store } from './store.js';

const CHUNK_SIZE = 1024 * 1024;
/** Room before each chunk for the unfinished record that the one before it ended in. */
const HEADROOM = 64 * 1024;

/** Reads a store's next chunk on another thread while this one works on the last, since each takes about as long. */
export class ReadAhead {
  private readonly buffers: Buffer[] = [0, 1].map(() => Buffer.allocUnsafeSlow(HEADROOM + CHUNK_SIZE));
  private position = 0;
  private pending: Promise<number>;

  constructor(
    private readonly size: number,
    private readonly readLater: NonNullable<Store['readLater']>,
  ) {
    this.pending = this.startReading();
  }

  /** `rest`, followed by the next chunk, if there is one. It is good until the next call. */
  async extend(rest: Buffer): Promise<Buffer> {
    const end = HEADROOM + (await this.pending);
    const [buffer] = this.buffers;
    const fits = rest.length <= HEADROOM;
    if (fits) rest.copy(buffer, HEADROOM - rest.length);
    const joined = fits
      ? buffer.subarray(HEADROOM - rest.length, end)
      : Buffer.concat([rest, buffer.subarray(HEADROOM, end)]);
    this.buffers.reverse();
    this.pending = this.startReading();
    return joined;
  }

  private startReading(): Promise<number> {
    const length = Math.min(CHUNK_SIZE, this.size - this.position);
    const reading = this.readLater(this.buffers[0], HEADROOM, length, this.position).then(() => length);
    this.position += length;
    // If the chunk is never asked for, its failure is no news.
    reading.catch(() => {});
    return reading;
  }
}
