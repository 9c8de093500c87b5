// A gzip pipe that no rule changes goes out byte for byte. Packing cannot take over in the middle of the original's
// data, so nothing goes out until a change, or the end, shows which of the two it is to be.

import { MAX_PIPE_HISTORY, type Source } from '../../io/source.js';
import { copy, type Input, type Output } from '../../io/streams.js';

/** A pipe that brings less than this in a second is taken to be live, and its packets must not wait. */
const LEAST_BYTES_A_SECOND = 64 * 1024;

/** Takes the unpacked content of a pipe, as the rules leave it. */
export class GzipPipeOutput implements Output {
  private readonly original: Input;
  private readonly timer: NodeJS.Timeout;
  private compared: Buffer = Buffer.alloc(0);
  /** How many bytes have been held back, all of them as in the original. */
  private held = 0;
  private received = 0;
  private isWaitingForPipe = false;
  private packing: Promise<Output> | undefined;

  constructor(
    private readonly packed: Source,
    private readonly unpack: (input: Input) => Input,
    private readonly output: Output,
    private readonly startPacking: () => Promise<Output>,
  ) {
    this.original = unpack(this.metered(packed.open()));
    let receivedBefore = 0;
    this.timer = setInterval(() => {
      // The next write, or the end, throws what this may.
      if (this.isWaitingForPipe && this.received - receivedBefore < LEAST_BYTES_A_SECOND)
        this.release().catch(() => {});
      receivedBefore = this.received;
    }, 1000).unref();
  }

  async write(plain: Buffer): Promise<void> {
    // Either way starts by reading the pipe again, so its start must still be kept.
    const mayHold = this.packing === undefined && this.received < MAX_PIPE_HISTORY / 2;
    if (mayHold && (await this.comesNext(plain)) && this.packing === undefined) this.held += plain.length;
    else await (await this.release()).write(plain);
  }

  async end(): Promise<void> {
    const isUnchanged = this.packing === undefined && (await this.original.read(Buffer.alloc(1), 0, 1)) === 0;
    if (!isUnchanged || this.packing) return (await this.release()).end();
    clearInterval(this.timer);
    // So that a later `release` writes nothing.
    this.packing = Promise.resolve(this.output);
    await copy(this.packed.open(), this.output);
    await this.output.end();
  }

  /** Packs what has been held back, and from then on each write. */
  release(): Promise<Output> {
    clearInterval(this.timer);
    this.packing ??= this.startPacking().then(async (packer) => {
      await copy(this.unpack(this.packed.open()), packer, this.held);
      return packer;
    });
    return this.packing;
  }

  /** It waits for no more of the original once a byte differs, since `plain` may have grown. */
  private async comesNext(plain: Buffer): Promise<boolean> {
    if (this.compared.length < plain.length) this.compared = Buffer.allocUnsafe(plain.length);
    for (let done = 0; done < plain.length; ) {
      // Damage is for the reader of the packets to report, after those before it.
      const length = await this.original.read(this.compared, 0, plain.length - done).catch(() => 0);
      if (length === 0 || plain.compare(this.compared, 0, length, done, done + length) !== 0) return false;
      done += length;
    }
    return true;
  }

  private metered(pipe: Input): Input {
    const read = async (into: Buffer, offset: number, wanted: number): Promise<number> => {
      this.isWaitingForPipe = true;
      const length = await pipe.read(into, offset, wanted);
      this.isWaitingForPipe = false;
      this.received += length;
      return length;
    };
    return { read, close: (): void => pipe.close() };
  }
}
