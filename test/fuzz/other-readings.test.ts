import { packedPartsOf } from '../../src/formats/archive/packed-parts.js';
import { odReadersOf } from '../../src/formats/text/od-rows.js';
import { memoryStore } from '../../src/io/store.js';
import { pdfWith, pngWith } from '../formats/packed-parts.js';
import { hex } from '../support/captures.js';
import { fuzz } from './fuzz.js';
import { mutateBytes } from './mutate.js';

const zeros = (length) => '00'.repeat(length);
const SAMPLES = [
  pngWith('zTXt', 'a\0\0'),
  pngWith('iTXt', 'a\0\x01\0\0\0'),
  pdfWith('/FlateDecode'),
  // One compressed section.
  hex(
    `7f454c46 0101 ${zeros(26)} 40000000 ${zeros(12)} 0100 ${zeros(22)} 00080000 00000000 68000000 14000000 ${zeros(28)} 789c030000000001`,
  ),
  // One node, with the property data.
  hex(
    'd00dfeed 00000000 00000010 00000030 00000001 00000000 00000003 00000004 00000000 1f8b0800 00000002 00000009 6461746100',
  ),
  Buffer.from('   a  \\n 377 nul   b\n*\n 1 2\n000010   255     0   -17     4  >....<\n'),
];

fuzz('packed parts and rows of od', {
  quick: 1000,
  refusal: null,
  make: (random) => mutateBytes(random.pick(SAMPLES), random),
  async run(bytes) {
    await packedPartsOf(memoryStore(bytes))?.(async () => false);
    for (const read of odReadersOf(bytes)) read(bytes);
  },
});
