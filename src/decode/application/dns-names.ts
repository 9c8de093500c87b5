// Finds where a DNS message has its names, for an edit that moves them.

import type { ByteRange } from '../../util/range.js';
import { APPLICATION_FIELDS } from './fields/index.js';
import { Items } from './items.js';
import { DecoderModule } from './module.js';

/** The methods give the position after what they have read, or `MALFORMED`. */
export class DnsNames {
  private readonly module: DecoderModule = DecoderModule.acquire(false);
  private readonly origin: number;
  private readonly start: number;
  private readonly end: number;

  /** The message lies in [start, end). */
  constructor(bytes: Buffer, start: number, end: number) {
    this.origin = this.module.copyIn(bytes, start, end);
    this.start = this.origin + start;
    this.end = this.origin + end;
  }

  readName(at: number): number {
    return this.positionOf(this.module.decoders.listDnsName(this.start, this.end, this.origin + at));
  }

  /** A record's data in [at, next). It can also give `UNKNOWN_TYPE`. */
  readData(type: number, at: number, next: number): number {
    const { module, start, end, origin } = this;
    return this.positionOf(module.decoders.listDnsNamesInData(start, end, type, origin + at, origin + next));
  }

  /** Gives the names that have been read. Nothing more can be. */
  close(): ByteRange[] {
    const { module } = this;
    const items = new Items(APPLICATION_FIELDS);
    module.decoders.summarise();
    module.refresh();
    items.readList(module, this.origin);
    module.release();
    return items.list.map(({ start, end }) => ({ start, end }));
  }

  private positionOf(address: number): number {
    return address < 0 ? address : address - this.origin;
  }
}
