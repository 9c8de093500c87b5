import { describe, expect, it } from 'vitest';
import * as M from '../decode/application/messages.js';
import { tsharkFields } from '../decode/harness.js';
import { pcap } from '../support/captures.js';
import { project } from '../support/cli.js';
import { lacks } from '../support/tools.js';

const HOST = 'www.example.org';
const web = (host) => [
  [0, M.get(host)],
  [1, M.ok('abc')],
  [0, M.get(host, '/login')],
  [1, M.ok('def')],
];
const sessions = (cutsOf) => [
  M.datagram(M.DNS_QUERY, 53),
  M.datagram(M.DNS_ANSWER, 53),
  ...M.segments(M.connection(M.DNS_DIALOGUE), 53, 1),
  ...M.segments(M.connection(M.TLS_DIALOGUES['TLS 1.2'], cutsOf), 443, 2),
  ...M.segments(M.connection(web(HOST), cutsOf), 80, 3),
];
const rules = (list, top = '') => `version: 2\n${top}rules:\n${list.map((rule) => `  - { ${rule} }\n`).join('')}`;

function check(list, packets, top) {
  const { json } = project({ 'r.yaml': rules(list, top), 'a.pcap': pcap(packets) });
  return json(['check', 'r.yaml', 'a.pcap', '--engine', 'native']).report.files[0];
}

function apply(list, packets) {
  const { run, read } = project({ 'r.yaml': rules(list), 'a.pcap': pcap(packets) });
  const { status, stdout, stderr } = run(['apply', 'r.yaml', 'a.pcap']);
  return { status, output: stdout + stderr, capture: read('a.pcap') };
}

describe('without tshark', () => {
  it('filters, fields and expressions read messages that are split', () => {
    const counts = {
      'packets: dns.qry.name contains "example.org"': 4,
      'packets: tls.handshake.extensions_server_name == "www.example.org"': 1,
      'packets: http.request && http.request.uri contains "login"': 1,
      'packets: http.request.uri contains "admin"': 0,
      'packets: tcp.stream == 2 && tcp.seq == 1 && tcp.len > 0': 2,
      'field: dns.a': 4,
      'packets: dns.a == 192.0.2.8, field: dns.a': 2,
      'field: http.host, expect: { value: www.example.org }': 2,
      'packets: http.response, assert: http.content_length == 3': 2,
      'field: tls.handshake.version, expect: { value: 771 }': 2,
      'field: tls.handshake.version, expect: 03 03': 2,
      'field: http.host, assert: http.host == "www.example.org"': 2,
    };
    const list = Object.entries(counts).map(([rule, count]) => `${rule}, require: { min: ${count}, max: ${count} }`);
    const file = check(
      list,
      sessions(() => [25]),
    );
    expect([file.error, file.rules.map(({ status }) => status)]).toEqual([undefined, list.map(() => 'pass')]);
  });

  it('a test of a field fails on its value in a message that is split', () => {
    const refused = M.dns('8183', [M.question(HOST)]);
    const both = M.join(M.sized(2, refused), M.sized(2, M.DNS_ANSWER));
    const packets = M.segments(
      M.connection([[1, both]], () => [5]),
      53,
    );
    const list = ['field: dns.flags.rcode, expect: {value: 0}', 'field: dns.flags.rcode, assert: dns.flags.rcode == 0'];
    const { rules } = check(list, packets);
    expect(rules.map(({ targets, matched, findings }) => [targets, matched, findings[0].packet])).toEqual(
      list.map(() => [2, 1, 5]),
    );
  });

  describe('followed-by, where a segment holds several messages', () => {
    const message = (flags, id) => M.sized(2, M.dns(flags, [M.question(HOST)], [], [], [], id));
    const [ask, answer, refuse] = ['0100', '8180', '8183'].map((flags) => (id) => message(flags, id));
    const rule = 'packets: dns.flags.response == 0, followed-by: {packets: dns.flags.rcode == 0, same: [flow, dns.id]}';
    it.each([
      [
        'two queries',
        [
          [0, M.join(ask(1), ask(2))],
          [1, answer(2)],
          [1, answer(1)],
        ],
        [],
      ],
      [
        'two answers',
        [
          [0, ask(1)],
          [0, ask(2)],
          [1, M.join(answer(1), answer(2))],
        ],
        [],
      ],
      [
        'two queries, and one answer',
        [
          [0, M.join(ask(1), ask(2))],
          [1, answer(1)],
        ],
        [4],
      ],
      [
        'an answer beside a refusal',
        [
          [0, ask(1)],
          [0, ask(2)],
          [1, M.join(answer(1), refuse(2))],
        ],
        [5],
      ],
    ])('%s', (_, dialogue, unanswered) => {
      const [result] = check([rule], M.segments(M.connection(dialogue), 53)).rules;
      expect([result.targets, result.findings.map(({ packet }) => packet)]).toEqual([2, unanswered]);
    });

    it.skipIf(lacks('tshark'))('is no pass where tshark decides, and cannot tell them apart', () => {
      const dialogue = [
        [0, M.join(ask(1), ask(2))],
        [1, answer(2)],
        [1, answer(1)],
      ];
      const text = `${rule.replace('response == 0', 'response == 0 && !dns.retransmission')}, require: none`;
      const { json } = project({ 'r.yaml': rules([text]), 'a.pcap': pcap(M.segments(M.connection(dialogue), 53)) });
      const [result] = json(['check', 'r.yaml', 'a.pcap']).report.files[0].rules;
      expect([result.status, result.doubts[0].code]).toEqual(['fail', 'occurrences']);
    });
  });

  it('a hello in the clear after a change of cipher is undecided, since only later releases show it', () => {
    const dialogue = [...M.TLS_DIALOGUES['TLS 1.2'], [0, M.clientHello('late.example')]];
    const rule = 'packets: tls.handshake.extensions_server_name == "late.example", require: none';
    expect(check([rule], M.segments(M.connection(dialogue), 443)).error).toContain('may be encrypted');
  });

  it('RTP is read on the ports of decode-as', () => {
    const packets = [65535, 0, 2].map((number) => M.datagram(M.rtp(number), 5004));
    const rule = 'packets: rtp, per: [flow, rtp.ssrc], assert: "rtp.seq == (previous(rtp.seq) + 1) % 65536"';
    const [result] = check([rule], packets, `decode-as: ["${M.RTP_PORT}"]\n`).rules;
    expect(result.findings.map(({ packet }) => packet)).toEqual([3]);
  });

  it.each([
    ['segments out of order', M.segments(M.connection(web(HOST), () => [25]).toSpliced(3, 1), 80), 'out of order'],
    ['HTTP on another port', M.segments(M.connection(web(HOST)), 8001), 'by its content'],
    [
      'a target that later releases repeat in the response',
      M.segments(M.connection(web(HOST)), 80),
      'only some releases',
    ],
  ])('%s is never a pass', (_, packets, reason) => {
    expect(check(['packets: http.request.uri == "/login", require: none'], packets).error).toContain(reason);
  });
});

