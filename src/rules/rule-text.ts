import type { RuleProblem } from './problems.js';

export const MAX_PROBLEMS = 200;
/** Advice looks no further along a line, so that a huge one with many faults stays cheap. */
const EXAMINED_LENGTH = 1000;

/** What is wrong and where, as offsets in the text. Readers of keys throw it, and `RuleText.attempt` records it. */
export class Fault extends Error {
  constructor(
    readonly range: Range,
    message: string,
    readonly hint?: string,
  ) {
    super(message);
  }
}

/** The text is not YAML here, so the parser had to guess at what follows. */
export class SyntaxFault extends Fault {}

export interface Range {
  start: number;
  /** Exclusive. */
  end: number;
}

/** The text of one rule file, and the faults found in it so far. */
export class RuleText {
  faults: Fault[] = [];
  /** Files that the text's values were read from. */
  readonly valueFiles: string[] = [];
  /** The bytes of those files, each counted as often as it is named. */
  valueFileBytes = 0;
  private lineStarts: number[] | undefined;

  constructor(
    readonly name: string,
    readonly text: string,
    /** What paths in the text are relative to. */
    readonly folder: string,
    /** Absent for rules that were given as an object. */
    readonly path?: string,
  ) {}

  report(range: Range, message: string, hint?: string): void {
    this.faults.push(new Fault(range, message, hint));
  }

  /** Runs `read`, and records its fault rather than stopping, so that one pass finds them all. */
  attempt<T>(read: () => T): T | undefined {
    try {
      return read();
    } catch (error) {
      return this.record(error);
    }
  }

  record(error: unknown): undefined {
    if (!(error instanceof Fault)) throw error;
    this.faults.push(error);
  }

  /** Past the limit everything counts as faulty, which ends the search for more. */
  hasFaultIn({ start, end }: Range): boolean {
    if (this.faults.length >= MAX_PROBLEMS) return true;
    return this.faults.some(
      ({ range }) => range.start < Math.max(end, start + 1) && Math.max(range.end, range.start + 1) > start,
    );
  }

  /** The line that holds `offset`: its number from 1, where it starts, and its text. */
  lineAt(offset: number): { number: number; start: number; text: string } {
    this.lineStarts ??= [0, ...Array.from(this.text.matchAll(/\n/g), (match) => match.index + 1)];
    let [low, high] = [0, this.lineStarts.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.lineStarts[middle] <= offset) low = middle;
      else high = middle - 1;
    }
    const start = this.lineStarts[low];
    return { number: low + 1, start, text: this.text.slice(start, this.lineStarts[low + 1]).replace(/\r?\n$/, '') };
  }

  restOfLine(offset: number): string {
    return this.text.slice(offset, offset + EXAMINED_LENGTH).split(/\r?\n/, 1)[0];
  }

  /** The faults in reading order, one for each place. */
  problems(): RuleProblem[] {
    const sorted = this.faults.toSorted((a, b) => a.range.start - b.range.start);
    return sorted
      .slice(0, MAX_PROBLEMS)
      .filter((fault, at) => at === 0 || fault.range.start !== sorted[at - 1].range.start)
      .map(({ range, message, hint }) => {
        const line = this.lineAt(range.start);
        const length = Math.max(1, Math.min(range.end, line.start + line.text.length) - range.start);
        const place = { file: this.name, line: line.number, column: range.start - line.start + 1, length };
        return { ...place, lineText: line.text, message, ...(hint === undefined ? {} : { hint }) };
      });
  }
}
