import { FileError } from '../support/errors.js';
import type { Input } from '../support/streams.js';
import { count } from '../support/words.js';
import { Packet } from './packet.js';

/** Wireshark's own bound on a record, which no real link type comes near. */
export const MAX_RECORD_LENGTH = 128 * 1024 * 1024;

const CHUNK_SIZE = 256 * 1024;

/** Buffers of finished readers. A run over thousands of small captures would otherwise allocate one for each. */
const spareBuffers: Buffer[] = [];

/**
 * Reads a capture in large chunks and steps through the records of each without copying:
 *
 *     while (await reader.fill()) while (reader.next()) use(reader.packet);
 */
export abstract class CaptureReader {
  readonly packet: Packet = new Packet();
  private readonly pooled: Buffer = spareBuffers.pop() ?? Buffer.allocUnsafeSlow(CHUNK_SIZE);
  buffer: Buffer = this.pooled;
  /** Where `buffer[0]` lies in the capture. */
  bufferOffset = 0;
  /** `buffer[0, position)` holds the records that `next` has stepped over since the last `fill`. */
  position = 0;
  /** `buffer[0, filled)` holds bytes of the capture. */
  filled = 0;
  protected view: DataView = viewOf(this.buffer);
  /** The length of the record at `position`, where that is known and it is not yet whole in the buffer. */
  protected awaitedLength = 0;

  constructor(private readonly input: Input) {
    this.packet.bytes = this.buffer;
  }

  /** Steps to the next packet. False when the buffer holds no further whole one. Throws at a damaged record. */
  abstract next(): boolean;

  /** Names the unfinished record at `position`, for the message about a capture that ends there. */
  protected abstract describeUnfinished(): string;

  /** Drops the records stepped over and reads more. False at a clean end; throws where the capture is cut off. */
  async fill(): Promise<boolean> {
    const left = this.filled - this.position;
    this.bufferOffset += this.position;
    if (this.input.extend) {
      this.use(await this.input.extend(this.buffer.subarray(this.position, this.filled)));
      this.filled = this.buffer.length;
    } else {
      this.buffer.copyWithin(0, this.position, this.filled);
      if (left === this.buffer.length) this.grow();
      this.filled = left + (await this.input.read(this.buffer, left, this.buffer.length - left));
    }
    this.position = 0;
    if (this.filled > left) return true;
    if (this.bufferOffset === 0 && this.filled === 0) throw new FileError('the file is empty, so it is no capture');
    if (this.filled > 0) throw this.cutOff();
    return false;
  }

  close(): void {
    this.input.close();
    if (!spareBuffers.includes(this.pooled)) spareBuffers.push(this.pooled);
  }

  /** Notes that the record at `position` needs `length` bytes, and gives `next` its answer. */
  protected awaitRecord(length: number): false {
    this.awaitedLength = length;
    return false;
  }

  protected damaged(what: string): FileError {
    const where = `at offset ${this.bufferOffset + this.position}, after ${count(this.packet.number, 'packet')}`;
    return new FileError(`the capture is damaged ${where}: ${what}`);
  }

  private cutOff(): FileError {
    const held =
      this.awaitedLength > 0 ? `${this.filled} of its ${this.awaitedLength} bytes` : count(this.filled, 'stray byte');
    return new FileError(
      `the capture is cut off in ${this.describeUnfinished()}: ${held} at offset ${this.bufferOffset}`,
    );
  }

  /** Grows only as bytes really arrive, so that a length field alone cannot claim memory. */
  private grow(): void {
    const larger = Buffer.allocUnsafeSlow(Math.min(this.buffer.length * 4, this.awaitedLength + CHUNK_SIZE));
    this.buffer.copy(larger);
    this.use(larger);
  }

  private use(buffer: Buffer): void {
    this.buffer = buffer;
    this.view = viewOf(buffer);
    this.packet.bytes = buffer;
  }
}

function viewOf(buffer: Buffer): DataView {
  return new DataView(buffer.buffer, buffer.byteOffset, buffer.length);
}
