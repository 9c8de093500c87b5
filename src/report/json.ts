import type { Report } from './result.js';

/** What JSON allows as it is, but a terminal or a CI runner would act on: `#` before `#` stands for `##[error]`. */
const UNSAFE_IN_LOGS = /[\x7f-\x9f\u200e\u200f\u2028-\u202e\u2066-\u2069]|#(?=#)/g;

/** Compact, but with one file a line, so that `grep` and `diff` work on it. */
export function* renderJson(report: Report): Generator<string> {
  const { files, skipped, ...run } = report;
  yield `${toJson(run).slice(0, -1)},"files":`;
  yield* lineByLine(files);
  yield ',"skipped":';
  yield* lineByLine(skipped);
  yield '}\n';
}

function* lineByLine(items: readonly unknown[]): Generator<string> {
  yield '[';
  for (const [at, item] of items.entries()) yield `${at === 0 ? '' : ','}\n${toJson(item)}`;
  yield items.length === 0 ? ']' : '\n]';
}

function toJson(value: unknown): string {
  return JSON.stringify(value).replace(UNSAFE_IN_LOGS, unicodeEscape);
}

function unicodeEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}
