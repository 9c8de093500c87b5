import { readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { parse } from 'yaml';

export const V1 = resolve('test/compatibility/v1');

/** The files of a folder and all below it, by their paths with `/`. */
export function filesIn(folder) {
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const paths = entries.map((entry) => join(entry.parentPath, entry.name));
  return Object.fromEntries(
    paths.map((path) => [path.slice(folder.length + 1).replaceAll('\\', '/'), readFileSync(path)]),
  );
}

export const FROZEN = filesIn(V1);

/** The parsed files whose paths match, as `[path, content]`. */
export const documents = (pattern) =>
  Object.entries(FROZEN)
    .filter(([path]) => pattern.test(path))
    .map(([path, bytes]) => [path, parse(bytes.toString())]);

export const argumentsOf = (line) => [...line.matchAll(/'([^']*)'|\S+/g)].map(([word, quoted]) => quoted ?? word);

/** One for each command line. */
export const CASES = documents(/^cases\//)
  .flatMap(([, cases]) => cases)
  .flatMap((entry) => [entry.run].flat().map((run) => ({ ...entry, run })));
