// One direction of a TCP connection: the edits to its bytes, and where they move each sequence number.

/** Positions count from the first sequence number that was seen, and do not wrap. */
export interface StreamEdit {
  start: number;
  end: number;
  bytes: Uint8Array;
  /** Numbers from here on move with it. An insertion between two segments may end the first, or start the second. */
  threshold: number;
  /** Its growth, and that of all edits before it. */
  shift: number;
}

export class TcpStream<Edit extends StreamEdit = StreamEdit> {
  /** In order. */
  readonly edits: Edit[];
  /** The highest position that a packet has reached or acknowledged. */
  highest = 0;
  /** Set once a segment has started with a message that says how long it is, and so may go on in others. */
  protocol: string | undefined;

  /** `id` and `known` tie it to the same stream in another reading of the capture. */
  constructor(
    readonly firstSequence: number,
    readonly id: string,
    known: Edit[] = [],
  ) {
    this.edits = known;
  }

  positionOf(sequence: number): number {
    return this.highest + ((sequence - this.firstSequence - this.highest) | 0);
  }

  /** The new position of an old one. One inside replaced bytes keeps its distance from their start, if it can. */
  moved(position: number): number {
    const index = this.firstBeyond(position);
    const shift = index > 0 ? this.edits[index - 1].shift : 0;
    const next: StreamEdit | undefined = this.edits[index];
    return shift + (next && next.start < position ? Math.min(position, next.start + next.bytes.length) : position);
  }

  /** The edits to the segment in [start, end). */
  editsIn(start: number, end: number): Edit[] {
    const found: Edit[] = [];
    for (let index = this.firstBeyond(start); index < this.edits.length; index++) {
      const edit = this.edits[index];
      if (edit.start > end) break;
      if (edit.start < end || edit.threshold === end) found.push(edit);
    }
    return found;
  }

  /** It must overlap no other. Gives the number of edits that lie after it. */
  add(edit: Edit): number {
    const { edits } = this;
    let index = this.firstBeyond(edit.threshold);
    while (index > 0 && edits[index - 1].start > edit.start) index--;
    const later = edits.length - index;
    edits.splice(index, 0, edit);
    for (; index < edits.length; index++) {
      const { start, end, bytes } = edits[index];
      edits[index].shift = (index > 0 ? edits[index - 1].shift : 0) + bytes.length - (end - start);
    }
    return later;
  }

  /** The index of the first edit that does not move this position. */
  private firstBeyond(position: number): number {
    let [low, high] = [0, this.edits.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.edits[middle].threshold <= position) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
