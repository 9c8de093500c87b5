import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, symlinkSync } from 'node:fs';
import { basename, delimiter, resolve } from 'node:path';
import { CLI, project } from './cli.js';

/** What running the examples in the checkout leaves behind. */
export const LEFTOVERS = ['out', 'node_modules'];

/** A copy of the examples, in a folder that has bytegate installed and on the PATH. `shell` runs a user's command there. */
export function examples() {
  const copy = project();
  cpSync('examples', copy.path('examples'), { recursive: true, filter: (path) => !LEFTOVERS.includes(basename(path)) });
  mkdirSync(copy.path('node_modules/.bin'), { recursive: true });
  const links = {
    dist: 'dist',
    'vitest.config.mjs': 'vitest.config.mjs',
    'node_modules/bytegate': '.',
    'node_modules/vitest': 'node_modules/vitest',
    'node_modules/.bin/bytegate': CLI,
    'node_modules/.bin/vitest': 'node_modules/.bin/vitest',
  };
  for (const [name, target] of Object.entries(links)) symlinkSync(resolve(target), copy.path(name));
  const { GITHUB_STEP_SUMMARY, ...inherited } = process.env;
  const PATH = [copy.path('node_modules/.bin'), process.env.PATH].join(delimiter);
  const shell = (command, { folder = '.', env = {} } = {}) =>
    spawnSync('sh', ['-ec', command], {
      cwd: copy.path(folder),
      env: { ...inherited, PATH, ...env },
      encoding: 'utf8',
    });
  const overwrite = (name, offset, content) => {
    const bytes = copy.read(name);
    Buffer.from(content).copy(bytes, offset);
    copy.write(name, bytes);
  };
  return { ...copy, shell, overwrite };
}
