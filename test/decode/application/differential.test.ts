import { describe, expect, it } from 'vitest';
import { APPLICATION_FIELDS } from '../../../src/decode/application/fields/index.js';
import { describeFields } from '../../../src/tshark/frame-tree.js';
import { randomOf } from '../../fuzz/mutate.js';
import { pcap } from '../../support/captures.js';
import { lacks } from '../../support/tools.js';
import { compareApplications } from './harness.js';
import {
  connection,
  DATAGRAMS,
  DHCP_MESSAGES,
  DIALOGUES,
  DNS_ANSWER,
  DNS_QUERY,
  datagram,
  HANDOVERS,
  ODD_DNS_MESSAGES,
  RTP_MESSAGES,
  RTP_PORT,
  segments,
} from './messages.js';

/** Raise it for a longer run. */
const ROUNDS = Number(process.env.BYTEGATE_APPLICATION_ROUNDS ?? 8);
const settings = { decodeAs: [RTP_PORT] };
const PROTOCOLS = ['dns', 'tls', 'http', 'dhcp', 'rtp'];

/** `change(steps, random)` gives the steps of a connection that was split at random. */
function variants(change, rounds = ROUNDS) {
  let client = 0;
  return DIALOGUES.flatMap(([port, dialogue]) =>
    Array.from({ length: rounds }, () => {
      const random = randomOf(++client);
      const cutsOf = ({ length }) => [...new Set([0, 1].map(() => random.below(length * 1.5)))].sort((a, b) => a - b);
      return change(connection(dialogue, cutsOf), random, (steps) => segments(steps, port, client));
    }).flat(),
  );
}

async function compared(packets, options = settings) {
  const result = await compareApplications(pcap(packets), options);
  expect(result.differences.slice(0, 12)).toEqual([]);
  return result;
}

const undecidedShare = ({ undecided }, packets) =>
  new Set(PROTOCOLS.slice(0, 3).flatMap((name) => [...(undecided.get(name) ?? [])])).size / packets.length;

describe.skipIf(lacks('tshark'))("applications have tshark's fields", () => {
  it('under its names and types', async () => {
    const theirs = await describeFields(APPLICATION_FIELDS.map(({ name }) => name));
    const shapeOf = ({ name, type, isHex }) => `${name} ${type}${type === 'unsigned' && isHex ? ' in hex' : ''}`;
    expect(APPLICATION_FIELDS.map(shapeOf)).toEqual(theirs.map(shapeOf));
  });

  it('in whole messages, which are all decided and hold every field', async () => {
    const connections = DIALOGUES.flatMap(([port, dialogue], client) => segments(connection(dialogue), port, client));
    const { seen, undecided, reasons } = await compared([...DATAGRAMS, ...connections]);
    expect(APPLICATION_FIELDS.map(({ name }) => name).filter((name) => !seen.has(name))).toEqual([]);
    expect(
      PROTOCOLS.flatMap((name) => [...(undecided.get(name) ?? [])].map((at) => `${at} ${reasons.get(at)}`)),
    ).toEqual([]);
  });

  it('in messages that are split, most of which are decided', async () => {
    const packets = variants((steps, _, build) => build(steps), ROUNDS * 2);
    expect(undecidedShare(await compared(packets), packets)).toBeLessThan(0.1);
  });

  it('in segments that are repeated, most of which are decided', async () => {
    const packets = variants((steps, { below }, build) => {
      const at = below(steps.length);
      return build(steps.toSpliced(at + 1 + below(3), 0, steps[at]));
    });
    expect(undecidedShare(await compared(packets), packets)).toBeLessThan(0.2);
  });

  it('in segments that are reordered, lost, or seen from the middle', async () => {
    await compared(
      variants((steps, { below }, build) => {
        const at = below(steps.length - 1);
        return build(
          [steps.toSpliced(at, 2, steps[at + 1], steps[at]), steps.toSpliced(at, 1), steps.slice(at)][below(3)],
        );
      }, ROUNDS * 2),
    );
  });

  it('in packets that the capture cut', async () => {
    const cut = (bytes, length) => ({ bytes: bytes.subarray(0, length), wireLength: bytes.length });
    const wholes = [
      [DNS_QUERY, 53],
      [DNS_ANSWER, 53],
      [DHCP_MESSAGES[0].subarray(0, 60), 67],
      [RTP_MESSAGES[2], 5004],
    ];
    const datagrams = wholes.flatMap(([message, port]) =>
      Array.from(message, (_, at) => cut(datagram(message, port), 42 + at)),
    );
    const connections = variants((steps, { below }, build) => {
      const packets = build(steps);
      const at = 3 + below(packets.length - 6);
      return packets.with(at, cut(packets[at], 54 + below(packets[at].length - 54)));
    }, ROUNDS * 2);
    await compared([...connections, ...datagrams]);
  });

  it('in messages with a changed byte', async () => {
    const mutated = (bytes, start, { below, pick }) => {
      const copy = Buffer.from(bytes);
      const at = start + below(bytes.length - start);
      copy[at] = pick([0, 1, 0x20, 0xc0, 0xff, copy[at] + 1, copy[at] - 1, below(256)]);
      return copy;
    };
    const datagrams = DATAGRAMS.filter((bytes) => bytes.readUInt16BE(36) !== 5004).flatMap((bytes, index) =>
      Array.from({ length: ROUNDS }, (_, round) => mutated(bytes, 42, randomOf(index * 1000 + round + 1))),
    );
    const connections = variants((steps, random, build) => {
      const at = 3 + random.below(steps.length - 6);
      return build(steps.with(at, { ...steps[at], data: mutated(steps[at].data, 0, random) }));
    }, ROUNDS * 2);
    await compared([...datagrams, ...ODD_DNS_MESSAGES.map((message) => datagram(message, 53)), ...connections]);
  });

  it('with reassembly off', async () => {
    await compared(
      variants((steps, _, build) => build(steps), 3),
      { reassemble: 'none' },
    );
  });

  it('where ports are used again, and where Wireshark goes by content or by an earlier message', async () => {
    const [port, dialogue] = DIALOGUES.at(-1);
    const again = [
      [1, 2],
      [70000, 9],
      [70000, 9],
      [5, 9],
    ].flatMap((first) => segments(connection(dialogue, undefined, first), port));
    const handovers = HANDOVERS.flatMap(([to, turns], client) => segments(connection(turns), to, client + 1));
    await compared([datagram(DNS_QUERY, 61000), ...again]);
    await compared(handovers);
  });
});
