import { spawnSync } from 'node:child_process';
import {
  chmodSync,
  chownSync,
  cpSync,
  linkSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  statSync,
  symlinkSync,
} from 'node:fs';
import { describe, expect, it } from 'vitest';
import { CLI, project, ruleFile } from '../support/cli.js';

const RULES = ruleFile('offset: 0, expect: {text: old}, replace: {text: new}');
const recipe = (files) => project({ 'r.yaml': RULES, ...files });
const isRoot = process.getuid?.() === 0;
const texts = ({ read }, ...names) => names.map((name) => read(name).toString());
const listing = (folder) => readdirSync(folder, { recursive: true }).sort();

describe('apply', () => {
  it('keeps mode and owner, and leaves nothing behind', () => {
    const here = recipe({ a: 'old rest' });
    if (isRoot) chownSync(here.path('a'), 1234, 5678);
    chmodSync(here.path('a'), 0o4751);
    const { mode, uid, gid } = statSync(here.path('a'));
    expect(here.json(['apply', 'r.yaml', 'a']).report).toMatchObject({
      summary: { changed: 1 },
      files: [{ changed: true, rules: [{ patched: 1 }] }],
    });
    expect([texts(here, 'a'), listing(here.folder)]).toEqual([['new rest'], ['a', 'r.yaml']]);
    expect(statSync(here.path('a'))).toMatchObject({ mode, uid, gid });
  });

  it.each([
    ['new', ['apply'], 0],
    ['bad', ['apply'], 1],
    ['old', ['apply', '--dry-run', '--backup'], 0],
    ['old', ['apply', '--dry-run', '--out-dir', 'out'], 0],
    ['old', ['check'], 1],
  ])('does not touch "%s" under %j', (text, command, status) => {
    const here = recipe({ a: text });
    const { ino, mtimeNs } = statSync(here.path('a'), { bigint: true });
    expect(here.run([...command, 'r.yaml', 'a']).status).toBe(status);
    expect([statSync(here.path('a'), { bigint: true }), listing(here.folder)]).toEqual([
      expect.objectContaining({ ino, mtimeNs }),
      ['a', 'r.yaml'],
    ]);
  });

  it('writes through a link, and patches a file with two names once, by the rules for both', () => {
    const here = project({
      'r.yaml': ruleFile(['files: "*.bin", index: 1, replace: 0x41', 'files: link, index: 2, replace: 0x42']),
      'real/a.bin': 'xx',
    });
    symlinkSync('real/a.bin', here.path('link'));
    const { report } = here.json(['apply', 'r.yaml', 'link', 'real', 'real/*.bin']);
    expect([texts(here, 'real/a.bin'), lstatSync(here.path('link')).isSymbolicLink()]).toEqual([['AB'], true]);
    expect(report.files).toMatchObject([{ path: 'link', notes: ['it is the same file as real/a.bin'] }]);
  });

  it('says that other hard links keep the old content', () => {
    const here = recipe({ a: 'old' });
    for (const name of ['b', 'c']) linkSync(here.path('a'), here.path(name));
    const { report, status } = here.json(['apply', 'r.yaml', 'a', 'b']);
    expect([status, texts(here, 'a', 'b', 'c'), report.files[0].notes]).toEqual([
      0,
      ['new', 'new', 'old'],
      [expect.stringMatching(/3 hard links/)],
    ]);
  });

  it('never overwrites a backup, and never patches one', () => {
    const here = recipe({ 'd/a': 'old 1' });
    here.run(['apply', 'r.yaml', 'd', '--backup']);
    here.write('d/a', 'old 2');
    expect(here.json(['apply', 'r.yaml', 'd', '--backup']).report.files).toMatchObject([
      { backup: 'd/a.bytegate-2.bak' },
    ]);
    expect(texts(here, 'd/a', 'd/a.bytegate.bak', 'd/a.bytegate-2.bak')).toEqual(['new 2', 'old 1', 'old 2']);
  });

  it('--all-or-nothing changes no file unless all pass', () => {
    const here = recipe({ 'd/a': 'old', 'd/b': 'bad', 'e/c': 'old' });
    const refused = here.json(['apply', 'r.yaml', 'd', 'e', '--all-or-nothing']);
    expect([refused.status, refused.report.summary.changed, texts(here, 'd/a', 'e/c')]).toEqual([1, 0, ['old', 'old']]);
    here.write('d/b', 'new');
    expect(here.json(['apply', 'r.yaml', 'd', 'e', '--all-or-nothing']).report.summary.changed).toBe(2);
    expect([texts(here, 'd/a', 'e/c'), listing(here.folder)]).toEqual([
      ['new', 'new'],
      ['d', 'd/a', 'd/b', 'e', 'e/c', 'r.yaml'],
    ]);
  });
});

