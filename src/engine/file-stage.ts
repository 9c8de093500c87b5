// Runs a rule whose targets are the whole file, or the occurrences of a pattern in it.

import type { Content } from '../formats/content.js';
import type { Store } from '../formats/store.js';
import type { BytePattern, Rule } from '../rules/model.js';
import { breathe } from '../support/breathe.js';
import { FileError } from '../support/errors.js';
import { FileBytes } from './bytes.js';
import type { FileRun } from './file-run.js';
import { Judge } from './judge.js';
import { Search } from './search.js';
import { Target } from './target.js';

/** A patch's occurrences are all found before the first is written, so that what it finds cannot depend on its writes. */
export const MAX_PATCHED_OCCURRENCES = 4_000_000;

const CHUNK_SIZE = 256 * 1024;

/** `store` holds the content with the writes of earlier rules, and is a draft if this rule writes. */
export async function runFileRule(rule: Rule, content: Content, store: Store, run: FileRun): Promise<void> {
  const { image } = content;
  const bytes = new FileBytes(store, image, rule.fill);
  const target = new Target(bytes);
  target.cover(0, store.size, store.size);
  target.image = image;
  target.zero = image ? -image.origin : 0;
  target.fileShift = content.isVerbatim ? 0 : undefined;
  const judge = new Judge(rule, target, run);
  if (rule.find === undefined) judge.visit();
  else {
    const { length } = rule.find.bytes;
    const visit = (start: number): void => {
      target.start = start;
      target.end = start + length;
      judge.visit();
    };
    const found: number[] = [];
    const collect = (start: number): void => {
      if (found.push(start) <= MAX_PATCHED_OCCURRENCES) return;
      throw new FileError(
        `rule ${rule.source.id} would patch over ${MAX_PATCHED_OCCURRENCES} occurrences; use a longer pattern`,
      );
    };
    const stretches = image && rule.fill === undefined ? image.runs : [{ start: 0, end: store.size }];
    await findAll(
      rule.find,
      new FileBytes(store, image, rule.fill),
      stretches,
      rule.replace ? collect : visit,
      run.hooks.signal,
    );
    found.forEach(visit);
  }
  bytes.flush();
  run.tallyOf(rule).isFinished = true;
}

/** Chunks overlap by a pattern less one byte, so an occurrence across a border is whole in one of them. */
async function findAll(
  pattern: BytePattern,
  bytes: FileBytes,
  stretches: { start: number; end: number }[],
  onFound: (start: number) => void,
  signal: AbortSignal | undefined,
): Promise<void> {
  const search = new Search(pattern);
  for (const { start, end } of stretches) {
    for (let position = start; position + search.length <= end; ) {
      const chunk = bytes.slice(position, Math.min(end, position + CHUNK_SIZE + search.length * 2));
      let from = 0;
      for (let at = search.next(chunk, 0); at >= 0; at = search.next(chunk, from)) {
        onFound(position + at);
        from = at + search.length;
      }
      position += Math.max(from, chunk.length - search.length + 1);
      await breathe();
      signal?.throwIfAborted();
    }
  }
}
