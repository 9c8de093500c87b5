// The part of a task that concerns golden files.

import { type BigIntStats, statSync } from 'node:fs';
import type { Golden } from '../../engine/baseline/rule.js';
import { failWithout } from '../../engine/baseline/verdict.js';
import { FileRun } from '../../engine/file-run.js';
import type { Plan } from '../../engine/plan.js';
import type { FileResult } from '../../report/result.js';
import type { Rule } from '../../rules/model.js';
import { errorCode, FileError, reasonOf } from '../../support/errors.js';
import { displayPath } from '../../support/paths.js';
import { openFile } from '../open-input.js';
import type { Task } from '../tasks.js';
import type { Counterpart } from './golden-folder.js';

export function goldenOpener(task: Task): ((rule: Rule) => Golden) | undefined {
  const { goldens } = task;
  return goldens && (({ source }): Golden => openGolden(task, goldens.get(source.id) as Counterpart));
}

/** The result of a golden file whose current file is gone. */
export function orphanResult({ path, applies, missingTwin }: Task, plan: Plan): FileResult {
  const run = new FileRun(plan, path, {});
  const message = `the current file ${missingTwin} is missing; if it is meant to be gone, run bytegate accept`;
  for (const rule of plan.rules.filter((_, index) => applies[index] === '1')) failWithout(rule, message, run);
  run.conclude(false);
  return run.result;
}

/** Undefined if the golden file is not there. Throws for one that cannot stand for the current file. */
export function examineGolden(location: string, current: string): BigIntStats | undefined {
  const stats = statGolden(location);
  if (stats === undefined) return undefined;
  const subject = `the golden file ${displayPath(location)}`;
  if (!stats.isFile()) throw new FileError(`${subject} is not a plain file; remove it`);
  const own = statSync(current, { bigint: true });
  if (stats.ino !== 0n && own.ino === stats.ino && own.dev === stats.dev)
    throw new FileError(`${subject} is this very file, through a link; put a copy in the link's place`);
  return stats;
}

function statGolden(location: string): BigIntStats | undefined {
  try {
    return statSync(location, { bigint: true });
  } catch (error) {
    if (errorCode(error) === 'ENOENT' || errorCode(error) === 'ENOTDIR') return undefined;
    throw new FileError(`cannot read the golden file ${displayPath(location)}: ${reasonOf(error)}`);
  }
}

function openGolden(task: Task, counterpart: Counterpart): Golden {
  if ('refusal' in counterpart) return { absence: counterpart.refusal };
  const { location } = counterpart;
  const path = displayPath(location);
  if (examineGolden(location, task.location) === undefined)
    return { absence: `there is no golden file ${path}; to make this file the baseline, run bytegate accept` };
  try {
    return { path, ...openFile({ ...task, location }, false) };
  } catch (error) {
    throw new FileError(`the golden file ${path}: ${reasonOf(error)}`);
  }
}
