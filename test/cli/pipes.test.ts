import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { constants, gunzipSync, gzipSync } from 'node:zlib';
import { describe, expect, it, onTestFinished } from 'vitest';
import { frame, pcap, pcapng } from '../support/captures.js';
import { CLI, project, ruleFile } from '../support/cli.js';
import { lacks, tool } from '../support/tools.js';

const [OLD, NEW, STRANGE] = [frame({ ttl: 64 }), frame({ ttl: 9 }), frame({ ttl: 1 })];
const BYTE_PATCH = 'index: 2, expect: "42", replace: "78"';
const PACKET_PATCH = 'field: ip.ttl, expect: {value: 64}, replace: {value: 9}';

const through = (commandLine) => (input) => tool('bash', ['-c', `cat | ${commandLine}`], { input });
const dumpOf = (packets) => through('tshark -n -r - -P -x')(pcap(packets));
const lazily = (make) => {
  const made = [];
  return () => {
    made[0] ??= make();
    return made[0];
  };
};

/** Runs a bash command line, in which `bytegate` is the built command. */
function bash(commandLine, cwd) {
  const { NODE_EXTRA_CA_CERTS, ...env } = process.env;
  const script = `bytegate() { "$0" '${CLI}' "$@"; }\n${commandLine}`;
  const { status, stdout, stderr } = spawnSync('bash', ['-c', script, process.execPath], {
    cwd,
    env,
    timeout: 100_000,
  });
  return { status, output: stdout, stderr: stderr.toString() };
}

/** Starts the built command on a pipe that stays open until `end`. */
function start(args, cwd) {
  const child = spawn(process.execPath, [CLI, ...args], { cwd });
  onTestFinished(() => void child.kill());
  const closed = once(child, 'close');
  const heard = { stdout: Buffer.alloc(0), stderr: Buffer.alloc(0) };
  for (const name of ['stdout', 'stderr']) {
    child[name].on('data', (chunk) => {
      heard[name] = Buffer.concat([heard[name], chunk]);
    });
  }
  return {
    child,
    closed,
    send: (bytes) => child.stdin.write(bytes),
    output: () => expect.poll(() => heard.stdout, { timeout: 30_000 }),
    text: (name = 'stdout') => expect.poll(() => heard[name].toString(), { timeout: 30_000 }),
    async end() {
      child.stdin.end();
      return (await closed)[0];
    },
  };
}

const wholeFile = (encode) => [BYTE_PATCH, () => ['ABCD', 'AxCD'].map((text) => encode(Buffer.from(text)))];
const packets = (encode) => [PACKET_PATCH, () => [OLD, NEW].map((bytes) => encode([bytes, bytes]))];

const FORMATS = [
  ['binary', [], ...wholeFile((bytes) => bytes)],
  ['pcap', [], ...packets(pcap)],
  ['pcapng', [], ...packets(pcapng)],
  ['gzip', [], ...packets((frames) => gzipSync(pcap(frames)))],
  ['xxd', ['xxd'], ...wholeFile(through('xxd'))],
  ['tshark -x', ['tshark'], ...packets(dumpOf)],
  ['Intel HEX', ['srec_cat'], ...wholeFile(through('srec_cat - -binary -o - -intel'))],
  ['S-records', ['srec_cat'], ...wholeFile(through('srec_cat - -binary -o - -motorola'))],
];

/** Each gives a file's content to the command line in place of FILE. */
const WAYS = [
  (line, file) => `cat ${file} | ${line.replace('FILE', '-')}`,
  (line, file) => `rm -f fifo; mkfifo fifo; cat ${file} > fifo & ${line.replace('FILE', 'fifo')}`,
  (line, file) => line.replace('FILE', `<(cat ${file})`),
];

