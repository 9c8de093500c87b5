// Bundles the source into CommonJS files.

import { writeFileSync } from 'node:fs';
import { build } from 'esbuild';

/** These are large and seldom needed, so they are loaded from node_modules on first use. */
const loadedOnUse = {
  name: 'loaded-on-use',
  setup: (bundler) => bundler.onResolve({ filter: /^(ajv|execa|re2js)$/ }, ({ path }) => ({ path, external: true })),
};

/** Gives the paths of all that went into the bundles. */
export async function bundle() {
  const { metafile, outputFiles } = await build({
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
    // Less to read at each start. Names stay, so that profiles can be read.
    minifyWhitespace: true,
    minifySyntax: true,
    metafile: true,
    write: false,
    logLevel: 'warning',
  });
  for (const { path, text } of outputFiles) {
    const code = path.endsWith('commands.js') ? forLauncher(text) : text;
    writeFileSync(path, code, { mode: code.startsWith('#!') ? 0o755 : 0o644 });
  }
  return Object.keys(metafile.inputs);
}

/** launcher.ts reads the file as Latin-1, and code that is restored from bytecode cannot use import() itself. */
function forLauncher(code) {
  const escaped = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return code.replaceAll(/\bimport\("/g, 'require.esm("').replaceAll(/[\u0080-\uffff]/g, escaped);
}
