import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { frame, pcap } from '../support/captures.js';
import { project, ruleFile } from '../support/cli.js';
import { lacks, tool } from '../support/tools.js';

const IS_A = 'index: 1, expect: {text: a}';
const withFiles = (names, rules = ruleFile(IS_A)) =>
  project({ 'r.yaml': rules, ...Object.fromEntries(names.map((name) => [name, 'a'])) });
const pathsOf = ({ report }) => report.files.map(({ path }) => path);

describe('the files of a run', () => {
  const tree = ['d/b.bin', 'd/a.bin', 'd/.hidden', 'd/sub/c.bin', 'd/a[1].bin', 'd/a1.bin', 'x[1]/y.bin'];

  it.each([
    [['d'], ['d/.hidden', 'd/a.bin', 'd/a1.bin', 'd/a[1].bin', 'd/b.bin', 'd/sub/c.bin']],
    [
      ['d/b.bin', 'd/?.bin', './d/../d/b.bin'],
      ['d/a.bin', 'd/b.bin'],
    ],
    [['d/**/{b,c}.bin'], ['d/b.bin', 'd/sub/c.bin']],
    [
      ['d', '!a*', '!d/sub'],
      ['d/.hidden', 'd/b.bin'],
    ],
    [['d\\sub\\*.bin'], ['d/sub/c.bin']],
    [['d/a[1].bin'], ['d/a[1].bin']],
    [['x[1]/*.bin'], ['x[1]/y.bin']],
  ])('%j', (patterns, wanted) =>
    expect(pathsOf(withFiles(tree).json(['check', 'r.yaml', ...patterns]))).toEqual(wanted),
  );

  it("come from the rule file's folder, unless paths replace them", () => {
    const { json, write } = withFiles(['sub/a.bin', 'sub/b.bin', 'a.bin']);
    write('sub/r.yaml', ruleFile(IS_A, 'files: ["*.bin", "!b.bin"]'));
    expect([pathsOf(json(['check', 'sub/r.yaml'])), pathsOf(json(['check', 'sub/r.yaml', 'a.bin']))]).toEqual([
      ['sub/a.bin'],
      ['a.bin'],
    ]);
  });

  it.each([
    [['*.bin', '*.nope'], /\*\.nope/],
    [['*.nope', '*.bin'], /\*\.nope/],
    [['a.bin', 'missing.bin'], /missing\.bin/],
    [['empty'], /empty/],
    [['*.bin', '!*.bin'], /every one is excluded/],
    [[''], /""/],
    [[], /no files/],
    [['--files-from', 'none.txt'], /is empty/],
  ])('%j is exit 2', (args, message) => {
    const { run, path, write } = withFiles(['a.bin']);
    mkdirSync(path('empty'));
    write('none.txt', '\n');
    expect(run(['check', 'r.yaml', ...args])).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
  });

  it('may have any name', () => {
    const names = ['d/-', 'd/-rf', 'd/a b', 'd/line\nbreak/in\rside', 'd/é\u2028', 'd/(x)!{y}*'].sort();
    const { json, write, path } = withFiles(names);
    write('list', names.join('\0'));
    expect(pathsOf(json(['check', 'r.yaml', 'd']))).toEqual(names);
    expect(pathsOf(json(['check', 'r.yaml', '**/*', '!list']))).toEqual(names);
    expect(pathsOf(json(['check', 'r.yaml', '--files-from', 'list']))).toEqual(names);
    expect(pathsOf(json(['check', '../r.yaml', './-rf', './-'], { cwd: path('d') }))).toEqual(['-rf', './-']);
  });

  it.skipIf(lacks('mkfifo'))('get a verdict even where they cannot be read', () => {
    const { json, path } = withFiles(['d/good']);
    tool('mkfifo', [path('d/fifo')]);
    symlinkSync('nowhere', path('d/broken'));
    symlinkSync('self', path('d/self'));
    symlinkSync('.', path('d/loop'));
    writeFileSync(Buffer.from([...Buffer.from(path('d/latin')), 0xe9]), 'a');
    const { report, status } = json(['check', 'r.yaml', 'd']);
    expect([status, report.notes]).toEqual([3, [expect.stringMatching(/did not follow d\/loop/)]]);
    expect(report.files.map((file) => `${file.path}: ${file.error ?? file.status}`)).toEqual(
      [/broken: .*no such file/, /fifo: it is a FIFO/, /good: pass/, /latin.*not valid UTF-8/, /self: .*loop/].map(
        (text) => expect.stringMatching(text),
      ),
    );
  });

  it('are found through linked folders', () => {
    const { json, path } = withFiles(['real/a.bin', 'd/b.bin']);
    symlinkSync('../real', path('d/link'));
    expect(pathsOf(json(['check', 'r.yaml', 'd/**/*.bin']))).toEqual(['d/b.bin', 'd/link/a.bin']);
  });

  it('leave out the rule file, backups and .git, and say so', () => {
    const { report } = withFiles(['a', 'a.bytegate.bak', '.git/HEAD', '.bytegate-1-2-x-y.tmp']).json([
      'check',
      'r.yaml',
      '.',
    ]);
    expect([pathsOf({ report }), report.notes.length]).toEqual([['a'], 3]);
  });
});

describe("a rule's own files", () => {
  const rules = (files) =>
    ruleFile([`id: narrow, files: "${files}", ${IS_A}`, `id: text, files: "*.txt", ${IS_A}`], 'files: d');
  const names = ['d/a.bin', 'd/b.txt', 'd/sub/c.bin'];

  it('narrow the run, and a file that no rule wants is skipped', () => {
    const { report, status } = withFiles(names, rules('d/*.bin')).json(['check', 'r.yaml']);
    expect([status, report.skipped, report.summary]).toEqual([
      0,
      ['d/sub/c.bin'],
      { files: 3, passed: 2, failed: 0, errors: 0, skipped: 1, changed: 0 },
    ]);
    expect(report.files.map((file) => file.rules.map(({ status }) => status))).toEqual([
      ['pass', 'skip'],
      ['skip', 'pass'],
    ]);
  });

  it('must match something, unless paths narrowed the run; and some rule must', () => {
    const { run } = withFiles(names, rules('*.elf'));
    expect([[], ['d/b.txt'], ['d/a.bin']].map((paths) => run(['check', 'r.yaml', ...paths]).status)).toEqual([2, 0, 2]);
  });
});

it('one damaged file does not stop the others, and outranks a failure', () => {
  const good = pcap([frame()]);
  const { json } = project({
    'r.yaml': ruleFile('packets: udp'),
    a: good,
    b: good.subarray(0, -1),
    c: good,
    d: pcap([]),
  });
  const { report, status } = json(['check', 'r.yaml', 'a', 'b', 'c', 'd']);
  expect([status, report.ok, report.files.map((file) => file.status)]).toEqual([
    3,
    false,
    ['pass', 'error', 'pass', 'fail'],
  ]);
});

it('--fail-fast starts no further file, and says how many', () => {
  const { report, status } = project({ 'r.yaml': ruleFile(IS_A), a: 'a', b: 'x', c: 'a' }).json([
    'check',
    'r.yaml',
    '?',
    '--fail-fast',
  ]);
  expect([status, pathsOf({ report }), report.notes]).toEqual([
    1,
    ['a', 'b'],
    [expect.stringMatching(/1 file did not run/)],
  ]);
});
