// Most packets are of the usual stack, and most rules have nothing to say about them. This generates the code that
// finds so, with every offset a constant. It only ever counts: at anything to describe, write or doubt, it steps aside.

import { Program, whenPassed } from '../filter/index.js';
import type { Packet } from '../formats/packet.js';
import { dissect, HEADER_DEPTH } from '../protocols/dissect.js';
import type { Dissection } from '../protocols/dissection.js';
import { type UsualPlace, type UsualStack, usualPlaceOf, usualStacks } from '../protocols/usual-places.js';
import { extractBits } from '../rules/field-values.js';
import { type NumberRange, type Rule, readsBytes, type Value } from '../rules/model.js';
import { ChunkBytes } from './bytes.js';
import { demandsOf, fittedDemands } from './demands.js';
import type { Selectors } from './plan.js';
import { Selection } from './selection.js';
import type { Pile } from './tally.js';
import { Target } from './target.js';

/** What a skim gives when none of its rules needs a closer look. */
export const SETTLED = -1;

/** V8 does not optimise a function past a certain size. */
const RULES_PER_SKIM = 24;
const MOST_POSITIONS = 64;
/** Longer than any packet of the usual stack. */
const OPEN_END = 2 ** 20;

/**
 * For a packet of which `isPlain` holds. Counts it on the rules' piles (hits, then misses, for each rule in turn) up
 * to the first rule that must look at it properly, and gives that rule's place.
 */
export type Skim = (packet: Packet, dissection: Dissection, piles: Pile[]) => number;

export function compileSkims(rules: Rule[], selectorsOf: (rule: Rule) => Selectors): Skim[] {
  const skims: Skim[] = [];
  for (let first = 0; first < rules.length; first += RULES_PER_SKIM) {
    const program = new Program();
    const dissectOnce = `if (!isDissected) { ${program.call(dissect, 'dissection', 'packet', HEADER_DEPTH)}; isDissected = true; }`;
    const branches = usualStacks().map((stack) => {
      program.known = { stack, dissectOnce };
      const steps = rules
        .slice(first, first + RULES_PER_SKIM)
        .map((rule, index) => ruleCode(rule, selectorsOf(rule), first + index, stack, program));
      return `if (${stack.test}) { ${steps.join('\n')} }`;
    });
    skims.push(
      program.link<Skim>(`(function skim(packet, dissection, piles) {
        const { bytes, start, end } = packet;
        let isDissected = false;
        ${branches.join(' else ')}
        return ${SETTLED};
      })`),
    );
  }
  return skims;
}

function ruleCode(rule: Rule, selectors: Selectors, place: number, stack: UsualStack, program: Program): string {
  const stepAside = `return ${place};`;
  const { filter, field, whyTshark } = selectors;
  if (whyTshark !== undefined) return stepAside;
  const where = field ? usualPlaceOf(field, rule.anchor?.layer ?? 0, stack) : { offset: 0, end: 'end' };
  const count = (matches: string): string =>
    `{ const pile = piles[${matches} ? ${2 * place} : ${2 * place + 1}]; if (pile.room > 0) ${stepAside} pile.count++; }`;
  const test = typeof where === 'object' ? testCode(rule, where) : undefined;
  const onTarget = test === undefined ? stepAside : `if (${test.isShort}) ${stepAside} ${count(test.matches)}`;
  const isNumbered = rule.packets?.numbers !== undefined || rule.packets?.summary !== undefined;
  const body = isNumbered ? stepAside : where === 'absent' ? '' : onTarget;
  return filter ? whenPassed(program, filter, body) : body;
}

/** Two expressions, or undefined for a rule that takes more than comparing bytes at fixed places. */
function testCode(rule: Rule, where: UsualPlace): { isShort: string; matches: string } | undefined {
  if (rule.replace || rule.find || rule.digest || rule.size || rule.checksums === 'verify') return undefined;
  if (!readsBytes(rule)) return { isShort: 'false', matches: 'true' };
  const { offset, end, shape } = where;
  const isOpenEnded = shape === undefined;
  if (
    isOpenEnded &&
    (demandsOf(rule).needsField || rule.positions.spans.some(({ first, last }) => first.fromEnd || last.fromEnd))
  )
    return undefined;
  const { expect, leastPositions, mostPositions } = shape
    ? fittedDemands(rule, { ...shape, mask: BigInt(shape.mask), byteOrder: 'big' })
    : demandsOf(rule);
  const selection = new Selection(rule.positions, false);
  const probe = new Target(new ChunkBytes());
  probe.cover(offset, offset + (shape?.length ?? OPEN_END), Infinity);
  if (
    !selection.placeOn(probe) ||
    selection.count < leastPositions ||
    selection.count > Math.min(mostPositions, MOST_POSITIONS)
  )
    return undefined;
  const positions = [...selection.positionsFrom(0)];
  const matches = valueCode(
    expect as Value,
    positions.map((position) => `bytes[start + ${position}]`),
    rule.match,
  );
  return matches === undefined ? undefined : { isShort: `start + ${Math.max(...positions)} >= ${end}`, matches };
}

function valueCode(value: Value, bytes: string[], match: Rule['match']): string | undefined {
  if (value.kind === 'range') return rangeCode(value, bytes);
  if (value.kind === 'bytes') {
    const { length } = value.bytes;
    const agreements = bytes.map(
      (byte, at) => `(${byte} & ${value.mask[at % length]}) === ${value.bytes[at % length]}`,
    );
    return `(${agreements.join(match === 'any' ? ' || ' : ' && ')})`;
  }
  if (value.kind !== 'anyOf' && value.kind !== 'not') return undefined;
  const parts = (value.kind === 'not' ? [value.value] : value.options).map((part) => valueCode(part, bytes, match));
  return parts.includes(undefined) ? undefined : `${value.kind === 'not' ? '!' : ''}(${parts.join(' || ')})`;
}

function rangeCode({ width, littleEndian, signed, bits, min, max }: NumberRange, bytes: string[]): string | undefined {
  if (width > 4 || signed) return undefined;
  const word = bytes.map((byte, at) => `${byte} << ${8 * (littleEndian ? at : width - 1 - at)}`).join(' | ');
  const mask = bits === 0n ? 0xffffffffn : bits;
  const unit = mask / extractBits(mask, mask);
  const masked = `(((${word}) & ${mask}) >>> 0)`;
  return `(${masked} >= ${min * unit} && ${masked} <= ${max * unit})`;
}
