import { expect, it } from 'vitest';
import { check } from '../../../src/index.js';
import { pcap } from '../../support/captures.js';
import { project, ruleFile } from '../../support/cli.js';
import { load } from '../../support/library.js';
import * as M from './messages.js';

const SERVER_NAME = 'tls.handshake.extensions_server_name';
const splitHello = (client) =>
  M.segments(
    M.connection([[0, M.clientHello('a.example')]], () => [20]),
    443,
    client,
  );

/** How many packets each filter selects in each capture, or the capture's error. */
async function counts(filters, captures, more = '') {
  const rules = filters.map((filter, index) => `  - {id: r${index}, packets: '${filter}', require: {min: 0}}\n`);
  const ruleSet = await load(`version: 2\n${more}\nrules:\n${rules.join('')}`);
  const { files } = await check(
    ruleSet,
    captures.map((frames) => pcap(frames)),
    { engine: 'native', jobs: 1 },
  );
  return files.map((file) => file.error ?? file.rules.map(({ targets }) => targets));
}

it('a capture knows nothing of the one before it', async () => {
  const frames = splitHello(1);
  const captures = [frames, [...splitHello(2), ...frames.slice(0, 4)], frames.slice(4, 5), frames];
  const [whole, , secondHalf, again] = await counts([SERVER_NAME, 'tcp.stream == 0'], captures);
  expect([whole, again]).toEqual([
    [1, frames.length],
    [1, frames.length],
  ]);
  expect(secondHalf).toMatch(/TLS has bytes that start no record/);
});

it('nor a run of the ports that an earlier one chose', async () => {
  const captures = [[M.datagram(M.DNS_QUERY, 61501)]];
  expect(await counts(['dns'], captures, 'decode-as: ["udp.port==61501,dns"]')).toEqual([[1]]);
  expect(await counts(['dns'], captures)).toEqual([expect.stringMatching(/may recognise the UDP payload/)]);
});

it('without WebAssembly, the report is the same', { tags: 'slow' }, () => {
  // Enough messages wait at once for the memory to grow.
  const waiting = Array.from({ length: 400 }, (_, client) =>
    M.segments(
      M.connection([[0, M.tlsRecord(23, Buffer.alloc(16000))]], () => [6]),
      443,
      100 + client,
    ),
  );
  const dialogues = M.DIALOGUES.map(([port, dialogue], client) =>
    M.segments(
      M.connection(dialogue, () => [20]),
      port,
      client,
    ),
  );
  const captures = [
    ...dialogues,
    M.DATAGRAMS,
    [...waiting.flatMap((frames) => frames.slice(0, 4)), ...waiting[0].slice(4), ...splitHello(1)],
  ];
  const filters = ['dns.resp.name contains "e"', 'dhcp.option.dhcp', 'http.host', SERVER_NAME, 'tls.record.length > 9'];
  const { run } = project({
    ...Object.fromEntries(filters.map((filter, at) => [`${at}.yaml`, ruleFile(`packets: '${filter}', require: none`)])),
    ...Object.fromEntries(captures.map((frames, at) => [`captures/${at}.pcap`, pcap(frames)])),
  });
  for (const at of filters.keys()) {
    const args = ['check', `${at}.yaml`, 'captures', '--engine', 'native', '--jobs', '1'];
    const { stdout } = run(args);
    expect(stdout).toContain('FAIL');
    expect(run(args, { env: { NODE_OPTIONS: '--jitless' } }).stdout).toBe(stdout);
  }
});
