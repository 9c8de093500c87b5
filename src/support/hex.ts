export function toHex(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('hex');
}

/** "7f454c46" as "7f 45 4c 46". */
export function spaced(hex: string): string {
  return hex.replace(/..(?!$)/g, '$& ');
}
