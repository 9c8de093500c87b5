// Starts a bundle from the bytecode that the build saved beside it, which spares a small run most of its compile time.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Script } from 'node:vm';

/** Node takes milliseconds to load each of these, and most runs use none. */
const SELDOM_USED = ['node:child_process', 'node:fs/promises', 'node:timers/promises'];

/** Where V8 cannot use the bytecode, as under another version of Node, it compiles the source as usual. */
export function launch<Exports>(name: string, folder: string = __dirname): { exports: Exports; script: Script } {
  const filename = join(folder, `${name}.js`);
  const source = `(function (exports, require, module, __filename, __dirname) {${readFileSync(filename, 'latin1')}\n})`;
  const script = new Script(source, { filename, cachedData: readBytecode(`${filename}.bytecode`) });
  const module = { exports: {} as Exports };
  // Code that comes from bytecode cannot use `import()`, so the bundle is handed this module's.
  const requireOrImport = Object.assign(requireOnUse, {
    esm: (id: string): Promise<unknown> => import(id),
  });
  script.runInThisContext()(module.exports, requireOrImport, module, filename, folder);
  return { exports: module.exports, script };
}

function requireOnUse(id: string): unknown {
  return SELDOM_USED.includes(id) ? new Proxy({}, { get: (_, name): unknown => require(id)[name] }) : require(id);
}

function readBytecode(path: string): Buffer | undefined {
  try {
    return readFileSync(path);
  } catch {
    return undefined;
  }
}
