// Holds every field of applications and conversations against tshark's tree: its values, their order, and their bytes.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { APPLICATION_FIELDS } from '../../../src/decode/application/fields/index.js';
import { applicationOf } from '../../../src/decode/application/index.js';
import { dissect, FULL_DEPTH } from '../../../src/decode/dissect.js';
import { Dissection } from '../../../src/decode/dissection.js';
import { formatValue } from '../../../src/decode/format-field.js';
import { PacketTree } from '../../../src/decode/packet-tree.js';
import { isPcap, PcapReader } from '../../../src/formats/capture/pcap.js';
import { PcapngReader } from '../../../src/formats/capture/pcapng.js';
import { inputFrom } from '../../../src/io/streams.js';
import { oracle, scratch } from '../../support/tools.js';

const BY_NAME = new Map(APPLICATION_FIELDS.map((field) => [field.name, field]));
const ENTITIES = { amp: '&', lt: '<', gt: '>', quot: '"' };

/** Calls `visit(tree, dissection)` for each packet, with these fields followed. */
export async function forEachTree(
  capture,
  visit,
  { decodeAs = [], reassemble = 'tcp', fields = APPLICATION_FIELDS } = {},
) {
  const reader = new (isPcap(capture) ? PcapReader : PcapngReader)(inputFrom([capture]));
  const dissection = new Dissection();
  const tree = new PacketTree(dissection);
  for (const field of fields) applicationOf(dissection, { decodeAs, reassemble }).want(field);
  while (await reader.fill()) {
    while (reader.next()) {
      dissect(dissection, reader.packet, FULL_DEPTH);
      visit(tree, dissection);
    }
  }
}

const unescaped = (text) =>
  text.replace(/&(#x\w+|\w+);/g, (_, name) => ENTITIES[name] ?? String.fromCharCode(Number(`0${name.slice(1)}`)));

/** For each packet, by name, `{text, start, length}` of each occurrence. */
function tsharkTrees(capture, { decodeAs = [], reassemble = 'tcp' }) {
  const path = join(scratch(), 'capture');
  writeFileSync(path, capture);
  const preferences = [
    'ip.defragment:FALSE',
    'ipv6.defragment:FALSE',
    `tcp.desegment_tcp_streams:${reassemble !== 'none'}`,
  ];
  const args = [...preferences.flatMap((each) => ['-o', each]), ...decodeAs.flatMap((entry) => ['-d', entry])];
  const packets = [];
  // A value may hold line breaks.
  const pdml = oracle(['-r', path, '-n', ...args, '-T', 'pdml'], { maxBuffer: 2 ** 30 }).join('\n');
  for (const line of pdml.split(/(?<=>)\n/)) {
    if (line.trim() === '<packet>') packets.push(new Map());
    const field = BY_NAME.get(/^\s*<(?:field|proto) name="([^"]+)"/.exec(line)?.[1]);
    if (!field) continue;
    const attribute = (name) => new RegExp(` ${name}="([^"]*)"`).exec(line)?.[1] ?? '';
    const shown = unescaped(attribute('show'));
    const found = packets.at(-1).get(field.name) ?? [];
    packets.at(-1).set(field.name, found);
    found.push({
      text: canonical(field, shown, attribute('value')),
      start: +attribute('pos'),
      length: +attribute('size'),
    });
  }
  return packets;
}

function canonical({ type, isLabel }, shown, value) {
  if (type === 'protocol' || isLabel) return '';
  if (type === 'boolean') return /^(1|true)$/i.test(shown) ? '1' : '0';
  if (type === 'unsigned') return String(Number(shown));
  if (type === 'string')
    return shown
      .replace(/\\x0?d|\\r/g, '\r')
      .replace(/\\x0?a|\\n/g, '\n')
      .trimEnd();
  return type === 'bytes' ? value : shown;
}

function textOf(node) {
  const { field } = node;
  if (field.type === 'protocol' || field.isLabel) return '';
  if (field.type === 'string') return node.value().toString().trimEnd();
  return field.type === 'unsigned' ? String(node.value()) : formatValue(field, node.value());
}

/** Where a field is undecided, ours must be the start of tshark's list. `undecided` has the packets' numbers by name. */
export async function compareApplications(capture, settings = {}) {
  const theirs = tsharkTrees(capture, settings);
  const result = { differences: [], undecided: new Map(), seen: new Set(), reasons: new Map() };
  let index = 0;
  const visit = (tree, { packet, starts, application }) => {
    const row = theirs[index++];
    if (application.items.reason) result.reasons.set(packet.number, application.items.reason);
    for (const field of APPLICATION_FIELDS) {
      const isOpen = tree.mayHaveMore(field);
      if (isOpen) result.undecided.set(field.name, (result.undecided.get(field.name) ?? new Set()).add(packet.number));
      if (application.items.count === 0 && !row.has(field.name)) continue;
      const nodes = tree.occurrences(field);
      const all = row.get(field.name) ?? [];
      if (nodes.length > 0) result.seen.add(field.name);
      const locations = nodes.map(({ location }) => (field.name === 'http' ? undefined : location));
      const place = (at, start, length) => (locations[at] ? `@${start}+${length}` : '');
      const ours = nodes.map(
        (node, at) => textOf(node) + place(at, locations[at]?.start - starts[0], locations[at]?.length),
      );
      const expected = (isOpen ? all.slice(0, ours.length) : all).map(
        (each, at) => each.text + place(at, each.start, each.length),
      );
      if (JSON.stringify(ours) !== JSON.stringify(expected))
        result.differences.push(
          `${packet.number} ${field.name}: ${JSON.stringify(ours)}, not ${JSON.stringify(expected)}`,
        );
    }
  };
  await forEachTree(capture, visit, settings);
  if (index !== theirs.length) throw new Error(`tshark read ${theirs.length} packets, not ${index}`);
  return result;
}
