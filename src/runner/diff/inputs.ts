import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { blaming, type Side } from '../../engine/compare/sides.js';
import { Resources } from '../../engine/resources.js';
import { FileError, reasonOf, UsageError } from '../../support/errors.js';
import { isFolder } from '../glob.js';
import { type InputFile, STDIN } from '../inputs.js';
import { openFile, openStream } from '../open-input.js';
import { exists } from '../patterns.js';

/** Two files, each labelled with its path as it was typed. */
export type Sides = [older: Required<Side>, newer: Required<Side>];

/** Opens the two files for `work`, and closes them and all that it hands to the owner. */
export async function withSides<T>(
  paths: [older: string, newer: string],
  signal: AbortSignal | undefined,
  work: (sides: Sides, owner: Resources) => Promise<T>,
): Promise<T> {
  if (paths.every((path) => path === STDIN)) throw new UsageError('only one of the two files can be standard input');
  const resources = new Resources();
  const open = async (label: string): Promise<Required<Side>> => {
    const file = describe(label);
    const input =
      file.kind === 'file'
        ? await blaming({ label }, async () => openFile(file, false))
        : openStream(file, Infinity, signal);
    return { label, source: resources.own(input).source };
  };
  try {
    return await work([await open(paths[0]), await open(paths[1])], resources);
  } finally {
    resources.close();
  }
}

function describe(path: string): InputFile {
  const file: InputFile = { path, location: path === STDIN ? STDIN : resolve(path), root: '', kind: 'stream', size: 0 };
  if (path === STDIN) return file;
  if (!exists(path)) throw new UsageError(`there is no file ${path}`);
  if (isFolder(path)) throw new UsageError(`${path} is a folder; to compare folders, use a rule with baseline`);
  try {
    return statSync(path).isFile() ? { ...file, kind: 'file' } : file;
  } catch (error) {
    throw new FileError(`${path}: cannot read the file: ${reasonOf(error)}`);
  }
}
