import { verifyChecksums } from '../../src/decode/checksums/verify.js';
import { describePacket } from '../../src/decode/describe.js';
import { dissect, HEADER_DEPTH } from '../../src/decode/dissect.js';
import { Dissection, YES } from '../../src/decode/dissection.js';
import { FieldLocation } from '../../src/decode/field-location.js';
import { builtInFields } from '../../src/decode/field-registry.js';
import { formatField } from '../../src/decode/format-field.js';
import { locate } from '../../src/decode/locate.js';
import { Packet, UNKNOWN_INTERFACE } from '../../src/formats/capture/packet.js';
import { applyRules } from '../decode/harness.js';
import { KEYED } from '../decode/keyed-payloads.js';
import { SAMPLES } from '../decode/mutations.js';
import { over4, over6, tcp, udp } from '../decode/packets.js';
import { hex } from '../support/captures.js';
import { demand, fuzz } from './fuzz.js';
import { mutateBytes } from './mutate.js';

const GUARD_LENGTH = 64;
const FIELDS = builtInFields()
  .allNative()
  .filter((field) => !field.needsClock);
const FIELDS_OF = Array.from({ length: 256 }, (_, id) => FIELDS.filter((field) => field.protocol === id));

const STUN = hex(`0001 0018 2112a442 ${'ab'.repeat(12)} 8022 0001 61000000 0008 0004 5a5a5a5a 8028 0004 01020304`);
const SIGNED = [
  over4(udp(STUN)),
  over6(tcp(STUN, `0101 1312 ${'5a'.repeat(16)}`)),
  ...Object.values(KEYED).map(([packet]) => over4(packet)),
].map((bytes) => ({
  bytes,
  linkType: 1,
  wireLength: bytes.length,
}));
const dissection = new Dissection();
const place = new FieldLocation();

function make(random) {
  const { below, pick, oneIn } = random;
  const sample = pick(oneIn(6) ? SIGNED : SAMPLES);
  const bytes = mutateBytes(sample.bytes, random);
  return {
    bytes,
    linkType: (oneIn(20) ? pick(SAMPLES) : sample).linkType,
    wireLength: oneIn(4) ? pick([0, below(200), sample.wireLength, sample.wireLength, 2 ** 32 - 1]) : bytes.length,
    fcsLength: oneIn(8) ? pick([0, 2, 4, 4, 30]) : -1,
    fieldChoice: below(1 << 16),
    writes: bytes.length === 0 ? [] : Array.from({ length: 1 + below(2) }, () => [below(bytes.length), below(256)]),
    mode: pick(['update', 'recompute']),
    // It reads every field, which takes far longer than all the rest.
    isDescribed: oneIn(32),
  };
}

/** All that is made of the packet when it lies between two runs of `guard`, with offsets from its start. */
function observe({ bytes, linkType, wireLength, fcsLength, fieldChoice, writes, mode, isDescribed }, guard) {
  const [start, end] = [guard.length, guard.length + bytes.length];
  const buffer = Buffer.concat([guard, bytes, guard]);
  const packet = Object.assign(new Packet(), { bytes: buffer, start, end, wireLength, fcsLength, number: 1 });
  packet.interface = { ...UNKNOWN_INTERFACE, linkType };
  dissect(dissection, packet, HEADER_DEPTH);
  const seen = [dissection.undecided && dissection.whyUndecided(), verifyChecksums(dissection, buffer).status];
  for (let layer = 0; layer < dissection.count; layer++) seen.push(observeLayer(layer, fieldChoice));

  const patched = Buffer.from(buffer);
  seen.push(applyRules(dissection, patched, [writes.map(([at, value]) => [start + at, value])], mode));
  demand(guard.compare(patched, 0, start) === 0 && guard.compare(patched, end) === 0, 'repair stays in the packet');
  demand(bytes.compare(buffer, start, end) === 0, 'the packet as read stays as it was');
  seen.push(patched.toString('latin1', start, end), isDescribed && describe(packet));
  return seen.join();
}

/** A layer's extent and one of its fields. */
function observeLayer(layer, fieldChoice) {
  const { packet, protocols, starts, headerEnds, ends } = dissection;
  const [from, to] = [starts[layer], headerEnds[layer]];
  demand(packet.start <= from && from <= to && to <= packet.end, 'each header lies in the packet');
  const fields = FIELDS_OF[protocols[layer]];
  const field = fields[fieldChoice % fields.length];
  if (field && !field.isGenerated && !field.isPair && locate(dissection, field, 0, place) === YES) {
    demand(
      packet.start <= place.start && place.start <= Math.min(place.end, packet.end),
      `${field.name} starts inside`,
    );
  }
  const values = field ? formatField(dissection, field).join() : '';
  demand(!/NaN|undefined/.test(values), 'each field has a value');
  return `${protocols[layer]} ${from - packet.start} ${to - from} ${ends[layer] - from} ${values}`;
}

function describe(packet) {
  const { summary, tree } = describePacket(packet);
  for (const { name, offset, length } of tree.flatMap((layer) => [layer, ...(layer.children ?? [])])) {
    demand(offset >= 0 && length >= 0 && packet.start + offset + length <= packet.end, `${name} lies in the packet`);
  }
  return summary + JSON.stringify(tree);
}

const [NO_GUARD, ONES] = [Buffer.alloc(0), Buffer.alloc(GUARD_LENGTH, 0xff)];

// Outside a packet that fills its buffer, a read throws or gives undefined, which counts as zero; between guards, ff.
fuzz('the header walk', {
  quick: 4000,
  refusal: null,
  make,
  run: (input) => demand(observe(input, NO_GUARD) === observe(input, ONES), 'no byte outside the packet matters'),
});
