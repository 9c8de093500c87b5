import { CRC_32, CRC_32C } from '../checksum/crc.js';
import { startHash } from '../checksum/hash.js';
import { UsageError } from '../util/errors.js';
import { toHex } from '../util/hex.js';
import { didYouMean } from '../util/suggest.js';
import type { RuleSet } from './model.js';

/** The rules with these ids, in their own order; all of them if no ids are given. */
export function selectRules(ruleSet: RuleSet, ids: readonly string[] | undefined): RuleSet {
  if (ids === undefined) return ruleSet;
  const known = ruleSet.rules.map(({ source }) => source.id);
  const unknown = ids.find((id) => !known.includes(id));
  if (unknown !== undefined) {
    throw new UsageError(`there is no rule ${unknown}${didYouMean(unknown, known)}`);
  }
  const rules = ruleSet.rules.filter(({ source }) => ids.includes(source.id));
  return { ...ruleSet, rules, lacksRedactor: ruleSet.rules.some((rule) => rule.redact && !rules.includes(rule)) };
}

/** Tells apart rules that differ by mistake, wherever their files lie. It is no defence against forgery. */
export function digestOfRules({ rules, dissection, structs }: RuleSet): string {
  const meaning = rules.map(({ source, ...rule }) => [source.id, rule]);
  const asText = (key: string, value: unknown): unknown => {
    if (key === 'folder') return undefined;
    // A CRC is linear, and would give away bits of a pseudonym's key.
    if (key === 'secret')
      return startHash('sha256')
        .update(value as Uint8Array)
        .digest('hex');
    if (value instanceof Uint8Array) return toHex(value);
    return typeof value === 'bigint' ? String(value) : value;
  };
  const bytes = Buffer.from(JSON.stringify([meaning, dissection, ...structs], asText));
  return [CRC_32, CRC_32C].map((crc) => crc.of(bytes).toString(16).padStart(8, '0')).join('');
}
