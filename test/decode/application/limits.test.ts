import { expect, it } from 'vitest';
import { MAX_FLOWS, MAX_PENDING_TCP_BYTES } from '../../../src/decode/application/limits.js';
import { builtInFields } from '../../../src/decode/field-registry.js';
import { pcap, pcapngBlocks } from '../../support/captures.js';
import { forEachTree } from './harness.js';
import * as M from './messages.js';

const FIELD = builtInFields().find('tls.handshake.extensions_server_name');
const HELLO = M.clientHello('a.example');

/** For each packet: how many server names it has, or `undecided`. */
async function answers(capture) {
  const found = [];
  const visit = (tree) => found.push(tree.mayHaveMore(FIELD) ? 'undecided' : tree.occurrences(FIELD).length);
  await forEachTree(capture, visit, { fields: [FIELD] });
  return found;
}

const segment = (data, client) => M.segments(M.numbered([{ side: 0, flags: 0x18, data }]), 443, client)[0];

it('a connection that finds the table full is undecided, and those in it are still followed', {
  tags: 'slow',
}, async () => {
  const [first, second] = M.segments(
    M.connection([[0, HELLO]], () => [20]),
    443,
  ).slice(3);
  const record = pcap([segment(Buffer.alloc(0), 1)]).subarray(24);
  const flows = Buffer.alloc(record.length * (MAX_FLOWS - 1), record);
  for (let index = 0; index < MAX_FLOWS - 1; index++) flows.writeUInt32BE(index, index * record.length + 16 + 26);
  const found = await answers(Buffer.concat([pcap([first]), flows, pcap([segment(HELLO, 2), second]).subarray(24)]));
  expect(found.slice(-3)).toEqual([0, 'undecided', 1]);
});

it('the rest of a message that found no room to wait is undecided', async () => {
  const halves = (client) =>
    M.segments(
      M.connection([[0, M.join('16 0303 4000 01 0000')]], () => [6]),
      443,
      client,
    ).slice(3, 5);
  const pairs = Array.from({ length: MAX_PENDING_TCP_BYTES / 0x4000 }, (_, client) => halves(client));
  const found = await answers(pcap([...pairs.map(([first]) => first), pairs[0][1], pairs.at(-1)[1]]));
  expect(found.slice(-3)).toEqual([0, 0, 'undecided']);
});

it('a packet after keys in the capture is undecided', async () => {
  const { section, interface: link, packet, block } = pcapngBlocks();
  const secrets = block(10, M.join('4b534c54 00000000'));
  expect(
    await answers(M.join(section(), link(), packet(segment(HELLO, 1)), secrets, packet(segment(HELLO, 2)))),
  ).toEqual([1, 'undecided']);
});
