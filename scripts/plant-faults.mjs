// Shows that the tests can fail: plants each fault of planted-faults.yaml in a copy of the tree, and runs its tests.
//
//     node scripts/plant-faults.mjs [WORDS…]     with WORDS, only the faults whose names hold one of them

import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parse } from 'yaml';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

function chosenFaults(words) {
  const faults = parse(readFileSync('scripts/planted-faults.yaml', 'utf8'));
  const chosen = faults.filter(({ name }) => words.length === 0 || words.some((word) => name.includes(word)));
  if (chosen.length === 0) throw new Error(`no fault's name holds ${words.join(' or ')}`);
  return chosen;
}

function copyTree(tree) {
  const listing = execFileSync('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard']);
  for (const path of listing.toString().split('\0').filter(existsSync)) cpSync(path, join(tree, path));
  symlinkSync(resolve('node_modules'), join(tree, 'node_modules'), 'junction');
}

/** Builds, and gives the name of the first test that fails, if one does. A file that cannot load proves nothing. */
function firstFailure(tree, tests) {
  const missing = tests.find((path) => !existsSync(path));
  if (missing) throw new Error(`there is no test file ${missing}`);
  execFileSync(process.execPath, ['scripts/build.mjs', '--no-types'], { cwd: tree, encoding: 'utf8' });
  const report = join(tree, 'results.json');
  rmSync(report, { force: true });
  const vitest = ['node_modules/vitest/vitest.mjs', 'run', '--bail', '1', '--reporter', 'json', '--outputFile', report];
  const { status, stderr } = spawnSync(process.execPath, [...vitest, ...tests], { cwd: tree });
  if (status === 0) return undefined;
  const results = JSON.parse(readFileSync(report, 'utf8')).testResults;
  const failure = results.flatMap((file) => file.assertionResults).find((test) => test.status === 'failed');
  if (failure === undefined) throw new Error(`the tests did not run: ${results[0]?.message}${stderr}`);
  return failure.fullName;
}

function plant(tree, { file, find, replace, tests }) {
  const path = join(tree, file);
  const source = existsSync(path) ? readFileSync(path, 'utf8') : '';
  const parts = source.split(find);
  if (parts.length !== 2) return { verdict: 'STALE', detail: `${file} has its text ${parts.length - 1} times` };
  writeFileSync(path, parts.join(replace));
  try {
    const failure = firstFailure(tree, tests);
    return failure ? { verdict: 'caught', detail: failure } : { verdict: 'SURVIVED', detail: tests.join(', ') };
  } catch (error) {
    return { verdict: 'UNTESTED', detail: error.message.split('\n')[0] };
  } finally {
    writeFileSync(path, source);
  }
}

const faults = chosenFaults(process.argv.slice(2));
const tree = mkdtempSync(join(tmpdir(), 'bytegate-faults-'));
try {
  copyTree(tree);
  const failure = firstFailure(tree, [...new Set(faults.flatMap(({ tests }) => tests))]);
  if (failure) throw new Error(`a test fails with no fault planted: ${failure}`);
  let caught = 0;
  for (const fault of faults) {
    const { verdict, detail } = plant(tree, fault);
    if (verdict === 'caught') caught++;
    console.log(`${verdict.padEnd(8)} ${fault.name} (${detail})`);
  }
  console.log(`${caught} of ${faults.length} faults caught`);
  if (caught < faults.length) process.exitCode = 1;
} finally {
  rmSync(tree, { recursive: true, force: true });
}
