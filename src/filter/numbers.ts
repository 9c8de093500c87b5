export const NANOSECONDS = 1_000_000_000n;

/** A whole number without a sign, as C writes it: `10`, `012`, `0xa`, `0b1010`. */
export function parseInteger(text: string): bigint | undefined {
  if (/^0[0-7]+$/.test(text)) return BigInt(`0o${text}`);
  return /^(?:0|[1-9]\d*|0x[\da-f]+|0b[01]+)$/i.test(text) ? BigInt(text) : undefined;
}

/** Seconds with up to nine decimals, as nanoseconds. */
export function parseSeconds(text: string): bigint | undefined {
  const match = /^(\d+)(?:\.(\d{1,9}))?$/.exec(text);
  return match ? BigInt(match[1] + (match[2] ?? '').padEnd(9, '0')) : undefined;
}
