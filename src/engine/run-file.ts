// One plan on one file: from its bytes to its result, and to its patched bytes.

import type { Content } from '../formats/content.js';
import { openContent } from '../formats/open.js';
import { type Source, storeSource } from '../io/source.js';
import { Spool } from '../io/spool.js';
import { areEqual } from '../io/store.js';
import type { FileResult } from '../report/result.js';
import { baselineOf, type Rule } from '../rules/model.js';
import { FileError, reasonOf } from '../util/errors.js';
import { hasConditions, rulesThatApply } from './expressions/when.js';
import { FileContext, type FileHooks } from './file-context.js';
import { isChain } from './packet-pass.js';
import { type Phase, type Plan, phasesOf, splitPhase } from './plan.js';
import { copyWhole, type Destination, deliver, type Revision } from './revision.js';
import { scheduleOf, surelySettles } from './rule-order.js';
import { runPhase } from './run-phase.js';

export interface FileJob {
  /** As the report shows it. */
  path: string;
  source: Source;
  /** Of `source`, where it is known beforehand. */
  size?: number;
  /** Those of the plan's rules that apply to this file. */
  rules: Rule[];
  /** What is written there counts only if the result's status is `pass`. */
  destination?: Destination;
  /** The patched file takes the original's place, so a second run must leave it as it is. */
  isInPlace?: boolean;
  /** Runs a baseline rule on `source`, and sets its verdict. Needed if `rules` has one. */
  runBaseline?(rule: Rule, source: Source, context: FileContext): Promise<void>;
}

/** Any trouble with the file becomes its result. Only an abort is thrown. */
export async function runFile(plan: Plan, job: FileJob, hooks: FileHooks): Promise<FileResult> {
  const context = new FileContext(plan, job.path, hooks);
  const { result } = context;
  try {
    const revision = await runRules(hasConditions(job.rules) ? await narrowed(job, context) : job, context, job.rules);
    context.conclude(revision.isChanged);
    if (result.status === 'pass' && job.destination) await deliver(revision, job.source, job.destination);
    result.changed = result.status === 'pass' && revision.isChanged && plan.settings.mode !== 'check';
  } catch (error) {
    hooks.signal?.throwIfAborted();
    result.error = reasonOf(error);
    await Promise.allSettled(context.flushes.map((flush) => flush()));
    context.conclude(true);
    result.status = 'error';
  } finally {
    context.close();
    plan.findingsBudget.finishFile(result);
  }
  return result;
}

async function narrowed(job: FileJob, context: FileContext): Promise<FileJob> {
  return { ...job, rules: await rulesThatApply(job.rules, job.source, context) };
}

/** `allRules` include those that `when` has left out of the job. */
function runRules(job: FileJob, context: FileContext, allRules: Rule[]): Promise<Revision> {
  const { main, apart } = scheduleOf(job.rules);
  const mustTryAgain = job.isInPlace === true && context.settings.mode !== 'check' && !surelySettles(allRules);
  if (apart.length === 0 && !mustTryAgain) return runPhases(phasesOf(main), job, context, job.destination ?? 'discard');
  return (async (): Promise<Revision> => {
    const revision = await runPhases(phasesOf(main), job, context, 'keep');
    for (const { rules, tests } of apart) context.adopt(await runAside(rules, job, context), tests);
    if (mustTryAgain && revision.patched) await doubtRepeat({ ...job, rules: allRules }, revision.patched, context);
    return revision;
  })();
}

/** Runs rules for what they find. Nothing is written, and nothing is reported unless the caller takes it over. */
async function runAside(
  rules: Rule[],
  job: FileJob,
  context: FileContext,
  isRerun = false,
): Promise<FileContext & { isChanged: boolean }> {
  const aside = new FileContext(context.plan, job.path, { signal: context.hooks.signal });
  try {
    const due = isRerun && hasConditions(rules) ? await rulesThatApply(rules, job.source, aside) : rules;
    return Object.assign(aside, { isChanged: (await runPhases(phasesOf(due), job, aside, 'discard')).isChanged });
  } finally {
    aside.close();
  }
}

