import { recogniseFirmware } from '../../src/formats/firmware/index.js';
import { END, ihex, listed, read, rewrite, S9, srec } from '../formats/firmware/records.js';
import { hex } from '../support/captures.js';
import { demand, fuzz } from './fuzz.js';
import { mutateBytes, mutateText } from './mutate.js';
import { recyclingBuffers } from './recycle.js';

/** Each record is its type and the hex of its address and data. */
const IMAGES = [
  [
    'ihex',
    [
      [0, '0100 01020304'],
      [0, '0104 0506'],
      [0, '0ffe 0708090a'],
    ],
  ],
  [
    'ihex',
    [
      [4, '0000 0800'],
      [0, 'fffe 01020304'],
      [5, '0000 08000000'],
    ],
  ],
  [
    'ihex',
    [
      [2, '0000 1000'],
      [0, 'fffe 01020304'],
      [3, '0000 00001000'],
    ],
  ],
  [
    'srec',
    [
      [0, '0000 6869'],
      [1, '0100 01020304'],
      [1, '0104 0506'],
      [5, '0002'],
    ],
  ],
  [
    'srec',
    [
      [2, '010000 0102'],
      [3, 'fffffffc 01020304'],
      [6, '000002'],
    ],
  ],
];

const BUILDERS = {
  ihex: (type, body) => ihex(type, (body[0] << 8) | body[1], body.toString('hex', 2)),
  srec: (type, body) => srec(type, body.toString('hex')),
};

/** Half the cases are changed before their checksums are worked out, or hardly any would get past those. */
function make(random) {
  const [kind, records] = random.pick(IMAGES);
  const victim = random.oneIn(2) ? random.below(records.length) : -1;
  const lines = records.map(([type, body], at) =>
    at === victim
      ? BUILDERS[kind](random.oneIn(4) ? random.below(10) : type, mutateBytes(hex(body), random))
      : BUILDERS[kind](type, hex(body)),
  );
  const text = [...lines, kind === 'ihex' ? END : S9, ''].join(random.pick(['\n', '\r\n']));
  return { kind, text: victim < 0 ? mutateText(text, [text], random) : text, choice: random.below(1 << 16) };
}

async function run({ kind, text, choice }) {
  const file = Buffer.from(text, choice % 16 === 0 ? 'utf16le' : 'utf8');
  demand([kind, undefined].includes(recogniseFirmware(file)) || !/^[:S]\d{3}/.test(text), 'the kind is not mistaken');
  const segments = await read(file, kind);
  if (segments.length === 0) return;
  const { bytes } = segments[choice % segments.length];
  bytes[choice % bytes.length] ^= 0x5a;
  const reread = await rewrite(file, kind, segments)
    .then((patched) => {
      demand(patched.length === file.length, 'a patch keeps the length');
      return read(patched, kind);
    })
    .catch((cause) => {
      throw new Error('records that were read must take a patch', { cause });
    });
  demand(`${listed(reread)}` === `${listed(segments)}`, 'the patched file holds the patched image');
}

fuzz('firmware records', { quick: 1500, make, run: recyclingBuffers(run) });
