// Builds dist/: the library, the worker, the two commands with their bytecode, and the types.

import { execFileSync } from 'node:child_process';
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { generatePage } from './generate-page.mjs';
import { generateValidator } from './generate-validator.mjs';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

/** These are large and seldom needed, so they are loaded from node_modules on first use. */
const loadedOnUse = {
  name: 'loaded-on-use',
  setup: (bundler) => bundler.onResolve({ filter: /^(ajv|execa|re2js)$/ }, ({ path }) => ({ path, external: true })),
};

async function bundle() {
  const { metafile } = await build({
    entryPoints: {
      index: 'src/index.ts',
      worker: 'src/runner/worker.ts',
      commands: 'src/cli/main.ts',
      cli: 'src/cli/bin.ts',
      exd: 'src/cli/exd-bin.ts',
    },
    outdir: 'dist',
    bundle: true,
    platform: 'node',
    format: 'cjs',
    target: 'node20',
    plugins: [loadedOnUse],
    metafile: true,
    logLevel: 'warning',
  });
  // See launcher.ts: code that is restored from bytecode cannot use import() itself.
  writeFileSync(
    'dist/commands.js',
    readFileSync('dist/commands.js', 'utf8').replaceAll(/\bimport\("/g, 'require.esm("'),
  );
  for (const command of ['dist/cli.js', 'dist/exd.js']) chmodSync(command, 0o755);
  return Object.keys(metafile.inputs);
}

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
generateValidator();
await generatePage();
writeLicences(await bundle());
execFileSync(process.execPath, ['scripts/save-bytecode.mjs'], { stdio: 'inherit' });
if (!process.argv.includes('--no-types')) writeTypes();
