import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { project, ruleFile } from '../support/cli.js';
import { corpusCaptures, corpusRoot } from '../support/corpus.js';
import { oracle, tool } from '../support/tools.js';

const captures = corpusCaptures().map((path) => [basename(path), path]);
const unpacked = (bytes) => (bytes[0] === 0x1f ? gunzipSync(bytes) : bytes);

it.each(captures)('%s has as many packets as capinfos counts', (_, path) => {
  const wanted = Number(tool('capinfos', ['-TrcM', path]).toString().trim().split('\t').at(-1));
  const { report } = project({ 'r.yaml': ruleFile('packets: all, require: {min: 0}') }).json(['check', 'r.yaml', path]);
  expect(report.files).toMatchObject([{ status: 'pass', packets: wanted, rules: [{ targets: wanted }] }]);
});

/** Each packet's bytes as tshark reads them. Blocks that are not packets have no link type. */
function framesOf(path) {
  const packets = JSON.parse(
    oracle(['-r', path, '-T', 'json', '-x', '-j', 'frame', '-Y', 'frame.encap_type']).join('\n'),
  );
  return packets.map(({ _source }) => _source.layers.frame_raw[0]);
}

it.each(captures.filter(([name]) => !/\.(snoop|zst)$|\.erf/.test(name)))(
  'a patch of one byte a packet changes exactly those in %s',
  (_, path) => {
    const old = readFileSync(path);
    const here = project({ 'r.yaml': ruleFile('packets: all, index: -1, replace: a5, checksums: keep'), capture: old });
    const before = framesOf(path);
    const due = before.filter((frame) => !frame.endsWith('a5')).length;
    expect(here.json(['apply', 'r.yaml', 'capture']).report.files).toMatchObject([
      { status: 'pass', rules: [{ patched: due }] },
    ]);
    const [from, to] = [unpacked(old), unpacked(here.read('capture'))];
    expect([to.length, to.filter((byte, at) => byte !== from[at]).length]).toEqual([from.length, due]);
    expect(framesOf(here.path('capture'))).toEqual(before.map((frame) => `${frame.slice(0, -2)}a5`));
    const once = here.read('capture');
    expect([
      here.json(['apply', 'r.yaml', 'capture']).report.summary.changed,
      here.read('capture').equals(once),
    ]).toEqual([0, true]);
  },
);

const pitfalls = join(corpusRoot, 'pitfalls');

it.each(readdirSync(pitfalls).filter((name) => name.includes('.in.')))('apply turns %s into its twin', (name) => {
  const rules = ruleFile(['from: ip.src, index: -1, replace: 09', 'from: ipv6.src, index: -1, replace: 09']);
  const here = project({ 'r.yaml': rules, capture: readFileSync(join(pitfalls, name)) });
  expect([here.run(['apply', 'r.yaml', 'capture']).status, here.read('capture')]).toEqual([
    0,
    readFileSync(join(pitfalls, name.replace('.in.', '.want.'))),
  ]);
});
