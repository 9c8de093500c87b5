import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { apply, check, loadRules } from '../../src/index.js';
import { project, ruleFile } from './cli.js';
import { scratch } from './tools.js';

/** Loads a rule file's text from the source, without the built command. */
export function load(text, options) {
  const path = join(scratch(), 'rules.yaml');
  writeFileSync(path, text);
  return loadRules(path, options);
}

/** The problems of a rule file's text; none if it is valid. */
export function problemsOf(text, options) {
  return load(text, options).then(
    () => [],
    (error) => error.problems ?? Promise.reject(error),
  );
}

/** The result of checking bytes. `rules` are as `ruleFile` takes them. */
export async function checkBytes(rules, bytes, options = {}, preamble = '') {
  return (await check(await load(ruleFile(rules, preamble)), [bytes], options)).files[0];
}

/** The result of applying rules to a file with these bytes, and its bytes afterwards. */
export async function applyToBytes(rules, bytes, options = {}, preamble = '') {
  const { path, read } = project({ input: bytes });
  const report = await apply(await load(ruleFile(rules, preamble)), [path('input')], options);
  return { ...report.files[0], bytes: read('input') };
}
