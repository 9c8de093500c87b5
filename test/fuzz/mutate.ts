/** Seeded choices. Neighbouring seeds give unrelated ones. */
export function randomOf(seed) {
  let state = Math.imul(seed, 0x2c1b3c6d);
  const below = (bound) => {
    state = (state + 0x9e3779b9) | 0;
    const mixed = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    return Math.floor(((Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35) >>> 0) / 2 ** 32) * bound);
  };
  return { below, pick: (items) => items[below(items.length)], oneIn: (odds) => below(odds) === 0 };
}

const TELLING_BYTES = [0, 0, 1, 2, 3, 4, 5, 6, 8, 17, 41, 43, 44, 47, 51, 58, 132, 0x40, 0x45, 0x60, 0x7f, 0x80, 0xff];
const TELLING_WORDS = [0, 1, 3, 6, 11, 12, 16, 28, 32, 0xbad, 0xffff, 2 ** 27, 2 ** 31 - 1, 2 ** 31, 2 ** 32 - 1];

const BYTE_EDITS = [
  (bytes, at, { below }) => bytes.fill(below(256), at, at + 1),
  (bytes, at, { below }) => bytes.fill(bytes[at] ^ (1 << below(8)), at, at + 1),
  (bytes, at, { below }) => bytes.fill(bytes[at] + below(9) - 4, at, at + 1),
  (bytes, at, { pick }) => bytes.fill(pick(TELLING_BYTES), at, at + 1),
  (bytes, at, { pick, oneIn }) => {
    const word = Buffer.from(Uint32Array.of(pick(TELLING_WORDS)).buffer);
    (oneIn(2) ? word.reverse() : word).copy(bytes, at & ~3);
    return bytes;
  },
  (bytes, at, { below, oneIn }) => {
    const [head, rest] = [bytes.subarray(0, at), bytes.subarray(below(bytes.length))];
    return oneIn(3) ? head : Buffer.concat([head, rest]);
  },
];

/** A copy with a few bytes or words changed, and at times cut, or with a stretch dropped or doubled. */
export function mutateBytes(original, random) {
  let bytes = Buffer.from(original);
  for (let left = 1 + random.below(4); left > 0 && bytes.length > 0; left--) {
    bytes = random.pick(BYTE_EDITS)(bytes, random.below(bytes.length), random);
  }
  return bytes;
}

const ANY_TEXT = [
  ...'0179afFxg \t\n\r:,.-#*?"\'\\[](){}|\0\u00a0\ufeff\u201cé😀',
  ...['00', 'ff', '-1', '0x', '4294967296', '99999999999999999999', 'constructor', '__proto__', 'toString'],
];

const wordsOf = (text) => text.split(/([^\w.-]+)/);
const linesOf = (text) => text.split(/(?<=\n)/);

/** Replaces none, one or a few of the parts with nothing or with the piece. */
function spliced(parts, piece, { below, pick, oneIn }) {
  const at = below(parts.length + 1);
  return [parts.slice(0, at), oneIn(4) ? [] : [piece], parts.slice(at + pick([0, 1, 1, 1, 3]))].flat().join('');
}

/** Changes a few characters, words or lines. What goes in comes from `donors`, which are texts of the same kind. */
export function mutateText(original, donors, random) {
  const { below, pick, oneIn } = random;
  let text = original;
  for (let left = pick([1, 1, 1, 2, 2, 4]); left > 0; left--) {
    const at = below(text.length + 1);
    if (oneIn(20)) text = text.slice(0, at);
    else if (oneIn(2)) text = text.slice(0, at) + (oneIn(4) ? '' : pick(ANY_TEXT)) + text.slice(at + below(2));
    else {
      const split = text.includes('\n') && oneIn(2) ? linesOf : wordsOf;
      text = spliced(split(text), pick(oneIn(5) ? ANY_TEXT : split(oneIn(3) ? text : pick(donors))), random);
    }
  }
  return text;
}
