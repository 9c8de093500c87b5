import { expect, test } from 'vitest';
import { comparePaths, exitCodeOf, summarise } from '../../src/report/summary.js';
import { brokenFile, failedRule, file, mixedReport, report } from './reports.js';

const failed = file('f', [failedRule('r', [])]);

test('counts every file once, and changed files besides', () => {
  const { files, skipped } = mixedReport();
  expect(summarise(files, skipped)).toEqual({ files: 6, passed: 3, failed: 1, errors: 1, skipped: 1, changed: 1 });
});

test('orders paths by code unit, not by locale', () => {
  expect(['b', 'é', 'a/b', 'B', 'a.b', 'a10', 'a9'].sort(comparePaths)).toEqual([
    'B',
    'a.b',
    'a/b',
    'a10',
    'a9',
    'b',
    'é',
  ]);
  expect(comparePaths('a', 'a')).toBe(0);
});

test.each([
  ['a pass', [file('p')], 0],
  ['a warning', [file('w', [failedRule('r', [], { status: 'warn' })])], 0],
  ['an empty shard', [], 0],
  ['a failure', [file('p'), failed], 1],
  ['an error beside a failure', [failed, brokenFile('e', 'gone')], 3],
])('the exit code for %s', (_, files, code) => {
  expect(exitCodeOf(report(files))).toBe(code);
});
