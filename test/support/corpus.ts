import { readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';

/** The folder with `captures/` (public captures) and `pitfalls/` (before and after pairs). It is not in this repository. */
export const corpusRoot = resolve(process.env.BYTEGATE_CORPUS ?? '../shared');

export function corpusCaptures() {
  return readdirSync(join(corpusRoot, 'captures'), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile() && !entry.name.endsWith('.md'))
    .map((entry) => join(entry.parentPath, entry.name))
    .sort();
}
