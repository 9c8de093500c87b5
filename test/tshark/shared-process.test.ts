import { describe, expect, test } from 'vitest';
import { closeSharedProcesses } from '../../src/tshark/shared-process.js';
import { frame, pcap, pcapng } from '../support/captures.js';
import { lacks } from '../support/tools.js';
import { ask, dns, matching, outcome, splitRequest, watchedTshark } from './support.js';

const [start, rest] = splitRequest();
/** Each would match if tshark remembered the capture before. */
const filters = [
  'http.request.uri && http.host',
  'tcp.analysis.retransmission',
  'dns.retransmission',
  'udp.stream > 0',
];
const matchesIn = async (capture: Buffer) => {
  const results = await ask(capture, { filters });
  return [results.map(({ number }) => number).at(-1), ...filters.map((_, index) => matching(results, index))];
};

describe.skipIf(lacks('tshark'))('small captures', () => {
  test.each([
    ['pcap', pcap],
    ['pcapng', pcapng],
    ['big-endian pcapng', (packets: Buffer[]) => pcapng(packets, { bigEndian: true })],
  ])('in %s share a process, and nothing else', async (_, save) => {
    const tshark = watchedTshark();
    const full = [...Array(254).fill(frame()), start];
    for (const packets of [[start, dns()], [start, dns()], [rest, frame()], full, [rest, dns()]]) {
      expect(await matchesIn(save(packets))).toEqual([packets.length, [], [], [], []]);
    }
    expect(await matchesIn(save([start, rest, rest, dns(), dns(), frame()]))).toEqual([6, [2], [3], [5], [6]]);
    expect(tshark.reads()).toBe(2);
    await closeSharedProcesses();
    expect(tshark.running()).toEqual([]);
  });

  test('have their fields located, and their damage reported', async () => {
    const query = { fields: [{ name: 'dns.id', layer: 0 }] };
    for (const before of [0, 1, 2]) {
      const results = await ask(pcap([...Array(before).fill(frame()), dns()]), query);
      expect(results.map(({ places }) => places[0]?.start)).toEqual([...Array(before).fill(undefined), 42]);
    }
    const { answers, error } = await outcome(pcap([dns(), dns()]).subarray(0, -5), query);
    expect([answers.length, error.message]).toEqual([1, expect.stringMatching(/cut off in packet 2/)]);
    await closeSharedProcesses();
  });

  test('have their fields given, though each has them in the same packet', async () => {
    for (let run = 0; run < 4; run++) {
      const results = await ask(pcap([frame(), dns()]), { fields: [{ name: 'dns.id', layer: 0 }] });
      expect(results.map(({ places }) => places[0]?.start)).toEqual([undefined, 42]);
    }
    await closeSharedProcesses();
  });

  test('do not share where a filter counts time from the first frame', async () => {
    const tshark = watchedTshark();
    for (let run = 0; run < 3; run++) await ask(pcap([dns()]), { filters: ['dns && frame.time_relative == 0'] });
    expect(tshark.reads()).toBe(3);
  });
});
