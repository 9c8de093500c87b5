// Starts the parts of the command from the bytecode that the build saved beside them, which spares a small run most of
// its compile time.

import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { Script } from 'node:vm';

/** Node takes milliseconds to load each of these, and most runs use none. */
const SELDOM_USED = ['node:child_process', 'node:fs/promises', 'node:timers/promises'];

export class Launcher {
  /** By the part's path. */
  readonly loaded: Map<string, { exports: unknown; script: Script }> = new Map();

  /** `folder` is the package's `dist`. */
  constructor(private readonly folder: string = __dirname) {}

  commands(): typeof import('./main.js') {
    return this.load('commands.js') as typeof import('./main.js');
  }

  /** Where V8 cannot use the bytecode, as under another version of Node, it compiles the source as usual. */
  private load(name: string): unknown {
    const filename = join(this.folder, 'parts', name);
    const known = this.loaded.get(filename);
    if (known) return known.exports;
    const cachedData = readBytecode(`${filename}.bytecode`);
    const module = { exports: {}, script: new Script(readFileSync(filename, 'latin1'), { filename, cachedData }) };
    this.loaded.set(filename, module);
    const requireAny = (id: string): unknown => (id.startsWith('./') ? this.load(basename(id)) : requireOnUse(id));
    // Code that comes from bytecode cannot use `import()`, so the part is handed this module's.
    const requireOrImport = Object.assign(requireAny, { esm: (id: string): Promise<unknown> => import(id) });
    module.script.runInThisContext()(module.exports, requireOrImport, module, this.folder);
    return module.exports;
  }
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
