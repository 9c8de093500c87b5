import { describe, expect, it } from 'vitest';
import { apply, check, InvalidRulesError, loadRules, UsageError } from '../src/index.js';
import { frame, pcap } from './support/captures.js';
import { bytegate, project, ruleFile } from './support/cli.js';

const MAGIC = { version: 1, rules: [{ id: 'magic', offset: 0, expect: '0800' }] };

it('check resolves to the JSON report', async () => {
  const { path } = project({
    'r.yaml': ruleFile('packets: udp, index: 1, expect: ff', 'files: "*.pcap"'),
    'a.pcap': pcap([frame()]),
    'b.pcap': 'x',
  });
  expect(await check(path('r.yaml'))).toStrictEqual(
    JSON.parse(bytegate(['check', path('r.yaml'), '--report', 'json']).stdout),
  );
});

it('rules can be an object, and inputs bytes', async () => {
  const { files } = await check(await loadRules(MAGIC), [
    Uint8Array.of(8, 0),
    { name: 'other', bytes: Buffer.from('no') },
  ]);
  expect(files.map(({ path, status }) => [path, status])).toEqual([
    ['(input 1)', 'pass'],
    ['other', 'fail'],
  ]);
});

it('a value can be bytes', async () => {
  const rulesFor = (bytes) => ({ version: 1, rules: [{ offset: 0, expect: bytes }] });
  const reports = await Promise.all(
    [Uint8Array.of(0x10, 0x20), Buffer.from([0x10, 0x20])].map((bytes) =>
      check(rulesFor(bytes), [Uint8Array.of(0x10, 0x20)]),
    ),
  );
  expect(reports.map(({ ok }) => ok)).toEqual([true, true]);
});

describe('a run that cannot start rejects', () => {
  it('with every problem of the rules', async () => {
    const error = await loadRules({ version: 1, rules: [{ offset: 0, expect: 64 }, {}] }).catch((thrown) => thrown);
    expect([error instanceof InvalidRulesError, error instanceof UsageError, error.problems.length]).toEqual([
      true,
      true,
      2,
    ]);
  });

  it.each([
    [() => apply(MAGIC, ['x'], { dryrun: true }), /did you mean dryRun/],
    [() => apply(MAGIC, { dryRun: true }), /options come third/],
    [() => check(MAGIC, [], {}), /no files/],
    [() => check(MAGIC, ['x'], { jobs: 0 }), /jobs must be/],
  ])('case %#', (call, message) => expect(call()).rejects.toThrow(message));
});

it('an abort stops a run under way, and loses nothing', async () => {
  const old = pcap(Array(100_000).fill(frame()));
  const { path, read, folder } = project(
    Object.fromEntries(Array.from({ length: 20 }, (_, at) => [`${at}.pcap`, old])),
  );
  const rules = await loadRules({ version: 1, rules: [{ field: 'ip.ttl', replace: '09' }] });
  const stopping = new AbortController();
  setImmediate(() => stopping.abort(new Error('enough')));
  await expect(apply(rules, [folder], { signal: stopping.signal })).rejects.toThrow('enough');
  expect([
    read('9.pcap').equals(old),
    (await check({ version: 1, rules: [{ size: old.length }] }, [path('*')])).summary,
  ]).toEqual([true, expect.objectContaining({ files: 20, passed: 20 })]);
});
