const PCAP_HEADER_LENGTH = 24;
const MODIFIED_PCAP_MAGIC = 0xa1b2cd34;
const SECTION_HEADER = 0x0a0d0d0a;
const BYTE_ORDER_MAGIC = 0x1a2b3c4d;
/** Packets of three kinds, journal entries, custom blocks and Sysdig events. */
const NUMBERED_BLOCKS: ReadonlySet<number> = new Set([2, 3, 6, 9, 0xbad, 0x40000bad, 0x204, 0x216, 0x221]);
/** Every header and record is at least this long, and tells its length within these bytes. */
const HEAD_LENGTH = 12;

/**
 * Counts the whole frames in a pcap or pcapng stream as it goes by, to tell how many answers tshark owes.
 * It follows lengths and checks nothing: damage is for tshark and the capture readers to report.
 */
export class FrameCounter {
  frames = 0;
  private readonly head: Buffer = Buffer.alloc(HEAD_LENGTH);
  /** Bytes seen of the current record. */
  private seen = 0;
  private length = HEAD_LENGTH;
  private isFrame = false;
  private littleEndian = true;
  private format: 'pcap' | 'pcapng' | undefined;
  private recordHeaderLength = 16;

  add(chunk: Buffer): void {
    for (let at = 0; at < chunk.length; ) {
      const isInHead = this.seen < HEAD_LENGTH;
      const taken = Math.min(chunk.length - at, (isInHead ? HEAD_LENGTH : this.length) - this.seen);
      if (isInHead) chunk.copy(this.head, this.seen, at, at + taken);
      at += taken;
      this.seen += taken;
      if (this.seen === HEAD_LENGTH) this.length = Math.max(HEAD_LENGTH, this.measure());
      if (this.seen < this.length) continue;
      if (this.isFrame) this.frames++;
      this.seen = 0;
    }
  }

  /** The length of the record whose head has just come. */
  private measure(): number {
    this.isFrame = this.format === 'pcap';
    if (this.format === 'pcap') return this.recordHeaderLength + this.word(8);
    if (this.word(0) === SECTION_HEADER) {
      this.format = 'pcapng';
      this.littleEndian = this.head.readUInt32LE(8) === BYTE_ORDER_MAGIC;
    }
    if (this.format === 'pcapng') {
      this.isFrame = NUMBERED_BLOCKS.has(this.word(0));
      return Math.ceil(this.word(4) / 4) * 4;
    }
    this.format = 'pcap';
    this.littleEndian = this.head[0] !== 0xa1;
    if (this.word(0) === MODIFIED_PCAP_MAGIC) this.recordHeaderLength += 8;
    return PCAP_HEADER_LENGTH;
  }

  private word(at: number): number {
    return this.littleEndian ? this.head.readUInt32LE(at) : this.head.readUInt32BE(at);
  }
}
