import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, truncateSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { project, ruleFile } from './support/cli.js';
import { lacks, tool } from './support/tools.js';

// An install from git fetches the development dependencies and builds.
vi.setConfig({ testTimeout: 600_000, hookTimeout: 600_000 });

const SOURCES = [
  'package.json',
  'package-lock.json',
  'tsconfig.json',
  'tsconfig.types.json',
  '.gitignore',
  '.npmrc',
  'LICENSE',
  'rules',
  'schemas',
  'scripts',
  'src',
];
const HEAVY_FILES = 10;
const HEAVY_SIZE = 64 * 1024 * 1024;

/** Loaded into every thread. It leaves a mark if a worker opens one of the heavy files. */
const WORKER_SPY = `
  const fs = require('node:fs');
  const { openSync } = fs;
  if (!require('node:worker_threads').isMainThread) fs.openSync = (path, ...rest) => {
    if (String(path).endsWith('.img')) fs.writeFileSync(__dirname + '/a-worker-ran', '');
    return openSync(path, ...rest);
  };`;

/** One script, because npx builds a package from git anew each time that it starts. */
const SESSION = [
  'bytegate check rules.yaml --shard 1/1 --report json=1.json >/dev/null',
  'bytegate check rules.yaml',
  // merge needs the report's schema and ajv, and this pack needs re2js. They lie outside the bundle.
  'bytegate merge 1.json --report html=report.html',
  'bytegate check bytegate:no-cleartext-protocols samples/mixed.pcapng',
  'NODE_OPTIONS="--require ./spy.cjs" bytegate check heavy.yaml heavy --jobs 2',
  'exd -t bin -i 1:4 samples/sensor.bin',
];

const TYPED_USE = `
  import { apply, check, InvalidRulesError, loadRules, type Report } from 'bytegate';
  export async function gate(signal: AbortSignal): Promise<string | undefined> {
    const rules = await loadRules({ version: 1, include: 'bytegate:elf' });
    const report: Report = await check(rules, ['bin', new Uint8Array(4)], { signal, maxFindings: 'all' });
    // @ts-expect-error: this shows that the types are not just any.
    await apply(rules, ['bin'], { dryRun: 'yes' });
    return report.files[0]?.rules[0]?.findings[0]?.message ?? InvalidRulesError.name;
  }`;

let root: string;
let env: NodeJS.ProcessEnv;
const specs = {};

const run = (cwd, [command, ...args]) => tool(command, args, { cwd, env }).toString();

function emptyFolder(name) {
  return mkdtempSync(join(root, `${name} with spaces-`));
}

/** The user's npm settings and downloads are used, but npx's installs stay out of the user's cache. */
function privateEnvironment() {
  const cache = join(root, 'cache');
  const downloads = join(tool('npm', ['config', 'get', 'cache']).toString().trim(), '_cacache');
  mkdirSync(cache);
  if (existsSync(downloads)) symlinkSync(downloads, join(cache, '_cacache'));
  const { npm_config_prefix, npm_config_local_prefix, NODE_PATH, FORCE_COLOR, ...inherited } = process.env;
  const settings = { cache, prefer_offline: 'true', audit: 'false', fund: 'false', engine_strict: 'true' };
  return {
    ...inherited,
    ...Object.fromEntries(Object.entries(settings).map(([key, value]) => [`npm_config_${key}`, value])),
  };
}

/** Packing builds, and a build replaces the dist/ that other tests are running. So both routes start from a copy. */
function publishCopy() {
  const copy = join(root, 'source');
  for (const name of SOURCES) cpSync(name, join(copy, name), { recursive: true });
  const git = ['git', '-c', 'user.name=Test', '-c', 'user.email=test@example.org', '-c', 'commit.gpgsign=false'];
  for (const args of [['init'], ['add', '.'], ['commit', '-m', 'Add the sources']]) run(copy, [...git, ...args]);
  symlinkSync(resolve('node_modules'), join(copy, 'node_modules'));
  specs.tarball = join(copy, run(copy, ['npm', 'pack']).trim().split('\n').at(-1));
  specs.git = `git+${pathToFileURL(copy)}`;
}

const shellWith = (bin) => ['env', `PATH=${bin}${delimiter}${env.PATH}`, 'sh', '-c'];

