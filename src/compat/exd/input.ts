import { type Stats, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { type Dump, type DumpLayout, mayBeDump, recogniseDump } from '../../formats/dump/index.js';
import { GzipFile, isGzip } from '../../formats/gzip.js';
import { readHead, type Source } from '../../formats/source.js';
import { type InputFile, STDIN } from '../../runner/inputs.js';
import { type OpenInput, openFile, openStream } from '../../runner/open-input.js';
import { FileError, reasonOf } from '../../support/errors.js';

/** exd takes one file by its name: no glob, no folder. Without a name it is standard input. */
export function findInput(path: string | undefined): InputFile {
  if (path === undefined) return { path: STDIN, location: STDIN, root: '.', kind: 'stream', size: 0 };
  const stats = statsOf(path);
  if (stats.isDirectory()) throw new FileError(`${path}: it is a folder`);
  return { path, location: resolve(path), root: '.', kind: stats.isFile() ? 'file' : 'stream', size: stats.size };
}

/** `history` is how far back a pipe can be read again. */
export function openInput(file: InputFile, history: number, signal: AbortSignal): OpenInput {
  return file.kind === 'file' ? openFile(file, false) : openStream(file, history, signal);
}

/** The lines of a dump, read as the engine reads them. */
export async function openDump(source: Source, layout: DumpLayout): Promise<{ dump: Dump; text: Source }> {
  const head = await readHead(source, (bytes) => isGzip(bytes) || (source.isLive && !mayBeDump(bytes, layout)));
  if (isGzip(head.bytes)) return openDump(new GzipFile(source).unpacked, layout);
  return { dump: recogniseDump(head.bytes, head.isWhole, layout) as Dump, text: source };
}

function statsOf(path: string): Stats {
  try {
    return statSync(path);
  } catch (error) {
    throw new FileError(`${path}: cannot read the file: ${reasonOf(error)}`);
  }
}