describe('renaming a host', () => {
  const NAMES = ['dns.qry.name', 'dns.resp.name', 'dns.cname', 'http.host', 'tls.handshake.extensions_server_name'];
  const REST = ['dns.a', 'http.response.code', 'http.request.method', 'tls.handshake.type', 'tls.record.content_type'];
  const HEALTH = [
    '_ws.malformed',
    '_ws.expert.severity',
    'tcp.analysis.flags',
    'tcp.checksum.status',
    'udp.checksum.status',
  ];
  const OPTIONS = ['-o', 'tcp.check_checksum:TRUE', '-o', 'udp.check_checksum:TRUE'];
  const shown = (capture) => tsharkFields(capture, [...NAMES, ...REST, ...HEALTH], OPTIONS);
  const rename = (fields, from, to) => `field: [${fields}], replace: { map: { ${from}: ${to} } }, resize: true`;

  it.skipIf(lacks('tshark')).each([
    [NAMES, HOST, 'a.much.longer.example.net'],
    [NAMES, HOST, 'w.example.org'],
    [NAMES, HOST, 'www.example.net'],
    [NAMES, 'mail.example.org', 'post.office.example'],
    [['dns.qry.name', 'http.host', NAMES[4]], HOST, 'b.test'],
  ])('in %s from %s to %s changes nothing else that tshark sees', (fields, from, to) => {
    const { status, output, capture } = apply([rename(fields, from, to)], sessions());
    expect([status, output]).toEqual([0, expect.any(String)]);
    const expected = shown(pcap(sessions())).map((row) =>
      row.map((cell) => cell.map((value) => (value === from ? to : value))),
    );
    expect(shown(capture)).toEqual(expected);
  });

  const signed = M.DNS_MESSAGES.find((message) => message.includes('hmac-sha256'));
  it.each([
    ['a hello in two segments', rename(NAMES[4], HOST, 'b.test'), sessions(() => [25]), 'reassembled'],
    ['a signed message', rename('dns.qry.name', HOST, 'b.test'), [M.datagram(signed, 53)], 'a signature covers'],
    [
      'another text of TLS',
      rename('tls.handshake.extensions_alpn_str', 'h2', 'spdy'),
      sessions(),
      'inside TLS cannot follow',
    ],
    [
      'a name that is too long',
      rename('dns.qry.name', HOST, Array(5).fill('x'.repeat(60)).join('.')),
      sessions(),
      'at most 255',
    ],
  ])('fails for %s, and changes nothing', (_, rule, packets, reason) => {
    const { status, output, capture } = apply([rule], packets);
    expect(output).toContain(reason);
    expect([status === 0, capture.equals(pcap(packets))]).toEqual([false, true]);
  });
});

