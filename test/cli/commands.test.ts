import { spawn, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { Ajv } from 'ajv';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { progressLine } from '../../src/cli/progress-bar.js';
import { frame, pcap } from '../support/captures.js';
import { bytegate, CLI, project, ruleFile, sabotaged } from '../support/cli.js';
import { lacks } from '../support/tools.js';

const VOICE = ruleFile([
  'id: voice, packets: udp, header: 14, index: 2, expect: "b8[fc]"',
  'id: small, size: {max: 10}, severity: warning',
]);
const voice = () =>
  project({ 'r.yaml': VOICE, 'good.pcap': pcap([frame({ tos: 0xb8 })]), 'bad.pcap': pcap([frame()]) });

describe('bad usage is exit 2', () => {
  it.each([
    [[], /Usage/],
    [['chek'], /Did you mean check/],
    [['check'], /missing required argument/],
    [['check', 'absent.yaml'], /absent\.yaml: no such file/],
    [['apply', 'r.yaml', 'bad.pcap', '--dryrun'], /Did you mean --dry-run/],
    [['check', 'r.yaml', 'bad.pcap', '--jobs', '0'], /from 1/],
    [['check', 'r.yaml', 'bad.pcap', '--shard', '0/2'], /count from 1/],
    [['check', 'r.yaml', 'bad.pcap', '--report', 'jsno'], /Did you mean json/],
    [['check', 'r.yaml', 'bad.pcap', '--report', 'json', '--report', 'junit'], /only one report/],
    [['check', 'r.yaml', 'bad.pcap', '--only', 'voic'], /did you mean voice/],
    [['apply', 'r.yaml', 'bad.pcap', '--backup', '--out-dir', 'out'], /nothing to back up/],
  ])('%j', (args, message) =>
    expect(voice().run(args)).toMatchObject({ status: 2, stdout: '', stderr: expect.stringMatching(message) }),
  );
});

it.each(['check', 'apply', 'validate', 'show', 'diff', 'init', 'accept', 'fields', 'merge'])(
  '%s --help has examples',
  (command) => {
    expect(bytegate([command, '--help'])).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(new RegExp(`Examples:[\\s\\S]*bytegate ${command}`)),
    });
  },
);

it('the terminal shows the rule, the packet, both values and a pointer under the byte', () => {
  const { status, stdout } = voice().run(['check', 'r.yaml', '*.pcap', '--only', 'voice']);
  expect(status).toBe(1);
  expect(stdout).toMatch(/^FAIL +bad\.pcap.*\n.*voice \(r\.yaml:4\)\n.*\n.*packet 1.*expected b8\[fc\], found 00\n/);
  const [row, pointers] = stdout.split('\n').slice(4);
  expect(row.slice(pointers.indexOf('^^') - 3, pointers.length)).toBe('45 00');
  expect(stdout).toMatch(/PASS +good\.pcap[\s\S]*2 files: 1 passed, 1 failed\n$/);
});

it('a warning does not fail the run', () => {
  expect(voice().json(['check', 'r.yaml', 'good.pcap'])).toMatchObject({
    status: 0,
    report: { ok: true, files: [{ status: 'pass', rules: [{ status: 'pass' }, { status: 'warn' }] }] },
  });
});

it('colour follows FORCE_COLOR and NO_COLOR', () => {
  const hasColor = (env) => voice().run(['check', 'r.yaml', 'bad.pcap'], { env }).stdout.includes('\x1b[');
  expect(
    [{ NO_COLOR: '' }, { NO_COLOR: '', FORCE_COLOR: '1' }, { NO_COLOR: '1', FORCE_COLOR: '1' }].map(hasColor),
  ).toEqual([false, true, false]);
});

it('one run writes every kind of report, and the JSON fits its schema', () => {
  const here = voice();
  const kinds = ['json', 'junit', 'html', 'github', 'pcapng', 'terminal'];
  const { status } = here.run(
    ['check', 'r.yaml', '*.pcap', ...kinds.flatMap((kind) => ['--report', `${kind}=out/${kind}`])],
    { env: { GITHUB_STEP_SUMMARY: here.path('summary') } },
  );
  expect(status).toBe(1);
  for (const file of [...kinds.map((kind) => `out/${kind}`), 'summary'])
    expect(here.read(file).toString()).toContain('bad.pcap');
  expect(here.read('out/pcapng').includes(frame())).toBe(true);
  const ajv = new Ajv({ strict: false });
  ajv.validate(JSON.parse(readFileSync('schemas/report.schema.json', 'utf8')), JSON.parse(here.read('out/json')));
  expect(ajv.errors).toBeNull();
});

it('passing files fold into a count on a large run', () => {
  const files = Object.fromEntries(Array.from({ length: 300 }, (_, at) => [`d/${at}`, at === 7 ? '' : 'a']));
  expect(project({ 'r.yaml': ruleFile('size: 1'), ...files }).run(['check', 'r.yaml', 'd']).stdout).toMatch(
    /^FAIL +d\/7 [\s\S]*PASS +299 files, not listed/,
  );
});

it('fields lists what is native', () => expect(bytegate(['fields', 'ip.t']).stdout).toMatch(/^ip\.ttl +unsigned/m));

it('--watch runs again when a file or the rules change', async () => {
  const here = project({ 'r.yaml': ruleFile('size: 1', 'files: d'), 'd/a': 'a' });
  const watcher = spawn(process.execPath, [CLI, 'check', 'r.yaml', '--watch'], { cwd: here.folder });
  onTestFinished(() => watcher.kill('SIGKILL'));
  let seen = '';
  for (const stream of [watcher.stdout, watcher.stderr]) stream.on('data', (text) => (seen += text));
  const after = async (change, wanted) => {
    change();
    await vi.waitFor(() => expect([seen.includes(wanted), seen.includes('Watching')]).toEqual([true, true]), {
      timeout: 30_000,
    });
    seen = '';
  };
  await after(() => {}, '1 file: 1 passed');
  await after(() => here.write('d/b', 'bb'), '1 passed, 1 failed');
  await after(() => here.write('r.yaml', 'version: 1\nrulez:\n'), 'did you mean rules');
  await after(() => here.write('r.yaml', ruleFile('size: {min: 1}', 'files: d')), '2 files: 2 passed');
});

describe('the progress bar', () => {
  it('gives bytes, files and time left', () => {
    expect(progressLine({ files: 1, totalFiles: 1200, bytes: 500e6, totalBytes: 2e9 }, 30_000)).toBe(
      '[######..................] 500.0 MB of 2.0 GB  1/1,200 files  1 min 30 s left',
    );
  });

  it.skipIf(process.platform !== 'linux' || lacks('script'))('moves within one file, on a terminal only', () => {
    const here = project({ 'r.yaml': ruleFile('expect: 00'), big: Buffer.alloc(20e6) });
    const { env } = sabotaged({ call: 'readSync', nth: 30, act: 'stall' });
    const command = `'${process.execPath}' '${CLI}' check r.yaml big`;
    const onTerminal = spawnSync('script', ['-qec', command, '/dev/null'], {
      cwd: here.folder,
      env: { ...process.env, ...env, TERM: 'xterm' },
    });
    expect(onTerminal.stdout.toString()).toMatch(/\] [\d.]+ MB of 20\.0 MB {2}0\/1 files/);
    expect(here.run(['check', 'r.yaml', 'big'], { env })).toMatchObject({ status: 0, stderr: '' });
  });
});
