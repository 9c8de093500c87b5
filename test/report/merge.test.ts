import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseReport } from '../../src/commands/merge/parse.js';
import { mergeReports } from '../../src/commands/merge/shards.js';
import { renderJson } from '../../src/report/reporters/json.js';
import { UsageError } from '../../src/util/errors.js';
import { project, ruleFile } from '../support/cli.js';
import { file, mixedReport, rendered, report } from './reports.js';

const json = (result) => rendered(renderJson(result));

function edited(edit) {
  const result = mixedReport();
  edit(result);
  return JSON.stringify(result);
}

function shard(index, count, more = {}) {
  return { name: `${index}.json`, report: report([file(`f${index}`)], { shard: { index, count }, ...more }) };
}

describe('parseReport', () => {
  test('reads what the JSON report writes, with a byte order mark too', () => {
    expect(parseReport(`\ufeff${json(mixedReport())}`, 'r.json')).toEqual(mixedReport());
  });

  test('works out the verdict from the files', () => {
    const whitewashed = edited((r) => Object.assign(r, { ok: true, summary: { ...r.summary, failed: 0, errors: 0 } }));
    expect(parseReport(whitewashed, 'r.json')).toEqual(mixedReport());
  });

  test.each(
    [
      ['', 'it is not JSON, or is cut short'],
      [json(mixedReport()).slice(0, -3), 'it is not JSON, or is cut short'],
      ['null', 'it is not a JSON object'],
      ['[]', 'it is not a JSON object'],
      ['{"version":2}', 'it has version 2'],
      ['{"name":"a package"}', '/version is missing'],
      [edited((r) => delete r.files[0].rules), '/files/0/rules is missing'],
      [edited((r) => Object.assign(r.files[1], { status: 'fine' })), '/files/1/status has a value'],
      [
        edited((r) => Object.assign(r.files[0].rules[0].findings[0], { actual: '\x1b' })),
        'findings/0/actual has a value',
      ],
      [edited((r) => r.files.shift()), 'its summary counts 6 files, but it lists 5'],
      [edited((r) => Object.assign(r.files[0], { status: 'pass' })), 'captures/call.pcap is marked as passed'],
      [edited((r) => Object.assign(r, { shard: { index: 3, count: 2 } })), 'it calls itself shard 3 of 2'],
      [json(report([file('a')], { ok: false })), 'it says that the run failed'],
    ].map(([text, reason]) => ({ text, reason })),
  )('refuses with $reason', ({ text, reason }) => {
    const parse = () => parseReport(text, 'r.json');
    expect(parse).toThrow(UsageError);
    expect(parse).toThrow('r.json is not a whole bytegate report: ');
    expect(parse).toThrow(reason);
  });
});

describe('mergeReports', () => {
  test('any split, in any order, gives the report of a single run', () => {
    const whole = { ...mixedReport(), notes: ['said by every shard'] };
    const { mode, rules, notes } = whole;
    const owners = fc.array(fc.integer({ min: 1, max: 4 }), { minLength: 6, maxLength: 6 });
    const orders = fc.shuffledSubarray([1, 2, 3, 4], { minLength: 4 });
    const property = fc.property(owners, orders, (owner, order) => {
      const parts = order.map((index) => {
        const files = whole.files.filter((_, at) => owner[at] === index);
        const skipped = owner[5] === index ? whole.skipped : [];
        const part = report(files, { mode, rules, notes, skipped, shard: { index, count: 4 } });
        return { name: `${index}.json`, report: parseReport(json(part), 'part') };
      });
      expect(json(mergeReports(parts))).toBe(json(whole));
    });
    fc.assert(property, { seed: 1, numRuns: 50 });
  });

  test('a whole run comes back as it is', () => {
    expect(mergeReports([{ name: 'all.json', report: mixedReport() }])).toStrictEqual(mixedReport());
  });

  const whole = (name) => ({ name, report: report([file(name)]) });

  test.each([
    ['there is no report', []],
    ['shard 2 of 3 is missing', [shard(1, 3), shard(3, 3)]],
    ['shards 1 and 3 of 3 are missing', [shard(2, 3)]],
    ['10, 11 and 999,999,989 more of 1000000000 are missing', [shard(1, 1e9)]],
    ['1.json and 1.json are both shard 1 of 2', [shard(1, 2), shard(1, 2), shard(2, 2)]],
    ['a and b are both a whole run', [whole('a'), whole('b')]],
    ['split into 2 and 3 shards', [shard(1, 2), shard(2, 3)]],
    ['their modes are check and apply', [shard(1, 2), shard(2, 2, { mode: 'apply' })]],
    ['they ran different rules', [shard(1, 2), shard(2, 2, { rulesDigest: 'other' })]],
    ['f1 is in both 1.json and 2.json', [shard(1, 2), shard(2, 2, { files: [file('f1')] })]],
    ['f1 is in both 1.json and 2.json', [shard(1, 2), shard(2, 2, { skipped: ['f1'] })]],
    ['no shard has any file', [shard(1, 2, { files: [] }), shard(2, 2, { files: [] })]],
  ])('refuses with "%s"', (message, reports) => {
    expect(() => mergeReports(reports)).toThrow(UsageError);
    expect(() => mergeReports(reports)).toThrow(message);
  });
});

test.each([
  ['when: size > 9', 2],
  ['when: size > 9, allow-empty: true', 0],
])('shards whose files are all skipped under "%s" merge as one run ends', (keys, status) => {
  const { run } = project({
    'r.yaml': ruleFile(`size: 1, ${keys}`, 'version: 2\nfiles: in/*'),
    'in/a': 'a',
    'in/b': 'b',
  });
  for (const index of [1, 2]) run(['check', 'r.yaml', '--shard', `${index}/2`, '--report', `json=${index}.json`]);
  const whole = run(['check', 'r.yaml']);
  expect(whole.status).toBe(status);
  expect(run(['merge', '1.json', '2.json'])).toMatchObject({ status, stdout: whole.stdout, stderr: whole.stderr });
});
