import { mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join, relative } from 'node:path';
import { describe, expect, it } from 'vitest';
import { pcap } from '../support/captures.js';
import { project, ruleFile, sabotaged } from '../support/cli.js';
import { THREE } from './support.js';

const RULES = ruleFile('baseline: { dir: golden }', 'files: now/**/*.bin');
const STALE = {
  'r.yaml': RULES,
  'now/same.bin': 'same',
  'now/changed.bin': 'new',
  'now/sub/added.bin': 'added',
  'golden/same.bin': 'same',
  'golden/changed.bin': 'old',
  'golden/old/gone.bin': 'gone',
  'golden/notes.txt': 'mine',
};
const ACCEPTED = { 'same.bin': 'same', 'changed.bin': 'new', 'sub/added.bin': 'added', 'notes.txt': 'mine' };

function treeOf(folder) {
  const files = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const paths = files.map(({ parentPath, name }) => join(parentPath, name));
  return Object.fromEntries(paths.map((path) => [relative(folder, path), readFileSync(path, 'latin1')]));
}

describe('accept', () => {
  it('adds, replaces and removes, in the layout that is there, so that check passes', () => {
    const { run, path } = project(STALE);
    const { status, stdout } = run(['accept', 'r.yaml']);
    expect(status).toBe(0);
    expect(stdout).toMatch(
      /replaced golden\/changed.bin.*\nremoved +golden\/old\/gone.bin\nadded +golden\/sub\/added.bin/,
    );
    expect(treeOf(path('golden'))).toEqual(ACCEPTED);
    expect(readdirSync(path('golden'))).not.toContain('old');
    expect(run(['check', 'r.yaml']).status).toBe(0);
    expect(run(['accept', 'r.yaml']).stdout).toBe('3 golden files: 3 unchanged\n');
  });

  it.skipIf(process.platform === 'win32').each([
    ['writeSync', 2],
    ['fsyncSync', 1],
    ['renameSync', 1],
    ['renameSync', 2],
    ['unlinkSync', 1],
  ])('leaves whole files for a rerun to finish when it is killed at %s %i', (call, nth) => {
    const { run, path, read } = project(STALE);
    expect(run(['accept', 'r.yaml'], sabotaged({ call, nth, act: 'SIGKILL' })).status).toBeNull();
    expect(['old', 'new']).toContain(read('golden/changed.bin').toString());
    expect(run(['check', 'r.yaml']).status).toBe(1);
    expect(run(['accept', 'r.yaml']).status).toBe(0);
    expect(treeOf(path('golden'))).toEqual(ACCEPTED);
  });

  it('starts a new folder with whole paths from the rule file', () => {
    const { run, path } = project({ 'r.yaml': RULES, 'now/a.bin': '', 'now/now/a.bin': 'inner' });
    expect(run(['accept', 'r.yaml']).status).toBe(0);
    expect(treeOf(path('golden'))).toEqual({ 'now/a.bin': '', 'now/now/a.bin': 'inner' });
    expect(run(['check', 'r.yaml']).status).toBe(0);
  });

  it('writes nothing in a dry run', () => {
    const { run, folder } = project(STALE);
    expect(run(['accept', 'r.yaml', '--dry-run']).stdout).toContain('1 to add, 1 to replace, 1 to remove, 1 unchanged');
    expect(treeOf(folder)).toEqual(STALE);
  });

  it('touches only what the paths cover', () => {
    const { run, folder } = project(STALE);
    run(['accept', 'r.yaml', 'now/changed.bin']);
    expect(treeOf(folder)).toEqual({ ...STALE, 'golden/changed.bin': 'new' });
  });

  it('keeps what the rule file’s files would not match, however wide the paths are', () => {
    const { run, path } = project(STALE);
    expect(run(['accept', 'r.yaml', '.']).status).toBe(0);
    expect(treeOf(path('golden'))).toMatchObject({ 'notes.txt': 'mine' });
  });

  it('changes nothing if one file cannot be a baseline', () => {
    const { run, folder } = project({ ...STALE, 'now/cut.bin': pcap(THREE).subarray(0, -1) });
    const before = treeOf(folder);
    expect(run(['accept', 'r.yaml'])).toMatchObject({
      status: 3,
      stdout: expect.stringContaining('now/cut.bin: the capture is cut off'),
    });
    expect(treeOf(folder)).toEqual(before);
  });

  it('neither writes nor removes through a link that leaves the folder', () => {
    const { run, path } = project({ ...STALE, 'elsewhere/precious.bin': 'precious' });
    symlinkSync('../elsewhere', path('golden/sub'));
    expect(run(['accept', 'r.yaml']).status).toBe(3);
    expect(treeOf(path('elsewhere'))).toEqual({ 'precious.bin': 'precious' });
  });

  it('replaces a link to a file, and not the file behind it', () => {
    const { run, path, read } = project({ 'r.yaml': RULES, 'now/a.bin': 'new', 'kept.bin': 'old' });
    mkdirSync(path('golden'));
    symlinkSync('../kept.bin', path('golden/a.bin'));
    expect(run(['accept', 'r.yaml']).status).toBe(0);
    expect([read('golden/a.bin'), read('kept.bin')].join()).toBe('new,old');
  });

  it('leaves the files of values and of other rules alone', () => {
    const rules = [
      'baseline: { dir: golden }',
      'baseline: { dir: golden/fw }, files: "*.hex"',
      'expect: { file: golden/key }',
    ];
    const files = {
      'now/a': 'a',
      'now/b.hex': 'b',
      'golden/a': 'a',
      'golden/b.hex': 'b',
      'golden/key': 'k',
      'golden/fw/b.hex': 'b',
    };
    const { run, folder } = project({ 'r.yaml': ruleFile(rules, 'files: now'), ...files });
    expect(run(['accept', 'r.yaml', '--only', 'rule-1']).status).toBe(0);
    expect(treeOf(folder)).toMatchObject(files);
  });

  it('refuses rules without a baseline', () => {
    const { run } = project({ 'r.yaml': ruleFile('size: 1'), a: 'a' });
    expect(run(['accept', 'r.yaml', 'a'])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('no rule has a baseline'),
    });
  });
});

describe('a baseline rule with when', () => {
  const setUp = (keys, more = {}) =>
    project({
      'r.yaml': ruleFile(`baseline: {dir: gold}, ${keys}`, 'version: 2\nfiles: cur/*'),
      'cur/short': 'a',
      'cur/long': 'abcdef',
      ...more,
    });

  it('takes only the files for which it holds', () => {
    const { run, path } = setUp('when: size > 3');
    expect(run(['accept', 'r.yaml']).status).toBe(0);
    expect(readdirSync(path('gold/cur'))).toEqual(['long']);
    expect(run(['check', 'r.yaml']).status).toBe(0);
  });

  it('leaves the golden file of another as it is', () => {
    const { run, read } = setUp('when: size > 3', { 'gold/cur/short': 'as it was' });
    expect(run(['accept', 'r.yaml']).status).toBe(0);
    expect(read('gold/cur/short').toString()).toBe('as it was');
  });

  it.each([
    ['when: size > 9', 2],
    ['when: size > 9, allow-empty: true', 0],
  ])('ends as check does under "%s"', (keys, status) => {
    const { run } = setUp(keys);
    expect([run(['accept', 'r.yaml']).status, run(['check', 'r.yaml']).status]).toEqual([status, status]);
  });
});
