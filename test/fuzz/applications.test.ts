import { APPLICATION_FIELDS } from '../../src/decode/application/fields/index.js';
import { applicationOf } from '../../src/decode/application/index.js';
import { dissect, FULL_DEPTH } from '../../src/decode/dissect.js';
import { Dissection } from '../../src/decode/dissection.js';
import { followDns } from '../../src/decode/resize/dns.js';
import { PacketSplices } from '../../src/decode/resize/splices.js';
import { followTls } from '../../src/decode/resize/tls.js';
import { Packet, UNKNOWN_INTERFACE } from '../../src/formats/capture/packet.js';
import * as M from '../decode/application/messages.js';
import { demand, fuzz } from './fuzz.js';
import { mutateBytes } from './mutate.js';

const GUARDS = [Buffer.alloc(0), Buffer.alloc(64, 0x03)];
const ETHERNET = { ...UNKNOWN_INTERFACE, linkType: 1 };
const DNS = [...M.DNS_MESSAGES, ...M.ODD_DNS_MESSAGES];
const DATAGRAMS = [
  [53, DNS],
  [5353, DNS],
  [67, M.DHCP_MESSAGES],
  [5004, M.RTP_MESSAGES],
  [1900, M.SSDP_MESSAGES],
];

/** Pointers to anywhere in the message, which make loops. */
function withPointers(message, { below }) {
  const copy = Buffer.from(message);
  for (let left = 1 + below(3); left > 0; left--)
    copy.writeUInt16BE(0xc000 | below(copy.length), 12 + below(copy.length - 13));
  return copy;
}

function makePackets(random) {
  const { below, pick, oneIn } = random;
  if (oneIn(2)) {
    const [port, messages] = pick(DATAGRAMS);
    const mutate = messages === DNS && oneIn(2) ? withPointers : mutateBytes;
    return [M.datagram(mutate(pick(messages), random).subarray(0, 9000), port)];
  }
  const [port, dialogue] = pick(M.DIALOGUES);
  const changed = dialogue.map(([side, bytes]) => [
    side,
    oneIn(2) ? mutateBytes(bytes, random).subarray(0, 9000) : bytes,
  ]);
  return M.segments(
    M.connection(changed, ({ length }) => [below(length * 2)]),
    port,
  );
}

/** Every item, when each packet lies between two runs of `guard`. */
function observe(packets, cut, guard) {
  const dissection = new Dissection();
  const application = applicationOf(dissection, { decodeAs: [M.RTP_PORT], reassemble: 'tcp' });
  for (const field of APPLICATION_FIELDS) application.want(field);
  const { items } = application;
  const observed = packets.map((whole, index) => {
    const bytes = whole.subarray(0, index === cut.index ? cut.length : undefined);
    const [start, end] = [guard.length, guard.length + bytes.length];
    const place = { bytes: Buffer.concat([guard, bytes, guard]), start, end, wireLength: whole.length };
    application.beginChunk(place.bytes, place.bytes.length);
    dissect(dissection, Object.assign(new Packet(), place, { number: index + 1, interface: ETHERNET }), FULL_DEPTH);
    const seen = items.list.slice(0, items.count).map((item) => {
      const { field, number, from, to } = item;
      demand(
        item.place !== 0 || (start <= item.start && item.start < item.end && item.end <= end),
        `${field.name} lies in the packet`,
      );
      if (field.type === 'unsigned' || field.type === 'boolean') demand(number >= 0, `${field.name} is a number`);
      return (
        field.name +
        (field.type === 'unsigned' || field.type === 'boolean' ? number : item.bytes.toString('latin1', from, to))
      );
    });
    return `${items.undecided} ${seen}`;
  });
  application.close();
  return observed;
}

fuzz('the decoders of applications', {
  quick: 1200,
  full: 200_000,
  refusal: null,
  make: (random) => ({
    packets: makePackets(random),
    cut: { index: random.below(12), length: 42 + random.below(300) },
  }),
  run({ packets, cut }) {
    const [bare, guarded] = GUARDS.map((guard) => observe(packets, cut, guard).join('\n'));
    demand(bare === guarded, 'no byte outside the packets matters');
  },
});

const HELLO = M.clientHello('www.example.org');

fuzz('the lengths around a new name', {
  quick: 1000,
  refusal: null,
  make(random) {
    const isDns = random.oneIn(2);
    const mutate = isDns && random.oneIn(2) ? withPointers : mutateBytes;
    return { isDns, bytes: mutate(isDns ? random.pick(M.DNS_MESSAGES) : HELLO, random) };
  },
  run({ isDns, bytes }) {
    const splices = new PacketSplices();
    const [start, end] = isDns ? [12, 29] : [HELLO.indexOf('www'), HELLO.indexOf('www') + 15];
    if (end > bytes.length) return;
    splices.add(start, end, isDns ? M.name('a.test') : M.text('a.test'));
    const obstacle = isDns
      ? followDns(bytes, 0, bytes.length, false, splices)
      : followTls(bytes, 0, bytes.length, splices);
    if (obstacle !== undefined) return;
    demand(
      !splices.hasOverlap && splices.items[splices.count - 1].end <= bytes.length,
      'the splices lie apart, in the message',
    );
  },
});
