// What `check` and `apply` both do: run the rules, show how it goes, and write the reports.

import { isatty } from 'node:tty';
import type { Finding } from '../report/result.js';
import { exitCodeOf } from '../report/summary.js';
import { renderFinding } from '../report/terminal.js';
import type { RuleSet } from '../rules/model.js';
import { STDIN } from '../runner/inputs.js';
import type { ApplyOptions } from '../runner/options.js';
import type { RunRequest } from '../runner/request.js';
import { run } from '../runner/run.js';
import { UsageError } from '../support/errors.js';
import { interruptibly } from './interrupt.js';
import { ClosedPipe, type Descriptor, STDERR, STDOUT, wantsColor, writeAll } from './output.js';
import { canShowProgress, showProgress } from './progress-bar.js';
import { planReports, type ReportRequest, reportPaths, writeReports } from './reports.js';
import type { RunFlags } from './run-flags.js';

/** Gives the exit code. */
export async function runRules(
  command: RunRequest['command'],
  ruleSet: RuleSet,
  patterns: string[] | undefined,
  flags: RunFlags & ApplyOptions,
): Promise<number> {
  const { report: _, set: __, filesFrom: ___, quiet = false, ...options } = flags;
  const reports = planReports(flags);
  const readsStdin = patterns?.includes(STDIN) === true;
  const console = command === 'apply' && readsStdin && !options.dryRun ? STDERR : STDOUT;
  if (isatty(console) && reports.some(({ kind, file }) => kind === 'pcapng' && file === undefined)) {
    throw new UsageError('a pcapng report is binary; give it a file, as in --report pcapng=failed.pcapng');
  }
  options.evidence ||= reports.some(({ kind }) => kind === 'html' || kind === 'pcapng');
  let hideProgress = (): void => {};
  const onStart: RunRequest['onStart'] = (tasks, progress) => {
    if (tasks.every(({ kind }) => kind === 'file')) hideProgress = showProgress(progress);
  };
  const report = await interruptibly((stopping) =>
    run(ruleSet, {
      command,
      patterns,
      options: { ...options, signal: stopping.signal },
      reportPaths: reportPaths(reports),
      onStart: !quiet && canShowProgress() ? onStart : undefined,
      onFinding: liveFindings(reports, console, stopping),
      stdout: { write: async (bytes) => writeOrStop(STDOUT, bytes, stopping), end: async () => {} },
    }).finally(() => hideProgress()),
  );
  await writeReports(report, reports, quiet, console);
  return exitCodeOf(report);
}

/** Findings in a pipe are printed as they come. Unless another report needs them, they are then not kept. */
function liveFindings(
  reports: ReportRequest[],
  console: Descriptor,
  stopping: AbortController,
): RunRequest['onFinding'] {
  if (!reports.some(({ kind, file }) => kind === 'terminal' && file === undefined)) return undefined;
  return (ruleId: string, finding: Finding): boolean => {
    writeOrStop(console, renderFinding(ruleId, finding, { color: wantsColor(console) }), stopping);
    return reports.length === 1;
  };
}

function writeOrStop(descriptor: Descriptor, data: string | Uint8Array, stopping: AbortController): void {
  try {
    writeAll(descriptor, data);
  } catch (error) {
    if (error instanceof ClosedPipe) stopping.abort(error);
    throw error;
  }
}
