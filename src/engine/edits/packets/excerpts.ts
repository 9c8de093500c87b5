// The old bytes from each of a rule's latest patches on, by which a copy of the data can be recognised.

const LENGTH = 48;
/** Fewer could occur by chance. */
const LEAST_LENGTH = 16;
/** A retransmission comes soon, and each excerpt is sought by itself. */
const MOST_EXCERPTS = 256;
/** The data may end in a frame check sequence, which no copy shares. */
const TRAILER_LENGTH = 4;

export class Excerpts {
  /** By their text, oldest first. */
  private readonly kept: Map<string, Buffer> = new Map();

  /** `data` is as it was before the patch at `at`. */
  add(data: Buffer, at: number): void {
    const end = Math.min(at + LENGTH, Math.max(at + 1, data.length - TRAILER_LENGTH));
    const start = Math.min(at, end - LEAST_LENGTH);
    if (start < 0) return;
    const text = data.toString('latin1', start, end);
    this.kept.delete(text);
    this.kept.set(text, Buffer.from(text, 'latin1'));
    if (this.kept.size > MOST_EXCERPTS) this.kept.delete(this.kept.keys().next().value as string);
  }

  occurIn(data: Buffer): boolean {
    for (const excerpt of this.kept.values()) if (data.includes(excerpt)) return true;
    return false;
  }
}