describe.skipIf(lacks('bash', 'mkfifo'))('standard input, a FIFO and process substitution', () => {
  for (const [name, tools, rule, make] of FORMATS) {
    describe.skipIf(lacks(...tools))(name, () => {
      const contents = lazily(make);
      const open = () => project({ 'rules.yaml': ruleFile(rule), old: contents()[0], new: contents()[1] });
      const unpacked = name === 'gzip' ? gunzipSync : (bytes) => bytes;

      it('is checked', () => {
        const { folder } = open();
        const statusOf = (way, file) => bash(way('bytegate check rules.yaml FILE', file), folder).status;
        for (const way of WAYS) expect([statusOf(way, 'old'), statusOf(way, 'new')]).toEqual([1, 0]);
      });

      it('is patched to standard output, and from a FIFO into a folder', () => {
        const { folder, read } = open();
        const { status, output } = bash(WAYS[0]('bytegate apply rules.yaml FILE', 'old'), folder);
        expect([status, unpacked(output)]).toEqual([0, unpacked(read('new'))]);
        expect(bash(WAYS[1]('bytegate apply rules.yaml FILE --out-dir out', 'old'), folder).status).toBe(0);
        expect(unpacked(read('out/fifo'))).toEqual(unpacked(read('new')));
      });
    });
  }

  it.skipIf(lacks('editcap'))('checks a format that editcap converts, and refuses to patch it', () => {
    const { folder } = project({
      'check.yaml': ruleFile('field: ip.ttl, expect: {value: 64}'),
      'fix.yaml': ruleFile(PACKET_PATCH),
      'a.pcap': pcap([OLD]),
    });
    tool('editcap', ['-F', 'snoop', 'a.pcap', 'a.snoop'], { cwd: folder });
    for (const way of WAYS) expect(bash(way('bytegate check check.yaml FILE', 'a.snoop'), folder).status).toBe(0);
    const { status, output, stderr } = bash(WAYS[0]('bytegate apply fix.yaml FILE', 'a.snoop'), folder);
    expect([status, output.length, stderr]).toEqual([3, 0, expect.stringContaining('editcap -F pcapng')]);
  });

  it('serves exd too', () => {
    const { folder } = project({ bin: 'ABCD' });
    const outputOf = (way, args) => bash(way(`bytegate exd -t bin -i 2 ${args} FILE`, 'bin'), folder).output.toString();
    for (const way of WAYS) expect([outputOf(way, ''), outputOf(way, '-b 78 -w')]).toEqual(['42\n', 'AxCD']);
  });

  it('does not patch a named pipe in place', () => {
    const { folder } = project({ 'rules.yaml': ruleFile(BYTE_PATCH) });
    const { status, stderr } = bash('bytegate apply rules.yaml <(printf ABCD)', folder);
    expect([status, stderr]).toEqual([2, expect.stringContaining('use - for standard input')]);
  });

  it.skipIf(lacks('tshark'))('stands between two tsharks', () => {
    const { folder } = project({ 'fix.yaml': ruleFile(PACKET_PATCH), 'a.pcap': pcap([OLD, NEW]) });
    const reader = 'tshark -r - -o ip.check_checksum:TRUE -T fields -e ip.ttl -e ip.checksum.status';
    const { output } = bash(`tshark -r a.pcap -w - | bytegate apply fix.yaml - | ${reader}`, folder);
    expect(output.toString()).toBe('9\t1\n9\t1\n');
  });
});

describe('a pipe that stays open', () => {
  /** Each encoder gives a stream that grows by appending when packets are added. */
  const STREAMS = [
    ['pcap', [], pcap],
    ['pcapng', [], pcapng],
    ['a packet dump', ['tshark'], dumpOf],
  ];
  const FILTERS = [
    ['a native filter', [], 'udp'],
    ["a filter of tshark's", ['tshark'], 'udp.stream == 0'],
  ];

  for (const [format, formatTools, encode] of STREAMS) {
    const stages = lazily(() => [[OLD], [OLD, OLD], [NEW], [NEW, NEW]].map((frames) => encode(frames)));
    for (const [kind, filterTools, filter] of FILTERS) {
      describe.skipIf(lacks(...formatTools, ...filterTools))(`${format} with ${kind}`, () => {
        const open = (command) =>
          start(
            [command, 'rules.yaml', '-'],
            project({ 'rules.yaml': ruleFile(`packets: ${filter}, ${PACKET_PATCH}`) }).folder,
          );

        it('gives each finding before the next packet comes', async () => {
          const [one, two] = stages();
          const run = open('check');
          run.send(one);
          await run.text().toContain('packet 1');
          run.send(two.subarray(one.length));
          await run.text().toContain('packet 2');
          expect(await run.end()).toBe(1);
        });

        it('gives each patched packet before the next comes', async () => {
          const [one, two, onePatched, twoPatched] = stages();
          const run = open('apply');
          run.send(one);
          await run.output().toEqual(onePatched);
          run.send(two.subarray(one.length));
          await run.output().toEqual(twoPatched);
          expect(await run.end()).toBe(0);
        });
      });
    }
  }

  it('passes on a packet that fails its guard, says so at once, and fails at the end', async () => {
    const run = start(['apply', 'rules.yaml', '-'], project({ 'rules.yaml': ruleFile(PACKET_PATCH) }).folder);
    run.send(pcap([OLD, STRANGE, OLD]));
    await run.output().toEqual(pcap([NEW, STRANGE, NEW]));
    await run.text('stderr').toContain('packet 2');
    expect(await run.end()).toBe(1);
  });

  describe.skipIf(lacks('tshark'))('into exd', () => {
    it.each([
      ['-t pcap -p -1 -i 23', pcap, /^40\n$/],
      ['-t pcap -o UDP -m', pcap, /^1$/],
      ['-t pcap -x -i 23', pcap, /\^\^\n.*\n40\n$/],
      ['-t pcap -P', pcap, /^0020 /m],
      ['-p -1 -k 1 -n 16 -c :56 -o UDP -i 23', dumpOf, /^40\n$/],
      ['-p -1 -x -i 23', dumpOf, /\^\^\n.*\n40\n$/],
      ['-p -1 -i 23 -b 09 -w', dumpOf, /^0010 .* 09 11 .*\n0020 /m],
      ['-T', dumpOf, /^0020 /m],
    ])('%s answers for the first packet', async (args, encode, wanted) => {
      const run = start(['exd', ...args.split(' ')]);
      run.send(encode([OLD]));
      await run.text().toMatch(wanted);
      expect(await run.end()).toBe(0);
    });

    it('ends at Ctrl-C', async () => {
      const run = start(['exd', '-t', 'pcap', '-o', 'UDP', '-i', '23']);
      run.send(pcap([OLD]));
      await run.text().toBe('40\n');
      run.child.kill('SIGINT');
      expect((await run.closed)[0]).toBe(130);
    });
  });
});

