// Bundles the source into CommonJS files.

import { chmodSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { build } from 'rolldown';

const require = createRequire(import.meta.url);

/** These are native, or large and seldom needed, so they are loaded from node_modules on first use. */
const LOADED_ON_USE = ['@napi-rs/xattr', 'ajv', 're2js'];
/** Many runs need these and many do not, so each is a part by itself. */
const OWN_PARTS = ['braces', 'picomatch'];
/**
 * Code that most runs never call, by the part that it goes into. The launcher loads such a part when one of its names is
 * first used, so it must have no effects when loaded, and the rest may use it only inside functions.
 */
const DEFERRED = {
  structs: /src\/decode\/structs\/(?!error|index)/,
  'decoders-in-js': /decoders-in-js/,
  application: /src\/decode\/application\/(?!field\.ts|families|abi|limits)/,
  keyed: /src\/decode\/checksums\/keyed\//,
  fragments: /src\/decode\/flows\//,
  tshark: /src\/tshark\/(?!editcap|field-provider|catalog|shared-process)/,
  expressions: /src\/(expr\/(evaluate|summary)\/|engine\/conversations\/)/,
  releases: /src\/expr\/releases\//,
  search: /src\/search\//,
};
/** The same code as ES modules, of which only what is used gets bundled. */
const YAML = join(dirname(require.resolve('yaml/package.json')), 'browser/index.js');

const ownParts = {
  name: 'own-parts',
  resolveId: (id, importer) => (importer && OWN_PARTS.includes(id) ? { id: `./${id}.js`, external: true } : undefined),
};

/** launcher.ts reads a part as Latin-1, and code that is restored from bytecode cannot use import() itself. */
const forLauncher = {
  name: 'for-launcher',
  generateBundle(_, files) {
    const escaped = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
    for (const file of Object.values(files)) {
      const code = file.code.replaceAll(/\bimport\(/g, 'require.esm(').replaceAll(/[\u0080-\uffff]/g, escaped);
      file.code = `(function (exports, require, module, __dirname) {${code}\n})`;
    }
  },
};

/** Gives the paths of all that went into the bundles. Short names take less time to load, but spoil a profile. */
export async function bundle({ keepsNames }) {
  const job = (input, plugins, output) => ({
    input,
    plugins,
    platform: 'node',
    preserveEntrySignatures: 'allow-extension',
    external: LOADED_ON_USE,
    resolve: { alias: { yaml: YAML } },
    transform: { target: 'node20' },
    checks: { ineffectiveDynamicImport: false, pluginTimings: false },
    output: {
      dir: 'dist',
      format: 'cjs',
      strict: true,
      externalLiveBindings: false,
      chunkFileNames: '[name].js',
      minify: { mangle: !keepsNames },
      ...output,
    },
  });
  const part = (name, path) =>
    job({ [name]: path }, [ownParts, forLauncher], {
      dir: 'dist/parts',
      codeSplitting: {
        includeDependenciesRecursively: false,
        groups: [
          ...Object.entries(DEFERRED).map(([part, test]) => ({ name: `deferred-${part}`, test, tags: ['$initial'] })),
          { name: `${name}-core`, tags: ['$initial'] },
        ],
      },
    });
  const whole = (name, path) => job({ [name]: path }, [], { codeSplitting: false });
  const results = await build([
    whole('index', 'src/index.ts'),
    whole('cli', 'src/cli/bin.ts'),
    whole('exd', 'src/cli/exd-bin.ts'),
    whole('worker', 'src/cli/worker-bin.ts'),
    part('commands', 'src/cli/main.ts'),
    ...OWN_PARTS.map((name) => part(name, require.resolve(name))),
  ]);
  for (const bin of ['dist/cli.js', 'dist/exd.js']) chmodSync(bin, 0o755);
  return results.flatMap(({ output }) => output.flatMap(({ moduleIds }) => moduleIds));
}
