import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { apply, check, InvalidRulesError, loadRules, UsageError } from 'bytegate';
import type {
  ApplyOptions,
  Change,
  CheckOptions,
  FileResult,
  Finding,
  LoadOptions,
  NamedBytes,
  Report,
  RuleFile,
  RuleProblem,
  RuleResult,
  Rules,
} from 'bytegate';

/** The value has this type, and equals `wanted`. */
function is<T>(value: T, wanted: T): void {
  assert.deepEqual(value, wanted);
}

/** A message is there, in whatever words. */
function isText(value: string | undefined): void {
  assert.match(value ?? '', /\w/);
}

type Maybe<T> = T | undefined;
const text = (path: string): string => readFileSync(path, 'utf8');

// check, with every option

const checkOptions: CheckOptions = {
  only: ['voice-is-ef', 'ttl'],
  engine: 'native',
  jobs: 1,
  shard: { index: 1, count: 1 },
  maxFindings: 'all',
  failFast: true,
  evidence: true,
  signal: new AbortController().signal,
};
const report: Report = await check('rules/packets.yaml', ['inputs/call.pcap.gz'], checkOptions);
is<1>(report.version, 1);
is<boolean>(report.ok, false);
is<'check' | 'apply' | 'dry-run'>(report.mode, 'check');
const { files, passed, failed, errors, skipped, changed } = report.summary;
is<number[]>([files, passed, failed, errors, skipped, changed], [1, 0, 1, 0, 0, 0]);
is<string>(report.rules[0].id, 'voice-is-ef');
is<Maybe<string>>(report.rules[0].description, 'Voice is marked for expedited forwarding');
is<Maybe<string>>(report.rules[0].file, 'rules/packets.yaml');
is<Maybe<number>>(report.rules[0].line, 4);
isText(report.rulesDigest satisfies string);
is<Maybe<number>[]>([report.shard?.index, report.shard?.count], [1, 1]);
is<string[]>(report.skipped, []);
report.notes satisfies Maybe<string[]>;

const file: FileResult = report.files[0];
is<string[]>([file.path, file.format], ['inputs/call.pcap.gz', 'pcap']);
is<Maybe<'gzip'>>(file.compression, 'gzip');
is<'pass' | 'fail' | 'error'>(file.status, 'fail');
is<Maybe<number>>(file.packets, 5);
is<boolean>(file.changed, false);
file.notes satisfies Maybe<string[]>;

const rule: RuleResult = file.rules[0];
is<string>(rule.id, 'voice-is-ef');
is<'pass' | 'fail' | 'warn' | 'skip'>(rule.status, 'fail');
is<number[]>([rule.targets, rule.matched, rule.patched], [2, 1, 0]);
isText(rule.message);
is<Maybe<'native' | 'tshark'>>(rule.engine, 'native');
is<Maybe<string>>(rule.engineReason, undefined);
rule.notes satisfies Maybe<string[]>;

const finding: Finding = rule.findings[0];
is<Maybe<number>[]>([finding.packet, finding.index, finding.offset, finding.fileOffset], [3, 2, 15, 203]);
is<Maybe<string>[]>([finding.expected, finding.mask, finding.actual], ['b8', 'fc', '00']);
is<Maybe<string>>(file.rules[1].findings[0].field, 'ip.ttl');
isText(finding.message satisfies string);

const { context, evidence } = finding;
assert.ok(context && evidence);
is<number[]>([context.offset, ...context.marks], [0, 15]);
is<string>(context.bytes.slice(24, 32), '08004500');
is<number[]>([evidence.linkType, evidence.wireLength], [1, 58]);
is<Maybe<string>>(evidence.time, '1700000002123456000');
is<string>(evidence.bytes, readFileSync('inputs/call.pcap').toString('hex', 188, 246));
isText(evidence.summary satisfies string);
const ttl = evidence.tree.find(({ name }) => name === 'ip')?.children?.find(({ name }) => name === 'ip.ttl');
assert.ok(ttl);
is<[string, number, number]>([ttl.text, ttl.offset, ttl.length], ['9', 22, 1]);

// Rules as an object, and inputs as bytes

const ruleFile: RuleFile = { version: 1, rules: [{ id: 'first', index: 1, expect: '01' }] };
const named: NamedBytes = { name: 'named', bytes: Uint8Array.of(2) };
is<boolean>((await check(ruleFile, [Uint8Array.of(1)])).ok, true);
const [ofBytes] = (await check(await loadRules(ruleFile), [named], { maxFindings: 0, engine: 'auto' })).files;
is<[string, Maybe<number>, Maybe<number>]>([ofBytes.path, ofBytes.size, ofBytes.rules[0].omitted], ['named', 1, 1]);
isText((await check('rules/packets.yaml', ['inputs/cut.pcap'])).files[0].error);
({ engine: 'tshark' }) satisfies CheckOptions;

// apply, with every option

const loadOptions: LoadOptions = { vars: { word: 123 } };
({ vars: { text: 'a', flag: true } }) satisfies LoadOptions;
const rules: Rules = await loadRules('rules/rename.yaml', loadOptions);
is<readonly string[]>(rules.ids, ['rename']);

await apply(rules, ['inputs/old.bin'], { ...checkOptions, only: ['rename'], dryRun: true });
await apply('rules/rename.yaml', ['inputs/old.bin'], { outDir: 'out' });
is([text('inputs/old.bin'), text('out/inputs/old.bin')], ['old', 'new']);

const applyOptions: ApplyOptions = { backup: true, allOrNothing: true };
const [patched] = (await apply(rules, ['inputs/old.bin'], applyOptions)).files;
is<Maybe<string>>(patched.backup, 'inputs/old.bin.bytegate.bak');
is([text('inputs/old.bin'), text('inputs/old.bin.bytegate.bak')], ['123', 'old']);

const change: Maybe<Change> = patched.rules[0].changes?.[0];
assert.ok(change);
is<string[]>([change.before, change.after], ['6f6c64', '313233']);
is<Maybe<string>[]>([change.context?.bytes, change.contextAfter, change.field], ['6f6c64', '313233', undefined]);
is<Maybe<number>[]>([change.packet, change.index, change.offset, change.fileOffset], [undefined, 1, 0, 0]);

// Errors

const invalid: unknown = await loadRules('rules/invalid.yaml').catch((error) => error);
assert.ok(invalid instanceof InvalidRulesError && invalid instanceof UsageError);
const problem: RuleProblem = invalid.problems[0];
is<string[]>([problem.file, problem.lineText], ['rules/invalid.yaml', '  - { index: 1, expect: 64 }']);
is<number[]>([problem.line, problem.column, problem.length], [3, 25, 2]);
isText(problem.message satisfies string);
isText(problem.hint);

await assert.rejects(apply(ruleFile), UsageError);
await assert.rejects(check(rules, ['inputs/new.bin'], { signal: AbortSignal.abort() }), { name: 'AbortError' });
// @ts-expect-error This also shows that the types have not decayed to `any`.
await assert.rejects(check(rules, ['inputs/new.bin'], { dryRun: true }), UsageError);
// @ts-expect-error
report.unknown;

console.log('done');
