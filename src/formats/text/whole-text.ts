import { isUtf8 } from 'node:buffer';
import { closeSync, openSync, readSync } from 'node:fs';
import { decoderFrom, detectEncoding } from './encoding.js';

const CHUNK_SIZE = 64 * 1024;

/** A whole file or pipe as text: UTF-8 or UTF-16, with or without a byte-order mark. Errors give just the reason. */
export function readWholeText(path: string | number, maxSize: number): string {
  const raw = readBounded(path, maxSize);
  const bytes = decoderFrom(detectEncoding(raw))(raw, true);
  const text = bytes.toString().replace(/^\ufeff/, '');
  if (isUtf8(bytes)) return text;
  const line = text.slice(0, text.indexOf('\ufffd')).split('\n').length;
  throw new Error(`line ${line} is neither UTF-8 nor UTF-16; save the file as UTF-8`);
}

function readBounded(path: string | number, maxSize: number): Buffer {
  const descriptor = typeof path === 'number' ? path : openSync(path, 'r');
  try {
    const chunks: Buffer[] = [];
    for (let size = 0; size <= maxSize; ) {
      const chunk = Buffer.allocUnsafe(CHUNK_SIZE);
      const length = readSync(descriptor, chunk);
      if (length === 0) return Buffer.concat(chunks);
      chunks.push(Buffer.from(chunk.subarray(0, length)));
      size += length;
    }
    throw new Error(`it is larger than the limit of ${maxSize} bytes`);
  } finally {
    if (descriptor !== path) closeSync(descriptor);
  }
}
