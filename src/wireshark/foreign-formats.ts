/** The name of each format, and the bytes that it starts with, as Latin-1 text. */
const MAGIC_NUMBERS: readonly [format: string, magic: string][] = [
  ['snoop', 'snoop\0\0\0'],
  ['btsnoop', 'btsnoop\0'],
  ['NetMon', 'RTSS'],
  ['NetMon', 'GMBU'],
  ['zstd', '\x28\xb5\x2f\xfd'],
  ['lz4', '\x04\x22\x4d\x18'],
];

export function foreignCaptureFormat(head: Buffer): string | undefined {
  const start = head.toString('latin1', 0, 64);
  return MAGIC_NUMBERS.find(([, magic]): boolean => start.startsWith(magic))?.[0];
}
