import {
  type BigIntStats,
  closeSync,
  constants,
  createReadStream,
  fstatSync,
  openSync,
  readFileSync,
  statSync,
} from 'node:fs';
import type { Readable } from 'node:stream';
import { PipeSource, type Source, storeSource } from '../formats/source.js';
import { memoryStore, readFully } from '../formats/store.js';
import { errorCode, FileError, reasonOf } from '../support/errors.js';
import { inputFrom } from '../support/streams.js';
import { type InputFile, STDIN } from './inputs.js';

export interface OpenInput {
  source: Source;
  /** Of a file that may be written back, as it was when opened. */
  stats?: BigIntStats;
  close(): void;
}

/** `onReach` hears how far into the file the reads have got. */
export function openFile(
  { location }: InputFile,
  isForWriting: boolean,
  onReach?: (position: number) => void,
): OpenInput {
  const descriptor = reading(() => openSync(location, 'r'));
  const stats = isForWriting ? fstatSync(descriptor, { bigint: true }) : undefined;
  const size = Number((stats ?? fstatSync(descriptor)).size);
  const read = (into: Buffer, offset: number, length: number, position: number): void => {
    reading(() => readFully(descriptor, into, offset, length, position));
    onReach?.(position + length);
  };
  // The files of /proc and the like claim to be empty, and are not.
  const source = size > 0 ? storeSource({ size, read }) : readAtOnce(descriptor);
  return { source, stats, close: () => closeSync(descriptor) };
}

/** `history` is how many bytes back a reader may go. */
export function openStream({ location }: InputFile, history: number, signal: AbortSignal | undefined): OpenInput {
  const stream = location === STDIN ? process.stdin : reading(() => streamOf(location));
  const stop = (): void => void stream.destroy();
  signal?.addEventListener('abort', stop);
  const source = new PipeSource(inputFrom(explained(stream)), history);
  const close = (): void => {
    signal?.removeEventListener('abort', stop);
    source.close();
    stop();
  };
  return { source, close };
}

/**
 * A file stream's read would block a pool thread, and keep the process alive, until a FIFO's writer stirs. A socket
 * can be dropped at once, but only on Linux does it wait for a writer that has yet to come.
 */
function streamOf(location: string): Readable {
  if (process.platform !== 'linux' || !statSync(location).isFIFO()) return createReadStream(location);
  const { Socket } = require('node:net') as typeof import('node:net');
  return new Socket({ fd: openSync(location, constants.O_RDONLY | constants.O_NONBLOCK), writable: false });
}

function readAtOnce(descriptor: number): Source {
  return storeSource(memoryStore(reading(() => readFileSync(descriptor))));
}

async function* explained(stream: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  try {
    yield* stream;
  } catch (error) {
    throw new FileError(`cannot read the file: ${reasonOf(error)}`);
  }
}

function reading<T>(action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw errorCode(error) === undefined ? error : new FileError(`cannot read the file: ${reasonOf(error)}`);
  }
}
