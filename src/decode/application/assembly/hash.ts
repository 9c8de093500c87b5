/** Random, so that no capture can be built to fill one bucket of a table. */
export let hashSeed = 0;

export function seedHash(random: i32): void {
  hashSeed = random;
}

export function mix(hash: i32, word: i32): i32 {
  const mixed = (hash ^ word) * 0x9e3779b1;
  return ((mixed ^ (mixed >>> 15)) * 0x85ebca6b) ^ (mixed >>> 13);
}