describe('a gzip pipe', () => {
  const UNTAG = 'remove: vlan';
  /** As no packer of ours would make it: two members, stored and at the lowest level, and padding. */
  const packed = (plain) =>
    Buffer.concat([
      gzipSync(plain.subarray(0, 50), { level: 0 }),
      gzipSync(plain.subarray(50), { level: 1 }),
      Buffer.alloc(9),
    ]);
  const unfinished = (bytes) => gunzipSync(bytes, { finishFlush: constants.Z_SYNC_FLUSH });
  const many = Array(9000).fill(NEW);
  const applied = (rules, input) =>
    project({ 'rules.yaml': ruleFile(rules, 'version: 2') }).run(['apply', 'rules.yaml', '-'], { input });

  it.each([[[PACKET_PATCH]], [['packets: udp']], [[UNTAG]], [[UNTAG, PACKET_PATCH]]])(
    'keeps its bytes under %j',
    (rules) => {
      const input = packed(pcap(many));
      const { status, output } = applied(rules, input);
      expect([status, output.equals(input)]).toEqual([0, true]);
    },
  );

  it.each([
    [PACKET_PATCH, [...many, NEW]],
    ['packets: ip.ttl == 64, remove: packet', many],
  ])('is packed anew if "%s" changes only its end', (rule, wanted) => {
    const { status, output } = applied(rule, packed(pcap([...many, OLD])));
    expect([status, gunzipSync(output).equals(pcap(wanted))]).toEqual([0, true]);
  });

  it('gives the unchanged packets before one that is cut', () => {
    const { status, output } = applied(PACKET_PATCH, gzipSync(pcap([NEW, NEW]).subarray(0, -1)));
    expect([status, unfinished(output)]).toEqual([3, pcap([NEW])]);
  });

  it('gives unchanged packets while it stays open', { tags: 'slow' }, async () => {
    const run = start(['apply', 'rules.yaml', '-'], project({ 'rules.yaml': ruleFile(PACKET_PATCH) }).folder);
    const whole = gzipSync(pcap([NEW]), { finishFlush: constants.Z_SYNC_FLUSH });
    run.send(whole);
    await run.output().toSatisfy((bytes) => bytes.length > 0 && unfinished(bytes).equals(pcap([NEW])));
  });
});

describe('a pipe that has ended', () => {
  it('gives nothing back if a rule on the whole of it fails', () => {
    const { run } = project({ 'rules.yaml': ruleFile([PACKET_PATCH, 'size: 1']) });
    expect(run(['apply', 'rules.yaml', '-'], { input: pcap([OLD]) })).toMatchObject({ status: 1, stdout: '' });
  });

  it('is an error if it was cut in mid-packet, and the whole packets have come out', () => {
    const { run } = project({ 'rules.yaml': ruleFile(PACKET_PATCH) });
    const input = pcap([OLD, OLD]).subarray(0, -1);
    expect(run(['apply', 'rules.yaml', '-'], { input })).toMatchObject({ status: 3, output: pcap([NEW]) });
  });

  it('has shown no more findings than --max-findings', () => {
    const { run } = project({ 'rules.yaml': ruleFile('field: ip.ttl, expect: {value: 9}') });
    const { stdout } = run(['check', 'rules.yaml', '-', '--max-findings', '2'], { input: pcap([OLD, OLD, OLD]) });
    expect(stdout.match(/packet \d/g)).toEqual(['packet 1', 'packet 2']);
    expect(stdout).toContain('3 of 3 packets');
  });
});

describe.skipIf(lacks('bash'))('a reader that closes', () => {
  it.each([
    'check rules.yaml - --max-findings all',
    'apply rules.yaml -',
    'exd -t pcap -i 1:',
    'exd -t pcap -m',
    'exd -t pcap -i 1 -x',
    'exd -t pcap -i 1 -b 00 -w',
  ])('ends %s quietly, though the writer never would', (args) => {
    const capture = pcap(Array(1000).fill(OLD));
    const { folder } = project({ 'rules.yaml': ruleFile(PACKET_PATCH), first: capture, more: capture.subarray(24) });
    const writer = '{ cat first; while cat more; do :; done; } 2>/dev/null';
    const { status, stderr } = bash(`${writer} | bytegate ${args} | head -c 1; exit "\${PIPESTATUS[1]}"`, folder);
    expect([status, stderr]).toEqual([141, '']);
  });
});
