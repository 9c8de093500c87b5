// A dump's summary lines, trees and reassembled sections repeat what its bytes hold. Rules neither search nor patch
// them, so what a rule is to take out of the file may stay there.

import { isEdit, isOnPackets, type Rule, valuesOf } from '../rules/model.js';
import { FileError } from '../util/errors.js';
import type { FileContext } from './file-context.js';
import { searchFor } from './select/search.js';

/** Anything shorter is in some number or label of most trees. */
const SHORTEST_MATCH = 4;
const NOTES = "the dump's summary lines, trees or reassembled sections";
const REMEDY = 'dump the packets without them';

/** Call it when the rules have run on a dump that has such notes. */
export async function doubtNotes(rules: Rule[], notes: AsyncIterable<Buffer>, file: FileContext): Promise<void> {
  const raise = (rule: Rule, cause: string): void => file.statsOf(rule).doubts.raise('other-reading', cause, REMEDY);
  const searches = new Set<Rule>();
  for (const rule of rules) {
    const { patched, counters, doubts } = file.statsOf(rule);
    const changes = patched + counters.pending.count > 0;
    const removesPattern = isEdit(rule) ? changes : rule.require === 'none' && !isOnPackets(rule);
    if (changes && hidesValues(rule)) raise(rule, `${NOTES} may still show the old values`);
    else if (rule.selector.find && removesPattern && doubts.wants('other-reading')) searches.add(rule);
  }
  if (searches.size === 0) return;
  try {
    for await (const text of notes) {
      for (const rule of searches)
        if (holdsMatch(text, rule) && searches.delete(rule))
          raise(rule, `the pattern is in ${NOTES}, which no rule searches or patches`);
    }
  } catch (error) {
    if (!(error instanceof FileError)) throw error;
    // The start of a long pipe is gone.
    for (const rule of searches) raise(rule, `the pattern may be in ${NOTES}, which could not be read again`);
  }
}

function hidesValues({ redact, action, selector }: Rule): boolean {
  const hasPseudonyms = valuesOf(action).some((value) => value.kind === 'translation' && value.by.kind === 'pseudonym');
  return hasPseudonyms || (redact === true && !selector.find);
}

function holdsMatch(text: Buffer, { selector }: Rule): boolean {
  const found = selector.find ? searchFor(selector.find).findIn(text) : [];
  return found.some((end, index) => index % 2 === 1 && end - found[index - 1] >= SHORTEST_MATCH);
}