/** An interrupted run is finished by running it again, so a patch in place must settle. This tries whether it does. */
async function doubtRepeat(job: FileJob, patched: Source, context: FileContext): Promise<void> {
  const rules = scheduleOf(job.rules).main.filter((rule) => !baselineOf(rule));
  const again = await runAside(rules, { path: job.path, source: patched, rules }, context, true).catch(
    (error: unknown) => {
      // A second run that cannot read the file changes nothing either.
      if (!(error instanceof FileError)) throw error;
    },
  );
  if (!again?.isChanged) return;
  again.conclude(true);
  if (again.result.status !== 'pass') return;
  for (const rule of rules.filter((each) => again.statsOf(each).patched > 0)) {
    const cause = 'a second apply would change the file again, so an interrupted run could not be finished';
    const guard = rule.selector.positions
      ? 'guard the patch with expect'
      : 'narrow packets to those that still need it';
    // It may be a rule that `when` left out of the first run.
    context.statsOf(rule).isFinished = true;
    context.statsOf(rule).doubts.raise('not-repeatable', cause, `${guard}, or write to --out-dir`);
  }
}

/** With `keep`, the revision holds the patched file as a source. With `discard`, it only says whether anything changed. */
async function runPhases(
  phases: Phase[],
  job: FileJob,
  context: FileContext,
  output: Destination | 'keep' | 'discard',
): Promise<Revision> {
  const original = job.source;
  if (original.isLive && output !== 'keep' && isChain(phases)) {
    const { runChain } = await import('./phase-chain.js');
    return runChain(phases, original, context, output === 'discard' ? undefined : output);
  }
  const pending = [...phases];
  let source = original;
  let checkResized: Content['checkResized'];
  for (let phase = pending.shift(); phase !== undefined; phase = pending.shift()) {
    const { baselineRule } = phase;
    if (baselineRule) {
      if (job.runBaseline === undefined) throw new Error('a baseline rule needs runBaseline');
      await job.runBaseline(baselineRule, source, context);
      continue;
    }
    const opened = openContent(source, phase.format, phase.view);
    const content = opened instanceof Promise ? await opened : opened;
    if (content.source !== source) context.own(content.source);
    context.describe(content);
    if (phase.resizingRule && context.settings.mode !== 'check') checkResized ??= content.checkResized;
    if (content.source === original && job.size !== undefined) context.result.size ??= job.size;
    // A dump's packets and the bytes that it shows are two different streams, so their rules take turns.
    if (content.capture && !content.isVerbatim && phase.passes.length > 1) pending.unshift(...splitPhase(phase));
    else if (phases.length === 1 && phase === phases[0] && output !== 'keep' && !checkResized)
      return await runPhase(phase, content, context, output === 'discard' ? undefined : output);
    else {
      const revised = await revise(source, phase, content, context);
      // Each version is a whole copy of the file, so only the latest is kept.
      if (revised !== source && source !== original) source.close();
      source = revised;
    }
  }
  const isChanged = source !== original && !areEqual(await source.store(), await original.store());
  if (isChanged && checkResized) await checkResized(await source.store());
  return isChanged ? { isChanged, patched: source, save: (file) => copyWhole(source, file) } : { isChanged };
}

/** The file as one phase leaves it for the next. */
async function revise(source: Source, phase: Phase, content: Content, context: FileContext): Promise<Source> {
  const spool = context.own(new Spool());
  const { isChanged, save } = await runPhase(phase, content, context, {
    open: () => spool,
    takesUnchanged: false,
    canOverwrite: true,
  });
  await save?.(spool);
  return isChanged ? { ...storeSource(spool), close: (): void => spool.close() } : source;
}
