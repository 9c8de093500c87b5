// Files with a deflated part that holds the word SECRET.

import { crc32, deflateSync } from 'node:zlib';
import { hex } from '../support/captures.js';

const PACKED = deflateSync('a SECRET, and more of the same; '.repeat(9));
const latin1 = (text) => Buffer.from(text, 'latin1');

function chunk(type, data) {
  const whole = Buffer.concat([Buffer.alloc(4), latin1(type), data, Buffer.alloc(4)]);
  whole.writeUInt32BE(data.length);
  whole.writeUInt32BE(crc32(whole.subarray(4, -4)), whole.length - 4);
  return whole;
}

export const pngWith = (type, before) =>
  Buffer.concat([
    hex('89504e47 0d0a1a0a'),
    chunk('IHDR', hex('00000001 00000001 08 00 000000')),
    chunk(type, Buffer.concat([latin1(before), PACKED])),
    chunk('IEND', hex('')),
  ]);

export const pdfWith = (keys) =>
  Buffer.concat([
    latin1(
      `%PDF-1.4\n%\xe2\xe3\n1 0 obj\n<< /Title (upstream) >>\nendobj\n2 0 obj\n<< /Length 3 0 R ${keys} >>\nstream\r\n`,
    ),
    PACKED,
    latin1('\nendstream\nendobj\n%%EOF\n'),
  ]);

export const ANDROID_BOOT = Buffer.concat([latin1('ANDROID!'), hex('00008000'), Buffer.alloc(64)]);