describe('--out-dir', () => {
  it('mirrors the tree, unchanged and skipped files too, and is not read back', () => {
    const here = project({
      'r.yaml': ruleFile('files: "*.bin", offset: 0, expect: {text: old}, replace: {text: new}'),
      'a/x.bin': 'old',
      'b/x.bin': 'new',
      'b/bad.bin': 'bad',
      'b/note': 'old',
    });
    for (let round = 0; round < 2; round++)
      expect(here.json(['apply', 'r.yaml', '.', '--out-dir', 'out']).report.summary).toMatchObject({
        files: 4,
        changed: 1,
        failed: 1,
        skipped: 1,
      });
    expect(listing(here.path('out'))).toEqual(['a', 'a/x.bin', 'b', 'b/note', 'b/x.bin']);
    expect(texts(here, 'a/x.bin', 'out/a/x.bin', 'out/b/x.bin', 'out/b/note')).toEqual(['old', 'new', 'new', 'old']);
  });

  it('keeps files from outside the working directory inside itself, and apart', () => {
    const here = recipe({ 'a/x': 'old a', 'b/x': 'old b', 'work/keep': '' });
    expect(
      here.run(['apply', '../r.yaml', '../a/x', '../b/x', '--out-dir', 'out'], { cwd: here.path('work') }).status,
    ).toBe(0);
    expect(texts(here, 'work/out/a/x', 'work/out/b/x', 'a/x')).toEqual(['new a', 'new b', 'old a']);
  });

  it('follows no link out of itself', () => {
    const here = recipe({ 'd/a': 'old', b: 'old', victim: 'keep' });
    mkdirSync(here.path('out'));
    symlinkSync('../d', here.path('out/d'));
    symlinkSync('../victim', here.path('out/b'));
    expect(
      here.json(['apply', 'r.yaml', 'd/a', 'b', '--out-dir', 'out']).report.files.map(({ status }) => status),
    ).toEqual(['pass', 'error']);
    expect(texts(here, 'd/a', 'victim', 'out/b')).toEqual(['old', 'keep', 'new']);
  });

  it.each(['.', 'd', 'link'])('refuses %s, which holds the input', (folder) => {
    const here = recipe({ 'd/a': 'old' });
    symlinkSync('d', here.path('link'));
    expect([
      here.run(['apply', 'r.yaml', 'd/a', '--out-dir', folder]).status,
      listing(here.path('d')),
      texts(here, 'd/a'),
    ]).toEqual([2, ['a'], ['old']]);
  });
});

describe('a report', () => {
  it.each(['a', './r.yaml', 'link', 'magic'])('may not overwrite %s', (name) => {
    const rules = ruleFile('offset: 0, expect: {file: magic}');
    const here = project({ 'r.yaml': rules, a: 'old', magic: 'o' });
    symlinkSync('a', here.path('link'));
    expect(here.run(['check', 'r.yaml', 'a', '--report', `json=${name}`])).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/would overwrite/),
    });
    expect(texts(here, 'a', 'r.yaml', 'magic')).toEqual(['old', rules, 'o']);
  });

  it('that cannot be written is exit 3', () => {
    expect(recipe({ a: 'new' }).run(['check', 'r.yaml', 'a', '--report', 'json=a/b.json'])).toMatchObject({
      status: 3,
      stderr: expect.stringMatching(/not written/),
    });
  });
});

describe.skipIf(process.platform === 'win32')('for a user without permission', () => {
  /** Root may do anything, so it runs a copy of the command as nobody. */
  function asUser(here, args) {
    if (!isRoot) return here.json(args);
    cpSync('dist', here.path('dist'), { recursive: true });
    const asNobody = { cwd: here.folder, uid: 65534, gid: 65534 };
    spawnSync('chown', ['-R', '65534:65534', here.folder]);
    // Node may lie in root's home. A copy is the second choice, as it would not find libraries that lie beside it.
    const needsCopy = spawnSync(process.execPath, ['--version'], asNobody).status !== 0;
    const node = needsCopy ? here.path('node') : process.execPath;
    if (needsCopy) cpSync(process.execPath, node);
    const { status, stdout } = spawnSync(node, ['dist/cli.js', ...args, '--report', 'json'], asNobody);
    return { status, report: JSON.parse(stdout) };
  }

  it('each file that cannot be read or written is an error, and stays as it was', () => {
    const here = recipe({
      'd/fine': 'old',
      'd/readonly': 'old',
      'd/secret': 'old',
      'd/shut/a': 'old',
      'd/stiff/a': 'old',
      'd/stiff/done': 'new',
    });
    const modes = { 'd/readonly': 0o444, 'd/secret': 0o000, 'd/shut': 0o000, 'd/stiff': 0o555 };
    for (const [name, mode] of Object.entries(modes)) chmodSync(here.path(name), mode);
    const { status, report } = asUser(here, ['apply', 'r.yaml', 'd']);
    for (const name of Object.keys(modes)) chmodSync(here.path(name), 0o755);
    expect([status, report.files.map((file) => file.error ?? file.status)]).toEqual([
      3,
      [
        'pass',
        'cannot write the file: permission denied',
        'cannot read the file: permission denied',
        'cannot list the folder: permission denied',
        'cannot write the file: permission denied',
        'pass',
      ],
    ]);
    expect(texts(here, 'd/fine', 'd/readonly', 'd/secret', 'd/shut/a', 'd/stiff/a')).toEqual([
      'new',
      'old',
      'old',
      'old',
      'old',
    ]);
  });

  it('a write that runs out of room loses nothing', () => {
    const here = recipe({ big: 'old'.padEnd(2_000_000), small: 'old' });
    const { status, stdout } = spawnSync(
      'sh',
      ['-c', 'ulimit -f 1000; exec "$@"', 'sh', process.execPath, CLI, 'apply', 'r.yaml', 'big', 'small'],
      { cwd: here.folder },
    );
    expect([status, stdout.toString()]).toEqual([3, expect.stringMatching(/ERROR big.*\n.*cannot write the file/)]);
    expect([texts(here, 'big', 'small'), listing(here.folder)]).toEqual([
      ['old'.padEnd(2_000_000), 'new'],
      ['big', 'r.yaml', 'small'],
    ]);
  });
});
