// Tells encrypted bytes from the text and the structures that may stand in their place.

const WINDOW = 64;
const SHORTEST_CIPHERTEXT = 16;
/** The header of a TLS server name has this many, and it may lie between two random key shares. */
const ZEROS_OF_A_STRUCTURE = 6;
const SHORTEST_TEXT = 6;

/** Judges by the bytes around `at`. It is wrong about one place in a hundred of random bytes, which reads as a word. */
export function looksEncrypted(bytes: Buffer, at: number): boolean {
  if (bytes.length < SHORTEST_CIPHERTEXT || textLengthAt(bytes, at) >= SHORTEST_TEXT) return false;
  const start = Math.max(0, Math.min(at - WINDOW / 2, bytes.length - WINDOW));
  const end = Math.min(bytes.length, start + WINDOW);
  let zeros = 0;
  let distinct = 0;
  seen.fill(0);
  for (let index = start; index < end; index++) {
    if (bytes[index] === 0) zeros++;
    if (seen[bytes[index]]++ === 0) distinct++;
  }
  // 64 random bytes have 57 values, give or take two.
  return zeros < ZEROS_OF_A_STRUCTURE && distinct >= 0.75 * (end - start);
}

const seen = new Uint8Array(256);

function textLengthAt(bytes: Buffer, at: number): number {
  let start = at;
  let end = at;
  while (end - start < SHORTEST_TEXT && isPrintable(bytes[end])) end++;
  while (end - start < SHORTEST_TEXT && isPrintable(bytes[start - 1])) start--;
  return end - start;
}

function isPrintable(byte: number): boolean {
  return byte >= 0x20 && byte < 0x7f;
}
