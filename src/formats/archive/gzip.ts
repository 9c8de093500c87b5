import type { Gunzip } from 'node:zlib';
import { decodedSource, type Source } from '../../io/source.js';
import { chunksOf, type Input, inputFrom, type Output } from '../../io/streams.js';
import { errorCode, FileError, reasonOf } from '../../util/errors.js';
import { settingName } from '../../util/vocabulary.js';
import type { Content } from '../content.js';
import type { FileFormat, OpenRequest } from '../format.js';

/** Up to this size, a file may unpack to any multiple of itself. */
export const FREE_GZIP_SIZE = 1024 ** 3;
/** Beyond it, to this many times its packed size. Captures reach about 20, and nothing but zeros 1,000. */
export const MAX_GZIP_RATIO = 400;

const CHUNK_SIZE = 256 * 1024;

/** Only one layer is decompressed. */
export const GZIP: FileFormat = {
  kinds: 'all',
  hasMagicNumber: true,
  probe: isGzip,
  open: (request) => (request.isDecompressed ? undefined : openGzip(request)),
};

async function openGzip({ source, openDecompressed }: OpenRequest): Promise<Content> {
  const gzip = new GzipFile(source);
  const content = await openDecompressed(gzip.unpacked);
  const { save } = content;
  return {
    ...content,
    compression: 'gzip',
    flush: () => gzip.flush(),
    encodeTo: async (output, isResized) => content.encodeTo(await gzip.outputFor(output, isResized), isResized),
    save:
      save &&
      (async (patched, output, isResized): Promise<void> =>
        save(patched, await gzip.packTo(output, isResized), isResized)),
  };
}

export function isGzip(head: Buffer): boolean {
  return head[0] === 0x1f && head[1] === 0x8b && head[2] === 8;
}

/** A gzip file: what it unpacks to, and how to pack that again with the same members and headers. */
export class GzipFile {
  readonly unpacked: Source;
  /** Zeros after the last member, which tape and block devices add. Known once it has been read to its end. */
  private padding = 0;
  private pipeOutput: { release(): Promise<unknown> } | undefined;

  constructor(private readonly packed: Source) {
    this.unpacked = decodedSource(packed, (input) => inputFrom(this.unpack(input)));
  }

  /** For content that may turn out to be unchanged, as that of a pipe goes out before this is known. */
  async outputFor(output: Output, isResized = false): Promise<Output> {
    const pack = (): Promise<Output> => this.packTo(output, isResized);
    if (!this.packed.isLive) return pack();
    const { GzipPipeOutput } = await import('./gzip-pipe.js');
    const pipeOutput = new GzipPipeOutput(this.packed, (input) => inputFrom(this.unpack(input)), output, pack);
    this.pipeOutput = pipeOutput;
    return pipeOutput;
  }

  async flush(): Promise<void> {
    await this.pipeOutput?.release();
  }

  async packTo(output: Output, isResized = false): Promise<Output> {
    const { GzipWriter } = await import('./gzip-writer.js');
    const writer = new GzipWriter(this.packed, output, isResized);
    return {
      write: (plain): Promise<void> => writer.write(plain),
      end: async (): Promise<void> => {
        await writer.finish();
        if (this.padding > 0) await output.write(Buffer.alloc(this.padding));
        await output.end();
      },
    };
  }

  private async *unpack(input: Input): AsyncGenerator<Buffer> {
    const { createGunzip } = await import('node:zlib');
    const gunzip = createGunzip({ chunkSize: CHUNK_SIZE });
    const feeding = feed(input, gunzip);
    feeding.catch((error: Error) => gunzip.destroy(error));
    let size = 0;
    try {
      for await (const chunk of gunzip) {
        size += chunk.length;
        if (size > FREE_GZIP_SIZE && size > gunzip.bytesWritten * MAX_GZIP_RATIO) {
          throw new FileError(`it unpacks to over ${MAX_GZIP_RATIO} times its size; if that is right, unpack it first`);
        }
        yield chunk;
      }
      this.padding = await feeding;
    } catch (error) {
      if (!errorCode(error)?.startsWith('Z_')) throw error;
      throw damaged(errorCode(error) === 'Z_BUF_ERROR' ? 'it is cut off' : reasonOf(error));
    }
  }
}

/** Gives the count of zeros after the data. zlib silently stops at a zero byte, so what follows is checked here. */
async function feed(input: Input, gunzip: Gunzip): Promise<number> {
  let fed = 0;
  for await (const chunk of chunksOf(input)) {
    const isOver = gunzip.bytesWritten < fed;
    if (!isOver && gunzip.destroyed) break;
    if (!isOver) await new Promise((resolve) => gunzip.write(chunk, resolve));
    const unused = chunk.subarray(Math.max(0, gunzip.bytesWritten - fed));
    const hasStopped = gunzip.destroyed && !gunzip.readableEnded;
    if (!hasStopped && unused.some((byte) => byte !== 0))
      throw damaged(`stray bytes follow it at offset ${gunzip.bytesWritten}`);
    fed += chunk.length;
  }
  if (gunzip.bytesWritten === fed) gunzip.end();
  return fed - gunzip.bytesWritten;
}

function damaged(reason: string): FileError {
  return new FileError(
    `the gzip data is damaged: ${reason}; to read the file as it is, use ${settingName('format', 'binary')}`,
  );
}
