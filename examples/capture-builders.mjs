// The tests' builders of frames and captures, for scripts that plain Node runs: it cannot import a .ts file.

import { readFileSync } from 'node:fs';
import { transformSync } from 'esbuild';

const source = readFileSync(new URL('../test/support/captures.ts', import.meta.url), 'utf8');
const { code } = transformSync(source, { loader: 'ts' });

export const { frame, hex, pcap, pcapng, pcapngBlocks } = await import(
  `data:text/javascript,${encodeURIComponent(code)}`
);