describe('a patch in place, and the segments that repeat its bytes', () => {
  const NEW = 'www.example.net';
  const RENAME = `field: http.host, replace: { map: { ${HOST}: ${NEW} } }`;
  /** The request, all of it again, and its end again from inside the name's last label. */
  function repeated(host, client = 0) {
    const steps = M.connection([[0, M.get(host)]]);
    const request = steps[3];
    const from = request.data.indexOf(host) + host.length - 2;
    const end = { ...request, seq: (request.seq + from) >>> 0, data: request.data.subarray(from) };
    return M.segments(steps.toSpliced(4, 0, request, end), 80, client);
  }
  const other = repeated('www.example.com', 1);

  it.each([
    RENAME,
    `${RENAME}, resize: true`,
    'packets: http.request, find: {text: .org}, replace: {text: .net}, allow: [fragment]',
  ])('get it too, with their checksums: %s', (rule) => {
    const { status, output, capture } = apply([rule], [...repeated(HOST), ...other]);
    expect([status, output]).toEqual([0, expect.stringContaining('2 packets: a retransmission of patched bytes')]);
    expect(capture).toEqual(pcap([...repeated(NEW), ...other]));
  });

  it.each(['frame.number == 4', 'ip.ttl == 64', 'count(vlan.id) == 0'])(
    'are a doubt under a filter that could tell them apart: %s',
    (filter) => {
      const { status, output, capture } = apply([`packets: ${filter}, ${RENAME}`], repeated(HOST));
      expect([status, output]).toEqual([
        1,
        expect.stringContaining('packet 5 repeats TCP data that the rule has patched'),
      ]);
      expect(capture).toEqual(pcap(repeated(HOST)));
    },
  );

  it.skipIf(lacks('tshark'))('are a doubt in a tunnel that only tshark decodes, and only if there are any', () => {
    // L2TP with PPP.
    const tunnelled = (frames) =>
      frames.map((frame) => M.datagram(M.join('0002 0001 0001 ff03 0021', frame.subarray(14)), 1701, 1701));
    const frames = repeated(HOST).toSpliced(5, 1);
    const { status, output } = apply([RENAME], tunnelled(frames));
    expect([status, output]).toEqual([1, expect.stringContaining('packet 5 seems to repeat data')]);
    expect(apply([RENAME], tunnelled([...frames.toSpliced(4, 1), ...repeated(HOST, 1).toSpliced(4, 2)])).status).toBe(
      0,
    );
  });

  it.skipIf(lacks('tshark'))("go by the rule's filter, also one that tshark decides", () => {
    const patch = 'find: {text: .org}, replace: {text: .net}';
    const frames = repeated(HOST).toSpliced(5, 1);
    expect(apply([`packets: http.request.uri.query || http.request, ${patch}`], frames).capture).toEqual(
      pcap(repeated(NEW).toSpliced(5, 1)),
    );
    expect(apply([`packets: {protocol: HTTP}, ${patch}`], frames).output).toContain('packet 5 repeats TCP data');
  });

  it('do not get it in another connection between the same ports', () => {
    const later = repeated('www.example.com');
    expect(apply([RENAME], [...repeated(HOST), ...later.slice(3, 4)]).capture).toEqual(
      pcap([...repeated(NEW), ...later.slice(3, 4)]),
    );
  });
});
