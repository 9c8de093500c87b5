import { expect, it, vi } from 'vitest';
import { randomSource } from '../../../bench/random.mjs';
import { ApplicationDecoder } from '../../../src/decode/application/index.js';
import { check } from '../../../src/index.js';
import * as M from '../../decode/application/messages.js';
import { FRAMES } from '../../decode/packets.js';
import { pcap, pcapng, pcapngBlocks } from '../../support/captures.js';
import { load } from '../../support/library.js';
import { rulesText } from './rules.js';
import { countingGeneral, learningFromFirst, neverLearning } from './support.js';

const FILTERS = [
  'dns',
  '!dns',
  'dns ^^ tls',
  'dns.qry.name contains "e"',
  'dns.qry.name contains "absent"',
  'dns.qry.name == "www.example.org"',
  'dns.qry.name != "www.example.org"',
  'dns.qry.name in {"absent", "www.example.org"}',
  'dns.qry.name not in {"absent", "other"}',
  'dns.qry.name matches "^W+[.]"',
  'dns.qry.name[0:3] == "www"',
  'dns.qry.name == dns.resp.name',
  'dns.flags.response == 0',
  'dns.a == 192.0.2.0/24',
  'count(dns.a) == 0',
  'dhcp.option.dhcp == 1',
  'http',
  'http.host contains "example"',
  'http.request.uri contains "/"',
  'http.response.code >= 200',
  'tls.handshake.type == 1',
  'tls.handshake.extensions_server_name contains "example"',
  'tls.handshake.random contains 01',
  'all tls.record.length > 2',
  'rtp.seq > 1',
  'tcp.stream == 1',
  'tcp.seq == 1',
  'udp.stream > 1',
  'tcp.flags.syn == 1',
  'ip.ttl == 64',
];
const TESTS = [
  'require: none',
  'require: any',
  'require: {max: 2}',
  'require: {min: 2}',
  'field: ip.ttl, expect: {value: 64}',
  'field: dns.id, expect: {value: 4660}',
  'field: [http.host, dns.qry.name], expect: {value: www.example.org}',
  'field: dns.qry.name, find: {text: example}, require: none',
  'find: {text: example}, require: none',
  'assert: frame.len > 70',
  'assert: dns.id >= previous(dns.id)',
  'checksums: verify',
  'from: udp, offset: 0, expect: f0',
  'assert: dns.id == 4660',
];

const tagged = (frame) => M.join(frame.subarray(0, 12), '8100 002a', frame.subarray(12));
const overIpv6 = (frame) =>
  M.join(
    frame.subarray(0, 12),
    '86dd 60000000',
    M.number(2, frame.length - 34),
    Buffer.of(frame[23], 64),
    ...[26, 30].flatMap((at) => ['20010db8 00000000 00000000', frame.subarray(at, at + 4)]),
    frame.subarray(34),
  );
const inVxlan = (frame) => M.datagram(M.join('08000000 00002a00', frame), 4789);
const STACKS = [(frame) => frame, tagged, overIpv6, inVxlan];

const PLAIN = [M.datagram(M.DNS_QUERY, 53), M.segments(M.connection([]), 443)[0]];
const LESSON = [...STACKS.flatMap((stack) => PLAIN.map(stack)), FRAMES.arp];

function conversation({ pick, below }) {
  const stack = pick(STACKS);
  if (below(2) === 0) return [below(8) === 0 ? FRAMES.arp : stack(pick(M.DATAGRAMS))];
  const [port, dialogue] = pick(M.DIALOGUES);
  const steps = M.connection(dialogue, ({ length }) => [below(length * 3)]);
  return M.segments(below(8) === 0 ? steps.toSpliced(3, 1) : steps, port, below(3)).map(stack);
}

function withOptions(frames) {
  const blocks = pcapngBlocks();
  const packets = frames.map((frame, at) => blocks.packet(frame, at % 2, at % 3 === 0 ? [[1, 'a comment']] : []));
  return M.join(blocks.section(), blocks.interface(), blocks.interface(), ...packets);
}

const cut = (frames) => pcap(frames.map((bytes) => ({ bytes: bytes.subarray(0, 90), wireLength: bytes.length })));
const FORMATS = [pcap, pcap, pcapng, withOptions, cut, (frames) => pcap(frames, { bigEndian: true })];

