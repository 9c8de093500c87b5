import { linkSync, mkdirSync, symlinkSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { project, ruleFile } from '../support/cli.js';
import { verdicts } from './support.js';

const rules = (files = 'files: captures/**/*.bin', dir = 'golden') => ruleFile(`baseline: { dir: ${dir} }`, files);
const CURRENT = { 'captures/a.bin': 'a', 'captures/sub/a.bin': 'sub' };
const goldenIn = (folder) => ({ [`${folder}/a.bin`]: 'a', [`${folder}/sub/a.bin`]: 'sub' });

describe.each([
  ['golden', undefined],
  ['golden/captures', undefined],
  ['golden', ''],
  ['golden/captures', ''],
])('golden files in %s, files key %j', (folder, filesKey) => {
  const files = { 'r.yaml': rules(filesKey), ...CURRENT, ...goldenIn(folder) };

  it('finds the same golden file however the file is named', () => {
    const { run, path } = project(files);
    for (const paths of [['captures'], ['captures/sub'], ['captures/sub/a.bin'], ['**/*.bin'], Object.keys(CURRENT)])
      expect(run(['check', 'r.yaml', ...paths]).status, paths.join()).toBe(0);
    expect(run(['check', '../../r.yaml', 'a.bin'], { cwd: path('captures/sub') }).status).toBe(0);
  });

  it('never lends a file the golden file of another', () => {
    const { run } = project({ ...files, 'captures/new/a.bin': 'a' });
    const { status, stdout } = run(['check', 'r.yaml', 'captures/new/a.bin']);
    expect([status, stdout]).toEqual([1, expect.stringContaining(`no golden file ${folder}/new/a.bin`)]);
  });

  it('misses a current file only in a run that would have covered it', () => {
    const { json } = project({ ...files, [`${folder}/gone.bin`]: '', 'golden/README.md': '', 'golden/.gitkeep': '' });
    const all = { 'captures/a.bin': 'pass', 'captures/sub/a.bin': 'pass', [`${folder}/gone.bin`]: 'fail' };
    expect(verdicts(json(['check', 'r.yaml', 'captures']))).toEqual(all);
    expect(json(['check', 'r.yaml', 'captures/*.bin']).status).toBe(1);
    for (const path of ['captures/sub', 'captures/a.bin', 'captures/a*'])
      expect(json(['check', 'r.yaml', path]).status).toBe(0);
  });
});

describe('layouts', () => {
  it('misses the files of a folder that is gone altogether', () => {
    const { json } = project({ 'r.yaml': rules(''), 'a/x': '', 'golden/a/x': '', 'golden/b/y': '' });
    expect(verdicts(json(['check', 'r.yaml', '.']))).toEqual({ 'a/x': 'pass', 'golden/b/y': 'fail' });
  });

  it('misses a dotfile, and a file that has become a folder', () => {
    const golden = { 'golden/now/.profile': '', 'golden/now/a': '', 'golden/now/b': '' };
    const { json, path } = project({ 'r.yaml': rules('files: now'), 'now/a': '', ...golden });
    mkdirSync(path('now/b'));
    expect(json(['check', 'r.yaml']).report.summary).toMatchObject({ passed: 1, failed: 2 });
  });

  it('misses a file although one of its name lies beside the rule file', () => {
    const { run } = project({ 'r.yaml': rules(), ...CURRENT, ...goldenIn('golden'), 'golden/b.bin': '', 'b.bin': '' });
    expect(run(['check', 'r.yaml']).stdout).toContain('captures/b.bin is missing');
  });

  it('misses a file in a folder that only the command line names', () => {
    const { json } = project({
      'r.yaml': rules(),
      ...CURRENT,
      'other/a': '',
      'golden/other/a': '',
      'golden/other/b': '',
    });
    expect(verdicts(json(['check', 'r.yaml', 'other']))).toEqual({ 'other/a': 'pass', 'golden/other/b': 'fail' });
  });

  it('refuses a short name that reads like a long one', () => {
    const { run } = project({ 'r.yaml': rules(), ...CURRENT, ...goldenIn('golden'), 'captures/captures/a.bin': '' });
    expect(run(['accept', 'r.yaml'])).toMatchObject({
      status: 3,
      stdout: expect.stringContaining('into golden/captures'),
    });
  });

  it('refuses a folder that is laid out in both ways', () => {
    const { run } = project({ 'r.yaml': rules(), ...CURRENT, ...goldenIn('golden'), 'golden/captures/a.bin': 'a' });
    expect(run(['check', 'r.yaml'])).toMatchObject({ status: 2, stderr: expect.stringContaining('two ways') });
  });

  it('gives a file outside the rule file’s folders no short name', () => {
    const { json } = project({
      'r.yaml': rules(),
      ...CURRENT,
      ...goldenIn('golden'),
      'other/a.bin': 'a',
      'a.bin': 'a',
    });
    for (const path of ['other/a.bin', 'a.bin']) expect(json(['check', 'r.yaml', path]).status, path).toBe(1);
  });

  it('lets no two files share a golden file, even if the run has only one of them', () => {
    const files = { 'r.yaml': rules('files: [one/*, two/*]'), 'one/a': 'a', 'two/a': 'a', 'golden/a': 'a' };
    const { status, stdout } = project(files).run(['check', 'r.yaml', 'one/a']);
    expect([status, stdout]).toEqual([1, expect.stringContaining('would share the golden file golden/a with two/a')]);
  });

  it.each(['ci/golden', 'ci/golden/captures'])('takes files from above the rule file, with %s', (folder) => {
    const { run } = project({ 'ci/r.yaml': rules('files: ../captures/**'), ...CURRENT, ...goldenIn(folder) });
    expect(run(['check', 'ci/r.yaml']).status).toBe(0);
  });

  it('knows a folder that is named through a link', () => {
    const { json, path } = project({ 'r.yaml': rules(), ...CURRENT, ...goldenIn('golden'), 'golden/gone.bin': '' });
    symlinkSync('captures', path('latest'));
    const expected = { 'latest/a.bin': 'pass', 'latest/sub/a.bin': 'pass', 'golden/gone.bin': 'fail' };
    expect(verdicts(json(['check', 'r.yaml', 'latest']))).toEqual(expected);
  });
});

describe('golden files are no inputs', () => {
  const files = { 'r.yaml': rules('files: "**/*.bin"'), 'a.bin': 'a', 'golden/a.bin': 'a' };

  it('leaves them out of globs and of what a shell’s glob names', () => {
    const { json } = project(files);
    for (const paths of [[], ['.'], ['a.bin', 'golden/a.bin']])
      expect(verdicts(json(['check', 'r.yaml', ...paths]))).toEqual({ 'a.bin': 'pass' });
  });

  it('keeps them from a patch, even where --only drops their rule', () => {
    const patching = ruleFile(['baseline: { dir: golden }', 'id: p, index: 1, replace: ff'], 'files: "**/*.bin"');
    const { run, read } = project({ ...files, 'r.yaml': patching });
    expect(run(['apply', 'r.yaml', '--only', 'p']).status).toBe(0);
    expect(read('golden/a.bin').toString()).toBe('a');
  });

  it('refuses a run of them alone, a report among them, and a dir that holds the rules', () => {
    const { run } = project({ ...files, 'dot.yaml': rules('', '.') });
    expect(run(['check', 'r.yaml', 'golden/a.bin']).status).toBe(2);
    expect(run(['check', 'r.yaml', '--report', 'json=golden/a.bin']).status).toBe(2);
    expect(run(['check', 'dot.yaml', 'a.bin']).status).toBe(2);
  });

  it.each([symlinkSync, linkSync])('never compares a file with itself through a link', (link) => {
    const { run, path } = project({ ...files, 'b.bin': 'b' });
    link(path('b.bin'), path('golden/b.bin'));
    expect(run(['check', 'r.yaml'])).toMatchObject({ status: 3, stdout: expect.stringContaining('this very file') });
  });

  it('fails standard input, which has no path', () => {
    expect(project(files).run(['check', 'r.yaml', '-'], { input: 'a' }).status).toBe(1);
  });
});

it('reports each missing file in one shard, so that the merged report is that of one run', () => {
  const gone = Object.fromEntries(['b', 'c', 'd', 'e'].map((name) => [`golden/${name}.bin`, name]));
  const files = { 'r.yaml': rules(), ...CURRENT, ...goldenIn('golden'), ...gone };
  const { json, path } = project(files);
  // Each shard has a checkout of its own, as on several machines.
  for (const index of [1, 2, 3])
    project(files).run(['check', 'r.yaml', '--shard', `${index}/3`, '--report', `json=${path(`${index}.json`)}`]);
  const single = json(['check', 'r.yaml']).report;
  expect(single.summary).toMatchObject({ passed: 2, failed: 4 });
  expect(json(['merge', '1.json', '2.json', '3.json']).report).toEqual(single);
});
