// Joins the reports of a sharded run, and refuses a set that is not exactly one whole run.

import type { Report } from '../../report/result.js';
import { comparePaths } from '../../report/summary.js';
import { judgeCoverage } from '../../runner/coverage.js';
import { UsageError } from '../../util/errors.js';
import { grouped, listOf, printable } from '../../util/words.js';
import { shardOf, withVerdict } from './parse.js';

export interface NamedReport {
  /** What messages call it, such as its path. */
  name: string;
  report: Report;
}

const MISSING_SHARDS_LISTED = 10;

/** Joins all the shards of one run into the report that the run would have given in one piece. */
export function mergeReports(reports: readonly NamedReport[]): Report {
  if (reports.length === 0) throw new UsageError('there is no report to merge');
  for (const other of reports) checkSameRun(reports[0], other);
  checkEveryShardOnce(reports);
  checkEveryFileOnce(reports);
  const parts = reports.map(({ report }) => report).sort((a, b) => shardOf(a).index - shardOf(b).index);
  const files = parts.flatMap((part) => part.files).sort((a, b) => comparePaths(a.path, b.path));
  const skipped = parts.flatMap((part) => part.skipped).sort(comparePaths);
  if (files.length + skipped.length === 0)
    throw new UsageError('no shard has any file; see that the paths and rules match some');
  const notes = [...new Set(parts.flatMap((part) => part.notes ?? []))];
  const { shard: _, notes: __, unmatched = [], ...run } = parts[0];
  const inNoShard = unmatched.filter(({ id }) => parts.every((part) => part.unmatched?.some((rule) => rule.id === id)));
  return judgeCoverage(withVerdict({ ...run, files, skipped, ...(notes.length > 0 && { notes }) }), inNoShard);
}

function checkSameRun(first: NamedReport, other: NamedReport): void {
  const difference = findDifference(first.report, other.report);
  if (difference) throw new UsageError(`${both(first.name, other.name)} are not shards of one run: ${difference}`);
}

function findDifference(a: Report, b: Report): string | undefined {
  if (a.rulesDigest !== b.rulesDigest) return 'they ran different rules, or with different variables';
  if (a.mode !== b.mode) return `their modes are ${a.mode} and ${b.mode}`;
  const counts = [shardOf(a).count, shardOf(b).count];
  return counts[0] === counts[1] ? undefined : `their runs were split into ${counts.join(' and ')} shards`;
}

function checkEveryShardOnce(reports: readonly NamedReport[]): void {
  const total = shardOf(reports[0].report).count;
  const names = new Map<number, string>();
  for (const { name, report } of reports) {
    const { index } = shardOf(report);
    const earlier = names.get(index);
    if (earlier !== undefined) {
      const what = report.shard ? `shard ${index} of ${total}; give each once` : 'a whole run, made without --shard';
      throw new UsageError(`${both(earlier, name)} are both ${what}`);
    }
    names.set(index, name);
  }
  if (names.size < total) throw new UsageError(`${describeMissing(names, total)}; give the report of every shard`);
}

function describeMissing(present: ReadonlyMap<number, unknown>, total: number): string {
  const missing: string[] = [];
  for (let index = 1; index <= total && missing.length < MISSING_SHARDS_LISTED; index++) {
    if (!present.has(index)) missing.push(String(index));
  }
  if (missing.length === 1) return `shard ${missing[0]} of ${total} is missing`;
  const unlisted = total - present.size - missing.length;
  if (unlisted > 0) missing.push(`${grouped(unlisted)} more`);
  return `shards ${listOf(missing, 'and')} of ${total} are missing`;
}

function checkEveryFileOnce(reports: readonly NamedReport[]): void {
  const names = new Map<string, string>();
  for (const { name, report } of reports) {
    for (const path of [...report.files.map((file) => file.path), ...report.skipped]) {
      const earlier = names.get(path);
      if (earlier !== undefined) {
        const advice = 'run every shard from the same folder, with the same paths';
        throw new UsageError(`${printable(path)} is in both ${both(earlier, name)}; ${advice}`);
      }
      names.set(path, name);
    }
  }
}

function both(name: string, otherName: string): string {
  return printable(`${name} and ${otherName}`);
}
