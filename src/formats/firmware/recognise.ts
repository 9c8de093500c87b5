import { headLines, startsLikeText } from '../text/encoding.js';
import { COMMENT_MARKS, type RecordFormat } from './record.js';

/** Room for a licence in comments before the first record. */
const BYTES_SEARCHED = 16 * 1024;
/** A damaged first record must not make the file pass for a binary, so the next ones can vouch for it. */
const RECORDS_TRIED = 3;
/** Of a record that the head cuts off, this many digits are no accident. */
const CONVINCING_DIGITS = 24;
/** An S-record with a 16-bit address and no data. */
const FEWEST_DIGITS = 8;

/** The first lines that should be records; none for a binary. The last may be cut off. */
export function firstRecords(head: Buffer): string[] {
  if (!startsLikeText(head)) return [];
  const lines = headLines(head.subarray(0, BYTES_SEARCHED)).map((line) => line.trim());
  return lines.filter((line) => line !== '' && !COMMENT_MARKS.includes(line[0])).slice(0, RECORDS_TRIED);
}

/** Judges by shape alone, so that a bad checksum is reported and not overlooked. */
export function areRecordsOf(format: RecordFormat, lines: readonly string[]): boolean {
  const hasMark = (line: string): boolean => line[0].toUpperCase() === format.mark;
  if (lines.length === 0 || !hasMark(lines[0])) return false;
  return lines.filter(hasMark).some((line) => {
    const digits = /^[0-9a-f]+\b/i.exec(line.slice(1))?.[0].slice(format.prefixLength - 1) ?? '';
    if (digits.length < FEWEST_DIGITS) return false;
    const expected = 2 * (Number.parseInt(digits.slice(0, 2), 16) + format.uncountedBytes);
    const isCutOff = lines.length === 1 && digits.length >= CONVINCING_DIGITS && digits.length < expected;
    return digits.length === expected || isCutOff;
  });
}