async function compareRandomRules(seed, sets) {
  const random = randomSource(seed);
  const { pick, below } = random;
  const some = (most, make) => Array.from({ length: 1 + below(most) }, make);
  let [packets, general] = [0, 0];
  for (let set = 0; set < sets; set++) {
    const filter = () => some(2, () => `(${pick(FILTERS)})`).join(pick([' && ', ' || ']));
    const numbered = () => `{where: '${filter()}', number: '2:5', relative: ${below(3) > 0}}`;
    const selector = () => (below(8) === 0 ? 'all' : below(5) === 0 ? numbered() : `'${filter()}'`);
    const rules = some(2, () => `packets: ${selector()}, ${pick(TESTS)}`);
    const text = `${rulesText(set % 4 === 1 ? 1 : 2, rules)}${set % 3 === 0 ? `decode-as: ["${M.RTP_PORT}"]` : ''}`;
    const ruleSet = await load(text);
    // Without tshark, the first undecided packet ends a file, so each is short.
    const captures = Array.from({ length: 12 }, () => pick(FORMATS)(some(3, () => conversation(random)).flat()));
    const options = { engine: 'native', jobs: 1, maxFindings: pick([0, 0, 2]) };
    const run = async () =>
      (await check(ruleSet, [pcap(LESSON), ...captures], options)).files.map(({ duration, ...file }) => file);
    const fast = await countingGeneral(() => learningFromFirst(LESSON.length, run));
    expect(fast.result, text).toEqual(await neverLearning(run));
    packets += fast.result.reduce((sum, file) => sum + (file.packets ?? 0), 0) - LESSON.length;
    general += fast.general - LESSON.length;
  }
  expect(general, 'packets that took the general path').toBeLessThan(packets * 0.7);
}

it('random rules on applications give the same report with and without the fast path', () =>
  compareRandomRules('quick', 40));

it('so do many more', { tags: 'slow', timeout: 600_000 }, () =>
  compareRandomRules('slow', Number(process.env.BYTEGATE_PROPERTY_RUNS ?? 400)),
);

it.each([
  ['dns.qry.name contains "host77."', 1, 10],
  ['http.host in {"host7.example", "host8.example"}', 2, 10],
  ['dns.qry.name != "host7.example"', 99, 110],
  ['dns.qry.name not in {"host7.example"}', 99, 110],
  ['tcp.port == 80 && http.host', 100, 110],
])('only the packets that may pass reach the rule: %s', async (filter, selected, most) => {
  const frames = Array.from({ length: 100 }, (_, n) => [
    M.datagram(M.dns('0100', [M.question(`host${n}.example`)]), 53),
    ...M.segments(M.connection([[0, M.get(`host${n}.example`)]]), 80, n),
  ]).flat();
  const rules = await load(rulesText(2, [`packets: '${filter}', require: any`]));
  const list = vi.spyOn(ApplicationDecoder.prototype, 'list');
  const { files } = await learningFromFirst(3, () => check(rules, [pcap(frames)], { jobs: 1 }));
  const listed = new Set(list.mock.calls.map(([number]) => number));
  list.mockRestore();
  expect(files[0].rules[0].targets).toBe(selected);
  expect(listed.size).toBeLessThan(most);
});

it('filters run once for values that recur, and every packet is counted', async () => {
  const query = (host) => M.datagram(M.dns('0100', [M.question(host)]), 53);
  // The rare names are too many to remember.
  const hosts = Array.from({ length: 30_000 }, (_, n) =>
    n % 3 ? `${'a'.repeat(50)}.n${n}.test` : `host${n % 2}.example`,
  );
  const filters = ['dns.qry.name matches "^host1"', 'dns.qry.name contains "7.test"', 'dns.qry.name'];
  const rules = await load(
    rulesText(
      2,
      filters.map((filter) => `packets: '${filter}', require: any`),
    ),
  );
  const readSummary = vi.spyOn(ApplicationDecoder.prototype, 'readSummary');
  const { files } = await check(rules, [pcap(hosts.map(query))], { jobs: 1 });
  const asked = readSummary.mock.calls.length;
  readSummary.mockRestore();
  expect(files[0].rules.map(({ targets }) => targets)).toEqual([5000, 2000, 30_000]);
  expect(asked).toBeLessThan(20_500);
});
