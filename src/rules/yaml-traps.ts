// Places where YAML reads something other than what the writer of a rule meant.

import type { YAMLError } from 'yaml';
import type { Node } from './node.js';
import { Fault, type RuleText } from './rule-text.js';

const ODD_SPACE = /[\u00a0\u2000-\u200b\u202f\u3000\ufeff]/;
const CURLY_QUOTE = /^[\u2018\u2019\u201c\u201d\u201e]/;
/** Keys whose value would still be valid with its end cut off as a comment. */
const CUTTABLE_KEYS: ReadonlySet<string> = new Set([
  'expect',
  'replace',
  'find',
  'text',
  'packets',
  'where',
  'from',
  'field',
]);

/** Advice to quote the value that runs from `start` to the end of its line. */
export function quoteHint(source: RuleText, start: number): string {
  const line = source.lineAt(start);
  const value = line.text
    .slice(start - line.start)
    .replace(/\s+# .*$/, '')
    .trim();
  return `quote it: ${value.includes('"') || value.includes('\\') ? `'${value.replaceAll("'", "''")}'` : `"${value}"`}`;
}

export function explainSyntaxError(source: RuleText, error: YAMLError): Fault {
  const [start, end] = error.pos;
  const line = source.lineAt(start);
  const at = (column: number, message: string, hint: string): Fault =>
    new Fault({ start: line.start + column, end: line.start + Math.max(column + 1, line.text.length) }, message, hint);
  if (/^ *\t/.test(line.text))
    return at(line.text.indexOf('\t'), 'YAML does not allow tabs for indentation', 'indent with spaces');
  if (ODD_SPACE.test(line.text)) return oddSpaceFault(line.start + line.text.search(ODD_SPACE));
  if (error.code === 'MULTIPLE_DOCS') return at(0, 'a rule file holds one YAML document', 'remove this line');

  const valueColumn = /^[\s-]*[\w-]+: +|^\s*- +/.exec(line.text)?.[0].length;
  const value = line.text.slice(valueColumn);
  if (valueColumn !== undefined) {
    if (/^[[{].*\$\{/.test(value))
      return at(valueColumn, 'inside [ ] or { }, a variable needs quotes', 'write "${name}"');
    const mask = /^[[{].*?([\w#?]+\[[^\]]*\])/.exec(value)?.[1];
    if (mask !== undefined) {
      return at(
        line.text.indexOf(mask),
        "inside [ ] or { }, YAML takes a mask's brackets for a list",
        `quote it: "${mask}"`,
      );
    }
    const cause = whyNotPlain(value);
    if (cause !== undefined) return at(valueColumn, cause, quoteHint(source, line.start + valueColumn));
  }
  const reason =
    error.code === 'RESOURCE_EXHAUSTION'
      ? 'it is nested too deeply'
      : error.message.replace(/^./, (first) => first.toLowerCase());
  return new Fault(
    { start, end },
    `this is not valid YAML: ${reason}`,
    "check the indentation, and the line's quotes and brackets",
  );
}

function whyNotPlain(value: string): string | undefined {
  if (/^[^"'[{]*:(\s|$)/.test(value)) return 'YAML takes a colon at the end of a word for the start of a map';
  if (/^[!*&%@`|>]/.test(value)) return `YAML gives a value that starts with ${value[0]} a meaning of its own`;
  return undefined;
}

function oddSpaceFault(start: number): Fault {
  return new Fault({ start, end: start + 1 }, 'this is a non-breaking or invisible space', 'type an ordinary space');
}

/** Throws where an unquoted scalar is valid YAML, yet not what it looks like. */
export function checkPlainScalar(node: Node): void {
  const { source, text } = node;
  const key = node.key?.text ?? '';
  if (key === 'description') return;
  const oddSpace = source.text.slice(node.start, node.end).search(ODD_SPACE);
  if (oddSpace >= 0) throw oddSpaceFault(node.start + oddSpace);
  if (CURLY_QUOTE.test(text))
    throw node.fault('these are curly quotes, which YAML keeps as part of the text', 'type straight quotes: "');
  if (CUTTABLE_KEYS.has(key) && isCutByComment(node)) {
    throw node.fault(
      'YAML takes the # after this value for the start of a comment',
      `${quoteHint(source, node.start)}; or, for a comment, put a space after the #`,
    );
  }
}

function isCutByComment({ source, end, text, key }: Node): boolean {
  const line = source.lineAt(end);
  const comment = /^[ \t]*#(.*)/.exec(line.text.slice(end - line.start))?.[1];
  if (comment === undefined) return false;
  const isInsideQuotes = text.split('"').length % 2 === 0;
  const goesOn = key?.text === 'text' ? /^\S/ : /^(\d|[\da-f]{2}\b)/i;
  return isInsideQuotes || goesOn.test(comment);
}
