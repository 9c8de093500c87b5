// `bytegate accept`: works out what makes the current files the baseline, and does it if nothing stands in the way.

import { dirname } from 'node:path';
import { againstItself, hasGolden, NAMELESS } from '../../baseline/golden-file.js';
import type { GoldenPath } from '../../baseline/golden-folder.js';
import { goldenFoldersOf } from '../../baseline/pairing.js';
import { Plan } from '../../engine/plan.js';
import { runFile } from '../../engine/run-file.js';
import { exists, realPathOf } from '../../io/file-system.js';
import { type OpenInput, openFile } from '../../io/open.js';
import { areEqual } from '../../io/store.js';
import type { FileResult } from '../../report/result.js';
import { comparePaths } from '../../report/summary.js';
import { type Baseline, baselineOf, type Rule, type RuleSet } from '../../rules/model.js';
import { selectRules } from '../../rules/rule-set.js';
import { permissionsOfCopy } from '../../runner/commit/permissions.js';
import { stateOf } from '../../runner/commit/replacement.js';
import { ArchiveRunner } from '../../runner/members/index.js';
import { isSkipped, planTasks, rulesFor, type Scope, scopeOf, type Task } from '../../runner/tasks.js';
import { FileError, reasonOf, UsageError } from '../../util/errors.js';
import { displayPath, isInside } from '../../util/paths.js';
import type { Acceptance, Step } from './output.js';
import { type Update, writeUpdates } from './updates.js';

export interface AcceptRequest {
  /** Replace the rule file's `files`. */
  patterns?: readonly string[];
  only?: readonly string[];
  dryRun: boolean;
  signal?: AbortSignal;
}

export async function accept(
  allRules: RuleSet,
  { patterns, only, dryRun, signal }: AcceptRequest,
): Promise<Acceptance> {
  const rules = selectRules(allRules, only).rules.filter(baselineOf);
  if (rules.length === 0) throw new UsageError('no rule has a baseline, so there is nothing to accept');
  const ruleSet = { ...allRules, rules };
  const notes = new Set<string>();
  const tasks = planTasks(ruleSet, goldenFoldersOf(allRules), { command: 'check', patterns, options: {} }, notes);
  const planner = new UpdatePlanner(ruleSet, scopeOf(ruleSet, patterns), goldenFoldersOf(allRules), signal);
  const errors: Acceptance['errors'] = [];
  for (const task of tasks.filter((each) => !isSkipped(each))) {
    await planner.add(task).catch((error: unknown) => {
      signal?.throwIfAborted();
      errors.push({ path: task.path, message: reasonOf(error) });
    });
  }
  const updates = [...planner.updates.values()].sort((a, b) => comparePaths(a.golden, b.golden));
  if (errors.length + updates.length === 0 && !rules.every(({ allowEmpty }) => allowEmpty))
    throw new UsageError('no rule applies to any file or member, so there is nothing to accept');
  if (errors.length === 0 && !dryRun) await writeUpdates(updates, signal);
  return { dryRun, steps: updates.map(stepOf), errors, notes: [...notes] };
}

function stepOf({ action, golden, current }: Update): Step {
  return { action, golden: displayPath(golden), current: current?.task.path };
}

class UpdatePlanner {
  /** By golden file. */
  readonly updates: Map<string, Update> = new Map();
  private readonly plan: Plan;
  private readonly archives: ArchiveRunner;
  private readonly ruleFiles: string[];

  constructor(
    ruleSet: RuleSet,
    scope: Scope,
    private readonly goldenFolders: string[],
    private readonly signal: AbortSignal | undefined,
  ) {
    this.plan = new Plan(ruleSet, { mode: 'check', engine: 'auto', maxFindings: 0, evidence: false });
    this.archives = new ArchiveRunner(ruleSet, this.plan.settings, this.plan, scope);
    this.ruleFiles = [...ruleSet.ruleFiles, ...ruleSet.valueFiles].map(realPathOf);
  }

