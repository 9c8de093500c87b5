// Builds dist/: the library, the worker, the two commands, the parts that those start with their bytecode, and the types.

import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { bundle } from './bundle.mjs';
import { compileDecoders } from './compile-decoders.mjs';
import { generatePage } from './generate-page.mjs';
import { generateValidator } from './generate-validator.mjs';
import { generateWasm } from './generate-wasm.mjs';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

function writeLicences(inputs) {
  const folders = new Set(inputs.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []));
  const notices = [...folders].sort().map((folder) => {
    const { name, version, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
    return `${name} ${version}\n\n${file ? readFileSync(join(folder, file), 'utf8') : license}`;
  });
  writeFileSync('dist/BUNDLED-LICENSES.txt', notices.join('\n\n----\n\n'));
}

function writeTypes() {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  execFileSync(process.execPath, [tsc, '-p', 'tsconfig.types.json'], { stdio: 'inherit' });
}

rmSync('dist', { recursive: true, force: true });
mkdirSync('dist');
generateValidator();
const keepsNames = process.argv.includes('--keep-names');
await Promise.all([generatePage(), generateWasm(), compileDecoders({ keepsNames })]);
// The compiled decoders hold AssemblyScript's allocator, and helpers that Binaryen writes.
writeLicences([...(await bundle({ keepsNames })), 'node_modules/assemblyscript', 'node_modules/binaryen']);
execFileSync(process.execPath, ['scripts/save-bytecode.mjs'], { stdio: 'inherit' });
if (!process.argv.includes('--no-types')) writeTypes();
