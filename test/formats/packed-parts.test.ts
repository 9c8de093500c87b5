import { deflateSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { MAX_PACKED_PARTS_SIZE } from '../../src/formats/archive/packed-parts.js';
import { project } from '../support/cli.js';

it.each([
  [1000, 'pass', undefined],
  [MAX_PACKED_PARTS_SIZE + 1, 'fail', 'compressed'],
])('a search of a PDF stream of %i bytes without the pattern gives %s', (size, status, code) => {
  const stream = deflateSync(Buffer.alloc(size), { level: 1 });
  const parts = ['%PDF-1.4\n1 0 obj\n<< /Filter /FlateDecode >>\nstream\n', stream, '\nendstream\nendobj\n'];
  const { json } = project({
    'r.yaml': 'version: 2\nrules:\n  - { find: { text: secret }, require: none }\n',
    'a.pdf': Buffer.concat(parts.map((part) => Buffer.from(part))),
  });
  const [result] = json(['check', 'r.yaml', 'a.pdf']).report.files[0].rules;
  expect([result.status, result.doubts?.[0].code]).toEqual([status, code]);
});
