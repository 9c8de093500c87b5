// Seeded rules of the kinds that the fast path takes, and of some that it must leave alone.

const FILTERS = [
  'all',
  'eth',
  'ip',
  'ipv6',
  'udp',
  'tcp',
  'vlan',
  '!ip',
  'frame.len > 80',
  'frame.cap_len < 70',
  'frame[12:2] == 08:00',
  'ip.ttl == 64',
  'ip.ttl#2 == 64',
  'ip.ttl#-1 != 64',
  'ip.proto == 17',
  'all ip.proto == 17',
  'count(ip.src) > 1',
  'ip.dst == 192.0.2.2',
  'ip.addr == 192.0.2.1',
  'ip.len > 60',
  'ip.version == 6',
  'ip.hdr_len > 20',
  'ipv6.dst == 2001:db8::/64',
  'eth.type == 0x0800',
  'eth.src == 02:00:00:00:00:01',
  'vlan.id > 100',
  'mpls.label == 32',
  'mpls.ttl#1 == 64',
  'udp.dstport == 61501',
  'udp.port == 61500',
  'udp.port in {4789, 6081, 2152}',
  'tcp.len > 0',
  'tcp.flags.push == 1',
  'tcp[13] & 8',
  'tcp.seq_raw > 5',
  'udp.payload contains "odd"',
  'tcp.payload[0] == 73',
  'gre.key == 7',
  'icmp.seq == 1',
  'sll.etype == 0x0800',
];

const FIELDS = [
  'ip.ttl',
  'ip.proto',
  'ip.dsfield.dscp',
  'ip.flags.df',
  'ip.len',
  'ip.version',
  'ip.hdr_len',
  'ipv6.nxt',
  'eth.type',
  'vlan.id',
  'ieee8021ad.priority',
  'mpls.ttl',
  'mpls.bottom',
  'udp.dstport',
  'udp.port',
  'udp.length',
  'tcp.port',
  'tcp.hdr_len',
  'gre.key',
  'icmp.seq',
  'ppp.protocol',
  'sll.hatype',
];
const NUMBERS = [
  '0',
  '1',
  '{min: 0, max: 15}',
  '{min: 5, max: 64}',
  '{min: 17}',
  '{min: 61501}',
  '{max: 6}',
  '{max: 4789}',
];
const LAYERS = [
  'eth',
  'ip',
  'ipv6',
  'udp',
  'tcp',
  'vlan',
  'udp.payload',
  'tcp.payload',
  'ip.dst',
  'ip.addr',
  'eth.addr',
  'pppoes',
];
const BYTES = [
  '"00"',
  '"45"',
  '"f0 3c"',
  '"00[80]"',
  '{not: "00"}',
  '{text: so}',
  '{u16be: {min: 256}}',
  '{anyOf: ["c0", "02", "73"]}',
];
const SUFFIXES = ['', '', '', '', '#1', '#2', '#-1', '#-2', '#all'];
const OPTIONS = [
  '',
  '',
  '',
  ', require: any',
  ', require: none',
  ', require: {min: 1, max: 3}',
  ', short: skip',
  ', allow: [layer]',
  ', allow: [occurrences, cut]',
];

/** One rule, as `ruleFile` takes it. */
export function randomRule({ pick, below }) {
  const named = (names) => `"${pick(names)}${pick(SUFFIXES)}"`;
  const filters = [pick(FILTERS), pick(FILTERS)];
  const isJoined = below(4) === 0 && !filters.includes('all');
  const packets = `packets: '${isJoined ? filters.join(pick([' && ', ' || '])) : filters[0]}'`;
  const bytes = () => `offset: ${pick([0, 0, 1, 3, 9, 24, 25, 60])}, expect: ${pick(BYTES)}`;
  const number = () => `expect: {value: ${pick(NUMBERS)}}`;
  const tests = [
    () => `require: {max: ${below(4)}}`,
    () => bytes() + pick(OPTIONS),
    () => `assert: '${pick(['frame.len > 80', 'u8(0) == 2', 'frame.len >= previous(frame.len)'])}'`,
    () => `from: ${named(LAYERS)}, ${bytes()}${pick(OPTIONS)}`,
    () => `field: ${named(FIELDS)}, ${number()}${pick(OPTIONS)}`,
    () => `field: ${named(['ip.ttl', 'ip.proto', 'udp.port', 'udp.dstport', 'eth.type'])}, ${number()}${pick(OPTIONS)}`,
    () => `field: [${named(FIELDS)}, ${named(FIELDS)}], ${number()}${pick(OPTIONS)}`,
  ];
  return `${packets}, ${pick(tests)()}`;
}

/** The text of a rule file with these rules. */
export const rulesText = (version, rules) =>
  `version: ${version}\nrules:\n${rules.map((rule, index) => `  - {id: r${index}, ${rule}}\n`).join('')}`;
