// The rules whose matches the fast path may count. Every key is refused unless it is listed here, so that a new kind
// of selector or action takes the general path until someone teaches the fast path about it.

import { isAuto } from '../../formats/format.js';
import type { Assertion, Rule, Value, ValueAssertion } from '../../rules/model.js';
import { leavesOf } from '../../rules/values.js';

const RULE_KEYS = [
  'source',
  'severity',
  'files',
  'archives',
  'when',
  'format',
  'selector',
  'action',
  'require',
  'allowEmpty',
  'short',
  'doubts',
];
const SELECTOR_KEYS = ['kind', 'where', 'disputes', 'relative', 'field', 'positions'];
/** These only narrow the packets that pass the filter, so the fast path may still skip a packet that fails it. */
const NARROWING_KEYS = ['numbers', 'summary', 'find'];

/** Whether the rule has nothing to do with a packet that fails its filter. */
export function ignoresFilteredPackets(rule: Rule): boolean {
  const { action } = rule;
  const isKnown =
    action.kind === 'edit'
      ? ['replace', 'recompute'].includes(action.edit.kind)
      : action.kind === 'assert' &&
        action.assertions.every(({ kind }) => ['value', 'size', 'digest', 'checksums', 'condition'].includes(kind));
  // A redacted match must be noted, and those of `find` always take the general path.
  const ruleKeys = [...RULE_KEYS, 'expressions', ...(rule.selector.find ? ['redact'] : [])];
  return isKnown && hasOnly(rule, ruleKeys) && hasOnly(rule.selector, [...SELECTOR_KEYS, ...NARROWING_KEYS]);
}

/** The rule's one assertion, or `count` if it has none; undefined if its matches are not for the fast path. */
export function countableTestOf({ selector, action, expressions }: Rule): ValueAssertion | 'count' | undefined {
  if (action.kind !== 'assert' || expressions || !hasOnly(selector, SELECTOR_KEYS)) return undefined;
  const [first, ...others] = action.assertions;
  if (first === undefined) return selector.positions === undefined ? 'count' : undefined;
  return first.kind === 'value' && others.length === 0 && leavesOf(first.value).every(isPlain) ? first : undefined;
}

export type ByteAssertion = Extract<Assertion, { kind: 'value' | 'size' | 'digest' }>;

/** The assertions of a rule that only tests bytes at given places in a binary; undefined for any other rule. */
export function byteAssertionsOf(rule: Rule): ByteAssertion[] | undefined {
  const { selector, action, format, when } = rule;
  if (action.kind !== 'assert' || !hasOnly(rule, RULE_KEYS) || when !== undefined) return undefined;
  if (selector.kind !== 'file' || !hasOnly(selector, ['kind', 'positions'])) return undefined;
  const known = action.assertions.filter(isOnBytes);
  return known.length === action.assertions.length && (isAuto(format) || format === 'binary') ? known : undefined;
}

function isOnBytes(assertion: Assertion): assertion is ByteAssertion {
  if (assertion.kind !== 'value') return assertion.kind === 'size' || assertion.kind === 'digest';
  return leavesOf(assertion.value).every((value) => isPlain(value) || value.kind === 'checksum');
}

/** Bytes, a text or a number. */
export function isPlain(value: Value): boolean {
  return value.kind === 'bytes'
    ? hasOnly(value, ['kind', 'bytes', 'mask', 'rest'])
    : ['range', 'field-number'].includes(value.kind);
}

export function hasOnly(object: object, keys: string[]): boolean {
  return Object.entries(object).every(([key, value]) => value === undefined || keys.includes(key));
}
