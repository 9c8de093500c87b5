import type { Writable } from 'node:stream';
import type { Input } from '../support/streams.js';
import { FrameCounter } from './frame-counter.js';

/** What a pipe holds, so that each finished write shows that tshark is still reading. */
const CHUNK_SIZE = 64 * 1024;

/** Pours one capture into one tshark, as fast as tshark takes it. */
export class Feed {
  /** What the capture threw, if it did. tshark then sees a plain end, and answers for the frames before. */
  failure: { error: unknown } | undefined;
  /** The capture has been read to its end, or to its failure. */
  isSpent = false;
  /** The next move is the capture's, not tshark's. */
  isWaitingForCapture = false;
  /** How many frames tshark has answered for, if it answers for every one. */
  answered = Number.POSITIVE_INFINITY;
  private readonly counter = new FrameCounter();
  private input: Input | undefined;

  constructor(private readonly openCapture: () => Input) {}

  /** Whole frames handed to tshark so far. */
  get frames(): number {
    return this.counter.frames;
  }

  /** Never rejects: a write fails only when tshark has gone, and how it went is the better message. */
  async pour(pipe: Writable, onProgress: () => void): Promise<void> {
    pipe.on('error', (): void => {});
    const buffer = Buffer.allocUnsafe(CHUNK_SIZE);
    for (let chunk = await this.read(buffer); chunk.length > 0; chunk = await this.read(buffer)) {
      this.counter.add(chunk);
      if (!(await write(pipe, chunk))) return;
      onProgress();
    }
    this.isSpent = true;
    this.close();
    pipe.destroy();
  }

  close(): void {
    this.input?.close();
    this.input = undefined;
  }

  private async read(buffer: Buffer): Promise<Buffer> {
    this.isWaitingForCapture = true;
    try {
      this.input ??= this.openCapture();
      return buffer.subarray(0, await this.input.read(buffer, 0, buffer.length));
    } catch (error) {
      this.failure = { error };
      return buffer.subarray(0, 0);
    } finally {
      this.isWaitingForCapture = false;
    }
  }
}

function write(pipe: Writable, chunk: Buffer): Promise<boolean> {
  return new Promise((resolve): void => {
    pipe.write(chunk, (error): void => resolve(!error && !pipe.destroyed));
  });
}
