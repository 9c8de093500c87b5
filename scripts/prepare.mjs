// npm runs this before it builds. It matters only in a global install from a git URL, where npm prepares its
// clone in global mode too, and so leaves out the tools that the build needs.

import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';

const { env } = process;
const isGlobal = env.npm_config_global === 'true' || env.npm_config_location === 'global';
const isClone = env._PACOTE_NO_PREPARE_ !== undefined;

if (isGlobal && isClone && env.npm_config_install_links !== 'true') {
  console.error('add --install-links to this command; without it, npm links bytegate to a clone that it then deletes');
  process.exit(1);
}

if (isGlobal && !existsSync('node_modules')) {
  const local = ['--global=false', '--location=project', '--prefix=.'];
  execFileSync(process.execPath, [env.npm_execpath, 'ci', ...local, '--include=dev', '--ignore-scripts'], {
    stdio: 'inherit',
  });
}