/** `shell` takes a script as its last argument, and runs it with the package's commands on the PATH. */
function expectWorkingCommands(shell) {
  const digest = createHash('sha256').update(Buffer.alloc(HEAVY_SIZE)).digest('hex');
  const { folder, path, write } = project({
    'heavy.yaml': ruleFile(`digest: { sha256: "${digest}" }`),
    'spy.cjs': WORKER_SPY,
  });
  cpSync('examples/quickstart', folder, { recursive: true });
  for (let n = 0; n < HEAVY_FILES; n++) {
    write(`heavy/${n}.img`, '');
    truncateSync(path(`heavy/${n}.img`), HEAVY_SIZE);
  }
  const output = run(folder, [...shell, SESSION.join(' && ')]);
  expect(output.match(/\d+(?= passed$)/gm)).toEqual(['4', '4', '1', `${HEAVY_FILES}`]);
  expect(output).toMatch(/46 57 76 31\s*$/);
  expect(existsSync(path('a-worker-ran'))).toBe(true);
}

describe.skipIf(lacks('npm', 'git'))('an installation', () => {
  beforeAll(() => {
    root = mkdtempSync(join(tmpdir(), 'bytegate-install-'));
    env = privateEnvironment();
    publishCopy();
  });
  afterAll(() => rmSync(root, { recursive: true, force: true }));

  describe.each(['tarball', 'git'])('from the %s', (route) => {
    describe('in an empty folder', () => {
      let folder: string;
      beforeAll(() => {
        folder = emptyFolder('local');
        run(folder, ['npm', 'install', '--prefix', '.', specs[route]]);
      });

      test('runs both commands', () => expectWorkingCommands(shellWith(join(folder, 'node_modules/.bin'))));

      test.skipIf(lacks('tshark'))('starts tshark', () => {
        const args = ['check', resolve('examples/quickstart/rules.yaml'), '--engine', 'tshark', '--only', 'no-telnet'];
        expect(run(folder, ['npx', '--no-install', 'bytegate', ...args])).toContain('2 passed');
      });

      test.each([
        ['module', "import { check } from 'bytegate';"],
        ['commonjs', "const { check } = require('bytegate');"],
      ])('loads as %s', (type, load) => {
        const use = `check('bytegate:wasm', [Buffer.from('0061736d01000000', 'hex')]).then(({ ok }) => console.log(ok));`;
        expect(run(folder, ['node', `--input-type=${type}`, '--eval', load + use])).toContain('true');
      });

      test.each(['rules', 'report'])('exports the %s schema', (name) => {
        const path = run(folder, ['node', '--print', `require.resolve('bytegate/schemas/${name}.schema.json')`]).trim();
        expect(readFileSync(path)).toEqual(readFileSync(`schemas/${name}.schema.json`));
      });

      test.each([
        ['with', { lib: ['es2022'], types: ['node'], typeRoots: [resolve('node_modules/@types')] }],
        ['without', { lib: ['es2022', 'dom'], types: [] }],
      ])('has types that compile %s @types/node', (_, options) => {
        const compilerOptions = { strict: true, noEmit: true, module: 'nodenext', skipLibCheck: false, ...options };
        const typed = project({
          'a.mts': TYPED_USE,
          'b.cts': TYPED_USE,
          'tsconfig.json': JSON.stringify({ compilerOptions }),
        });
        symlinkSync(join(folder, 'node_modules'), typed.path('node_modules'));
        const tsc = spawnSync(process.execPath, [resolve('node_modules/typescript/bin/tsc'), '-p', typed.folder], {
          encoding: 'utf8',
        });
        expect([tsc.stdout, tsc.status]).toEqual(['', 0]);
      });
    });

    test('runs globally', () => {
      const prefix = emptyFolder('global');
      const flags = route === 'git' ? ['--install-links'] : [];
      run(root, ['npm', 'install', '--global', '--prefix', prefix, ...flags, specs[route]]);
      expectWorkingCommands(shellWith(join(prefix, 'bin')));
    });

    test('runs through npx', () => {
      expectWorkingCommands(['npx', '--yes', `--package=${specs[route]}`, '--call']);
    });
  });

  test('globally from git without --install-links is refused, not left broken', () => {
    const install = ['npm', 'install', '--global', '--prefix', emptyFolder('linked'), specs.git];
    expect(() => run(root, install)).toThrow('add --install-links');
  });
});