  async add(task: Task): Promise<void> {
    if (task.error) throw new FileError(task.error);
    if (task.kind === 'stream') throw new FileError(NAMELESS);
    const rules = rulesFor(task, this.plan.rules);
    if (task.missingCurrent) return this.record({ action: 'remove', golden: task.location, folder: task.root });
    const input = openFile(task, { isForWriting: true });
    try {
      const { results, isOpened } = await this.checkAgainstItself(task, input, rules);
      for (const [index, rule] of this.plan.rules.entries()) {
        // Members are compared with those of a copy of their archive, which may also have some that are now gone.
        const golden = task.goldens?.get(rule.source.id);
        const hasRun = results.some((result) => result.rules[index].status !== 'skip');
        const hasCopy = golden && 'location' in golden && exists(golden.location);
        const isDue = rule.when ? isOpened && rule.archives && hasCopy : rules.includes(rule) || hasCopy;
        if (hasRun || isDue) await this.addCopy(task, input, rule);
      }
    } finally {
      input.close();
    }
  }

  /** A file that would not pass against a copy of itself, such as a capture that is cut off, makes no baseline. */
  private async checkAgainstItself(
    task: Task,
    { source }: OpenInput,
    rules: Rule[],
  ): Promise<{ results: FileResult[]; isOpened: boolean }> {
    const { path, location, ruleIndexes, openerIndexes } = task;
    const { signal } = this;
    const job = { path, source, rules, runBaseline: againstItself };
    const opened =
      openerIndexes &&
      (await this.archives.run({ job, location, ruleIndexes, openerIndexes, goldens: 'itself', signal }));
    const results = opened ? [opened.result, ...opened.members] : [await runFile(this.plan, job, { signal })];
    for (const result of results) {
      const where = result.path === path ? '' : `${result.path}: `;
      const failure = result.rules.find(({ status }) => status === 'fail');
      if (result.error) throw new FileError(where + result.error);
      if (failure) throw new FileError(`${where}rule ${failure.id} would still fail: ${failure.message}`);
    }
    return { results, isOpened: Boolean(opened) };
  }

  private async addCopy(task: Task, input: OpenInput, rule: Rule): Promise<void> {
    const goldenPath = task.goldens?.get(rule.source.id) as GoldenPath;
    if ('refusal' in goldenPath) throw new FileError(goldenPath.refusal);
    const golden = goldenPath.location;
    const stats = input.stats as NonNullable<OpenInput['stats']>;
    const isThere = hasGolden(golden, task.location);
    const action = isThere ? ((await hasContent(golden, input)) ? 'keep' : 'replace') : 'add';
    const current = { task, state: stateOf(stats), permissions: permissionsOfCopy(task.location, stats) };
    this.record({ action, golden, folder: (baselineOf(rule) as Baseline).folder, current });
  }

  private record(update: Update): void {
    const reason = update.action === 'keep' ? undefined : this.whyNotWritable(update);
    if (reason) throw new FileError(`${displayPath(update.golden)} ${reason}`);
    const earlier = this.updates.get(update.golden);
    if (earlier && earlier.current?.task !== update.current?.task)
      throw new FileError(
        `two rules take ${displayPath(update.golden)} for different files; give each rule its own dir`,
      );
    this.updates.set(update.golden, update);
  }

  private whyNotWritable({ golden, folder }: Update): string | undefined {
    if (!isInside(realPathOf(folder), realPathOf(dirname(golden))))
      return 'is reached through a link that leads out of the golden folder; remove the link';
    if (this.ruleFiles.includes(realPathOf(golden))) return 'is a file of the rules; move it out of the golden folder';
    const isOfOther = (other: string): boolean =>
      other !== folder && isInside(folder, other) && isInside(other, golden);
    return this.goldenFolders.some(isOfOther) ? "lies in another rule's golden folder; keep the two apart" : undefined;
  }
}

async function hasContent(location: string, { source }: OpenInput): Promise<boolean> {
  const input = openFile({ location });
  try {
    return areEqual(await input.source.store(), await source.store());
  } finally {
    input.close();
  }
}
