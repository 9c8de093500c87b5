import type { FileResult, Report, Summary } from './result.js';

const COUNTERS = { pass: 'passed', fail: 'failed', error: 'errors' } as const;

export function summarise(files: readonly FileResult[], skipped: readonly string[]): Summary {
  const summary = {
    files: files.length + skipped.length,
    passed: 0,
    failed: 0,
    errors: 0,
    skipped: skipped.length,
    changed: 0,
  };
  for (const file of files) {
    summary[COUNTERS[file.status]]++;
    if (file.changed) summary.changed++;
  }
  return summary;
}

export function isOk({ failed, errors }: Summary): boolean {
  return failed + errors === 0;
}

/** By UTF-16 code unit, so that the order is the same in every locale. */
export function comparePaths(a: string, b: string): number {
  if (a === b) return 0;
  return a < b ? -1 : 1;
}

/** A file that could not be read or written (3) outranks a rule that failed (1). */
export function exitCodeOf(report: Report): 0 | 1 | 3 {
  if (report.summary.errors > 0) return 3;
  return report.ok && report.summary.failed === 0 ? 0 : 1;
}
