import { describe, expect, it } from 'vitest';
import { REDACTED_REACH } from '../../src/engine/redaction.js';
import { tar } from '../formats/archive/fixtures.js';
import { frame, pcap } from '../support/captures.js';
import { project, ruleFile } from '../support/cli.js';
import { checkBytes } from '../support/library.js';
import { httpRequest, V1, V2 } from './support.js';

const TEXT = 'tok_zqzqzqzqzqzqzqzq';
const FIND = "find: {regex: 'tok_[a-z]+'}";
const HIDES = `${FIND}, require: none, redact: true`;
/** As text, as hex with or without spaces, or as a number. */
const LEAK = /zq|qz|7a ?71|71 ?7a|31345|29050/;
const KINDS = ['json', 'junit', 'github', 'html', 'pcapng', 'sarif'];

/** What the run prints, and each of its reports. */
function outputsOf(command, rules, input, preamble = V2, flags = []) {
  const { run, read } = project({ 'r.yaml': ruleFile(rules, preamble), input });
  const reports = KINDS.flatMap((kind) => ['--report', `${kind}=out.${kind}`]);
  const { status, stdout, stderr } = run([command, 'r.yaml', 'input', ...reports, ...flags]);
  expect(status, stderr).toBeLessThan(2);
  return [stdout, stderr, ...KINDS.map((kind) => read(`out.${kind}`).toString('latin1'))].join('\n');
}

describe('redact', () => {
  const capture = pcap([frame({ payload: 'plain' }), frame({ payload: TEXT })]);

  it.each([
    ['offset: 4, expect: "0000"', TEXT],
    ['packets: udp, require: none', capture],
  ])('holds for "%s" if --only leaves the rule out', (rule, input) => {
    const run = (hides) => outputsOf('check', [hides, `id: other, ${rule}`], input, V2, ['--only', 'other']);
    expect(run(HIDES)).not.toMatch(LEAK);
    expect(run(`${FIND}, require: none`)).toMatch(LEAK);
  });

  it.each([
    ['its own finding', 'check', [HIDES], TEXT],
    ['a failed expect', 'check', [`${FIND}, offset: 4, expect: "0000", redact: true`], TEXT],
    ['a rule before it', 'check', ['offset: 4, expect: "0000"', HIDES], TEXT],
    ['a rule in another format', 'check', [HIDES, 'format: binary, offset: 4, expect: "0000"'], TEXT],
    ["an assert's values", 'check', [HIDES, 'assert: u16be(4) == 1'], TEXT],
    ['a patch', 'apply', [`${FIND}, replace: {text: X}, redact: true`], TEXT],
    ['a pending patch', 'check', [`${FIND}, replace: {text: X}, redact: true`], TEXT],
    ['a patch that takes the secret away first', 'apply', [`${FIND}, replace: {text: X}`, HIDES], TEXT],
    ['a packet', 'check', [`packets: all, ${HIDES}`, 'packets: udp, require: none'], capture],
    ['a packet, for a rule on the file', 'check', [HIDES, 'packets: udp, require: none'], capture],
    ['a field', 'check', ['field: udp.payload, expect: "00", redact: true'], capture],
    [
      'two TCP segments',
      'check',
      [`packets: all, ${HIDES}`, 'packets: tcp, require: none'],
      pcap([frame({ seq: 1, payload: 'to' }), frame({ seq: 3, payload: TEXT.slice(2) })]),
    ],
    [
      "an archive's own bytes",
      'check',
      [`archives: open, files: '*.txt', ${HIDES}`, 'offset: 516, expect: "0000"'],
      tar({ 'a.txt': TEXT }),
    ],
  ])('keeps the secret out of every report: %s', (_, command, rules, input) => {
    expect(
      outputsOf(
        command,
        rules.map((rule) => rule.replace(', redact: true', '')),
        input,
      ),
    ).toMatch(LEAK);
    expect(outputsOf(command, rules, input)).not.toMatch(LEAK);
  });

  it.each([
    ['offset: 900, expect: "00"', /out of range: the file has 20 bytes/],
    ['offset: 4, expect: "00", replace: "01"', /neither what expect names/],
    ['offset: 4, replace: "01"', /^not yet patched/],
    ['offset: u16be(4), expect: "00"', /^a position is out of range/],
    ['field: elf.type, expect: {value: EXEC}', /^the structure or field is not there/],
    ['packets: all, offset: 14, length: 1, remove: bytes', /lie in its ip header/, capture],
    ['packets: udp, followed-by: {packets: tcp}', /^no answer follows/, capture],
  ])('still says why another rule fails: %s', async (rule, cause, input = Buffer.from(TEXT)) => {
    const { rules } = await checkBytes([HIDES, rule], input, {}, V2);
    expect(rules[1].findings).toContainEqual(expect.objectContaining({ message: expect.stringMatching(cause) }));
    expect(JSON.stringify(rules)).not.toMatch(LEAK);
  });

  it("keeps it out of a doubt that quotes a field's value", () => {
    const rule = 'field: http.host, find: {text: nowhere}, require: none';
    const input = pcap([httpRequest(TEXT)]);
    expect(outputsOf('check', [rule], input, V1)).toMatch(LEAK);
    expect(outputsOf('check', [HIDES, rule], input, V1)).not.toMatch(LEAK);
  });

  it('keeps it out of the findings that a pipe prints at once', () => {
    const { run } = project({ 'r.yaml': ruleFile(['packets: udp, require: none', `packets: all, ${HIDES}`], V2) });
    const { status, stdout, stderr } = run(['check', 'r.yaml', '-'], { input: capture });
    expect([status, stdout + stderr]).toEqual([1, expect.stringContaining('packet 2')]);
    expect(stdout + stderr).not.toMatch(LEAK);
  });

  it('keeps the place, and the bytes of findings that lie far from a secret', async () => {
    const far = TEXT.length + REDACTED_REACH;
    const rules = [HIDES, `offset: ${far - 1}, expect: "00"`, `offset: ${far}, expect: "00"`];
    const { rules: results } = await checkBytes(rules, Buffer.from(TEXT.padEnd(far + 1)), {}, V2);
    expect(results.map(({ findings: [{ offset, actual }] }) => [offset, actual])).toEqual([
      [0, undefined],
      [far - 1, undefined],
      [far, '20'],
    ]);
  });

  it('leaves other packets, and files without a secret, as they are', async () => {
    const { rules } = await checkBytes(
      [`packets: all, ${HIDES}`, 'packets: udp, require: none'],
      capture,
      { evidence: true },
      V2,
    );
    expect(rules[1].findings.map(({ evidence }) => evidence !== undefined)).toEqual([true, false]);
    expect(
      (await checkBytes([HIDES, 'offset: 0, expect: "00"'], Buffer.from('a'), {}, V2)).rules[1].findings[0].actual,
    ).toBe('61');
  });
});
