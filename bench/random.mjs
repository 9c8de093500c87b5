import { createCipheriv, createHash } from 'node:crypto';

/** Seeded randomness that is the same on every machine, and fast in bulk: the key stream of AES in counter mode. */
export function randomSource(seed) {
  const stream = createCipheriv('aes-256-ctr', createHash('sha256').update(seed).digest(), Buffer.alloc(16));
  const bytes = (length) => stream.update(Buffer.alloc(length));
  let pool = Buffer.alloc(0);
  let used = 0;
  const below = (limit) => {
    if (used === pool.length) [pool, used] = [bytes(65536), 0];
    used += 4;
    return pool.readUInt32LE(used - 4) % limit;
  };
  return { bytes, below, pick: (list) => list[below(list.length)] };
}
