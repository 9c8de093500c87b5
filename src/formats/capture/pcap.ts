import type { Source } from '../../io/source.js';
import { chunksOf, type Input, inputFrom } from '../../io/streams.js';
import { FileError } from '../../util/errors.js';
import { NANOSECONDS } from '../../util/seconds.js';
import { viewOf } from '../../util/views.js';
import { type Content, captureContent, verbatim } from '../content.js';
import type { FileFormat } from '../format.js';
import { UNKNOWN_INTERFACE } from './packet.js';
import { CaptureReader, MAX_RECORD_LENGTH } from './reader.js';
import { pcapRecordCode } from './record-code.js';

const PLAIN_MAGIC = 0xa1b2c3d4;
const FILE_HEADER_LENGTH = 24;
export const RECORD_HEADER_LENGTH = 16;

/** By magic number. The last is Alexey Kuznetzov's "modified" format, with eight more bytes before each packet. */
const VARIANTS: ReadonlyMap<number, { ticksPerSecond: bigint; recordHeaderLength: number }> = new Map([
  [PLAIN_MAGIC, { ticksPerSecond: 1_000_000n, recordHeaderLength: RECORD_HEADER_LENGTH }],
  [0xa1b23c4d, { ticksPerSecond: NANOSECONDS, recordHeaderLength: RECORD_HEADER_LENGTH }],
  [0xa1b2cd34, { ticksPerSecond: 1_000_000n, recordHeaderLength: RECORD_HEADER_LENGTH + 8 }],
]);

/** In the link type word: the top four bits give the FCS length in 16-bit words. */
const FCS_LENGTH_PRESENT = 0x04000000;

export const PCAP: FileFormat = {
  kinds: ['capture'],
  hasMagicNumber: true,
  probe: isPcap,
  open: ({ source }) => captureContent('pcap', source, (input) => new PcapReader(input)),
};

/** Opens pcap records that have no file header before them. */
export function openPcapRecords(source: Source, linkType: number): Content {
  const read = (): CaptureReader => PcapReader.ofRecords(source.open(), linkType);
  const openForTshark = (): Input => inputFrom(withPcapHeader(source.open(), linkType));
  return verbatim('records', source, { read, hasNotes: false, openForTshark });
}

export function isPcap(head: Buffer): boolean {
  return head.length >= 4 && (VARIANTS.has(head.readUInt32LE(0)) || VARIANTS.has(head.readUInt32BE(0)));
}

/** Makes a pcap stream of little-endian records that have no file header. */
async function* withPcapHeader(records: Input, linkType: number): AsyncGenerator<Buffer> {
  const header = Buffer.from('d4c3b2a10200040000000000000000000000040000000000', 'hex');
  header.writeUInt32LE(linkType, 20);
  yield header;
  yield* chunksOf(records);
}

export class PcapReader extends CaptureReader {
  private littleEndian = true;
  /** Zero until the file header is read. */
  private recordHeaderLength = 0;

  /** Reads pcap records with no file header before them, as rawshark does. */
  static ofRecords(input: Input, linkType: number): PcapReader {
    const reader = new PcapReader(input);
    reader.omitFileHeader(linkType);
    return reader;
  }

  protected omitFileHeader(linkType: number): void {
    this.recordHeaderLength = RECORD_HEADER_LENGTH;
    this.packet.interface = { ...UNKNOWN_INTERFACE, linkType };
    this.interfaces = [this.packet.interface];
    this.packet.timeLayout = 'split';
  }

  next(): boolean {
    if (this.recordHeaderLength === 0 && !this.readFileHeader()) return false;
    const at = this.position;
    const start = at + this.recordHeaderLength;
    if (start > this.filled) return this.needMore(0);
    // The header's snap length is no bound: tcpdump and Wireshark read longer records whole.
    const length = this.view.getUint32(at + 8, this.littleEndian);
    if (length > MAX_RECORD_LENGTH) throw this.tooLong(length);
    const end = start + length;
    if (end > this.filled) return this.needMore(end - at);
    const packet = this.packet;
    packet.start = start;
    packet.end = end;
    packet.wireLength = this.view.getUint32(at + 12, this.littleEndian);
    packet.timeAt = at;
    packet.number++;
    this.position = end;
    return true;
  }

  recordCode(): string | undefined {
    const hasHeader = this.recordHeaderLength > 0 || this.readFileHeader();
    return hasHeader ? pcapRecordCode(this.recordHeaderLength, this.littleEndian) : undefined;
  }

  /** `records`, a copy of `buffer[0, position)`, without what the "modified" format adds to plain pcap. */
  asPlainPcap(records: Buffer): Buffer {
    if (this.recordHeaderLength <= RECORD_HEADER_LENGTH) return records;
    let at = this.bufferOffset === 0 ? FILE_HEADER_LENGTH : 0;
    const parts = [records.subarray(0, at)];
    if (at > 0) viewOf(records).setUint32(0, PLAIN_MAGIC, this.littleEndian);
    while (at < records.length) {
      const start = at + this.recordHeaderLength;
      const end = start + this.view.getUint32(at + 8, this.littleEndian);
      parts.push(records.subarray(at, at + RECORD_HEADER_LENGTH), records.subarray(start, end));
      at = end;
    }
    return Buffer.concat(parts);
  }

  protected describeUnfinished(): string {
    return this.recordHeaderLength === 0 ? 'its file header' : `packet ${this.packet.number + 1}`;
  }

  private tooLong(length: number): FileError {
    return this.damaged(`packet ${this.packet.number + 1} claims ${length} bytes; the limit is ${MAX_RECORD_LENGTH}`);
  }

  private readFileHeader(): boolean {
    if (this.filled < FILE_HEADER_LENGTH) return this.needMore(FILE_HEADER_LENGTH);
    const littleEndian = VARIANTS.has(this.view.getUint32(0, true));
    const variant = VARIANTS.get(this.view.getUint32(0, littleEndian));
    if (variant === undefined) throw new FileError('the file does not start like a pcap capture');
    const major = this.view.getUint16(4, littleEndian);
    const minor = this.view.getUint16(6, littleEndian);
    // Before 2.3 the two lengths of a record were swapped.
    if (major !== 2 || minor < 3) {
      throw new FileError(`pcap version ${major}.${minor} is not supported; convert it with: editcap -F pcap IN OUT`);
    }
    const linkWord = this.view.getUint32(20, littleEndian);
    const fcsLength = linkWord & FCS_LENGTH_PRESENT ? (linkWord >>> 28) * 2 : -1;
    const { ticksPerSecond } = variant;
    this.packet.interface = {
      id: undefined,
      name: undefined,
      description: undefined,
      linkType: linkWord & 0xffff,
      fcsLength,
      ticksPerSecond,
      timeOffset: 0n,
      littleEndian,
    };
    this.interfaces = [this.packet.interface];
    this.packet.fcsLength = fcsLength;
    this.packet.timeLayout = 'split';
    this.littleEndian = littleEndian;
    this.recordHeaderLength = variant.recordHeaderLength;
    this.position = FILE_HEADER_LENGTH;
    return true;
  }
}
