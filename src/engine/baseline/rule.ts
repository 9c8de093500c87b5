import type { Source } from '../../formats/source.js';
import type { Rule } from '../../rules/model.js';
import type { FileRun } from '../file-run.js';
import { failWithout } from './verdict.js';

/** A file's golden file, open, or why it has none. */
export type Golden = { path: string; source: Source; close(): void } | { absence: string };

export async function runBaselineRule(rule: Rule, _: Source, golden: Golden | undefined, run: FileRun): Promise<void> {
  if (golden && 'source' in golden) run.own(golden);
  failWithout(rule, 'the file was not compared with a golden file', run);
}
