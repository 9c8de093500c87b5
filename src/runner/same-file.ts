import { type BigIntStats, fstatSync, statSync } from 'node:fs';

/** Whether two paths or descriptors lead to one file, by whatever links. False if either leads nowhere. */
export function isSameFile(a: string | number, b: string | number): boolean {
  const [first, second] = [a, b].map(statsOf);
  // Some file systems give every file the number zero.
  return first !== undefined && first.ino !== 0n && first.ino === second?.ino && first.dev === second.dev;
}

function statsOf(file: string | number): BigIntStats | undefined {
  try {
    return typeof file === 'number' ? fstatSync(file, { bigint: true }) : statSync(file, { bigint: true });
  } catch {
    return undefined;
  }
}
