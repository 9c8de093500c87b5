// One plan on one file: from its bytes to its result, and to its patched bytes.

import type { Content } from '../formats/content.js';
import { openContent } from '../formats/open.js';
import { type Source, storeSource } from '../formats/source.js';
import { Spool } from '../formats/spool.js';
import { areEqual } from '../formats/store.js';
import type { FileResult } from '../report/result.js';
import type { Rule } from '../rules/model.js';
import { reasonOf } from '../support/errors.js';
import { copy, type Output } from '../support/streams.js';
import type { Golden } from './baseline/rule.js';
import { FileRun } from './file-run.js';
import { type Destination, type Revision, runPhase } from './phase.js';
import { groupInOrder, type Phase, type Plan, viewOf } from './plan.js';
import type { FileHooks } from './settings.js';

export interface FileJob {
  /** As the report shows it. */
  path: string;
  source: Source;
  /** Those of the plan's rules that apply to this file. */
  rules: Rule[];
  /** What is written there counts only if the result's status is `pass`. */
  destination?: Destination;
  /** Opens the file's golden file for a baseline rule. Absent for what has no path. */
  openGolden?(rule: Rule): Golden;
}

/** Any trouble with the file becomes its result. Only an abort is thrown. */
export async function runFile(plan: Plan, job: FileJob, hooks: FileHooks): Promise<FileResult> {
  const run = new FileRun(plan, job.path, hooks);
  const { result } = run;
  try {
    const revision = await runPhases(plan.phasesOf(job.rules), job, run);
    run.conclude(revision.isChanged);
    if (result.status === 'pass' && job.destination) await deliver(revision, job.source, job.destination);
    result.changed = result.status === 'pass' && revision.isChanged && plan.settings.mode !== 'check';
  } catch (error) {
    hooks.signal?.throwIfAborted();
    run.conclude(true);
    result.status = 'error';
    result.error = reasonOf(error);
  } finally {
    run.close();
  }
  return result;
}

async function runPhases(phases: Phase[], job: FileJob, run: FileRun): Promise<Revision> {
  const { source: original, destination } = job;
  const pending = phases.flatMap(setBaselinesApart);
  let source = original;
  for (let phase = pending.shift(); phase !== undefined; phase = pending.shift()) {
    const { format, rules } = phase;
    if (rules[0].baseline) {
      const { runBaselineRule } = await import('./baseline/rule.js');
      await runBaselineRule(rules[0], source, job.openGolden?.(rules[0]), run);
      continue;
    }
    const content = await open(source, phase, run);
    // A dump's packets and the bytes that it shows are two different streams, so their rules take turns.
    const turns = content.capture && !content.isVerbatim ? groupInOrder(rules, viewOf) : [rules];
    if (turns.length > 1) pending.unshift(...turns.map((turn) => ({ format, rules: turn })));
    else if (pending.length === 0 && phase === phases[0]) return runPhase(rules, content, run, destination);
    else source = await revise(source, rules, content, run);
  }
  const isChanged = source !== original && !areEqual(await source.store(), await original.store());
  return isChanged ? { isChanged, save: (file) => copyWhole(source, file) } : { isChanged };
}

/** A baseline rule reads the file in its own way, so each is a phase by itself. */
function setBaselinesApart(phase: Phase): Phase[] {
  if (!phase.rules.some(({ baseline }) => baseline)) return [phase];
  const groups = groupInOrder(phase.rules, ({ baseline, source }) => (baseline ? source.id : ''));
  return groups.map((rules) => ({ format: phase.format, rules }));
}

async function open(source: Source, { format, rules }: Phase, run: FileRun): Promise<Content> {
  const content = await openContent(source, format, rules.some(({ packets }) => packets) ? 'packets' : 'bytes');
  if (content.source !== source) run.own(content.source);
  run.describe(content);
  return content;
}

/** The file as one phase leaves it for the next. */
async function revise(source: Source, rules: Rule[], content: Content, run: FileRun): Promise<Source> {
  const spool = run.own(new Spool());
  const { isChanged, save } = await runPhase(rules, content, run, { open: () => spool, takesUnchanged: false });
  await save?.(spool);
  return isChanged ? storeSource(spool) : source;
}

async function deliver({ save, isSaved }: Revision, original: Source, destination: Destination): Promise<void> {
  if (save) await save(destination.open());
  else if (!isSaved && destination.takesUnchanged) await copyWhole(original, destination.open());
}

async function copyWhole(source: Source, file: Output): Promise<void> {
  await copy(source.open(), file);
  await file.end();
}
