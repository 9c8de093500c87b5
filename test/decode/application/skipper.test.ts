// The skipper reads headers by itself, so it is held against their decoders.

import { expect, it } from 'vitest';
import { DecoderModule } from '../../../src/decode/application/module.js';
import { RecordSkipper } from '../../../src/decode/application/skipper.js';
import { PROTOCOLS } from '../../../src/decode/protocols/index.js';
import { layoutsIn } from '../../engine/fast-path/recognised.js';
import { hex, pcap } from '../../support/captures.js';
import { dissected } from '../harness.js';
import { ethernet, FRAMES, ipv4, over4, over6, tcp, udp } from '../packets.js';

const TIMESTAMPS = '0101080a 00000001 00000002';
const ORDINARY = [
  over4(udp()),
  over4(udp(hex('0007 0000 0000 0000 0000 0000'), 53)),
  over4(tcp()),
  over4(tcp(Buffer.alloc(0), '020405b4')),
  over6(udp()),
  over6(tcp(undefined, TIMESTAMPS)),
  ethernet('8100 002a 0800', ipv4(tcp())),
];
const zeros = (length) => '00'.repeat(length);
/** What Wireshark's heuristics may take for a tunnel, and options at which it may stop. */
const SUSPECT = [
  over4(tcp(hex(`0007 0000 0001 ${'ff'.repeat(20)}`))),
  over4(tcp(hex(`ffff ${zeros(13)} 11 0000`))),
  over4(tcp(undefined, '0101fe0a 00000001 00000002')),
  over4(tcp(undefined, `${TIMESTAMPS} fe040000`)),
  over4(udp(hex(`0007 0000 0001 ${zeros(10)}`))),
  over4(udp(hex(`52467461 ${zeros(10)}`))),
  over4(udp(hex(`47 ${zeros(187)}`))),
  over4(udp(hex(`90 ${zeros(20)}`), 5001)),
  over4(udp(undefined, 1701)),
];

async function skipperOfAllLayouts() {
  const module = DecoderModule.acquire(true);
  new RecordSkipper(module, []).use(await layoutsIn(pcap([...ORDINARY, ...Object.values(FRAMES)])));
  let number = 0;
  return (frame) => {
    const record = pcap([frame]).subarray(24);
    const start = module.copyIn(record, 0, record.length);
    return module.decoders.skipRecords(start, start + record.length, number++, 0) > start;
  };
}

function isPlain(frame) {
  const { undecided, hasFragment, protocols, count, flags } = dissected(frame);
  const names = protocols.slice(0, count).map((id) => PROTOCOLS[id].name);
  const isOneStack = names.findIndex((name) => name === 'tcp' || name === 'udp') === count - 1;
  return !undecided && !hasFragment && isOneStack && flags[count - 1] === 0;
}

it('takes ordinary packets, and none that may hide others', async () => {
  const skips = await skipperOfAllLayouts();
  expect(ORDINARY.map(skips)).toEqual(ORDINARY.map(() => true));
  expect(SUSPECT.map((frame) => [isPlain(frame), skips(frame)])).toEqual(SUSPECT.map(() => [false, false]));
});

it('takes only what the decoders find to be plain, whatever bit is changed or end is lost', async () => {
  const skips = await skipperOfAllLayouts();
  const changed = [...ORDINARY, ...SUSPECT].flatMap((frame) => [
    ...Array.from({ length: frame.length * 8 }, (_, bit) =>
      Buffer.from(frame).fill(frame[bit >> 3] ^ (1 << (bit & 7)), bit >> 3, (bit >> 3) + 1),
    ),
    ...Array.from(frame.keys(), (length) => frame.subarray(0, length)),
  ]);
  const taken = [...changed, ...Object.values(FRAMES)].filter(skips);
  expect(taken.length).toBeGreaterThan(3000);
  expect(taken.filter((frame) => !isPlain(frame)).map((frame) => frame.toString('hex'))).toEqual([]);
});
