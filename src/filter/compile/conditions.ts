// A filter becomes one generated function, not a tree of closures: closures made from the same source share what V8
// has learnt about their calls, so with several filters at work none of those calls could be inlined.

import { type Dissection, NO, type Truth, UNDECIDED, YES } from '../../protocols/dissection.js';
import { type Condition, inputsOf, type Leaf, type Operand, type Reference, referenceOf } from '../typed.js';
import { countsFromEnd, forEachValue, mayBeIncomplete } from './fields.js';
import { Operands } from './operands.js';
import { predicateCode } from './predicates.js';
import { type Code, Program } from './program.js';

export type Matcher = (dissection: Dissection) => Truth;

/** Gives the statement that ends a condition with this truth. */
type Settle = (truth: Truth | string) => string;

export function compileCondition(condition: Condition): Matcher {
  const program = new Program();
  // The brackets tell V8 to compile the function at once, and so to parse it only once.
  return program.link<Matcher>(`(function matches(dissection) {
    const { packet, protocols, count } = dissection;
    const { bytes } = packet;
    ${decide(program, condition, (truth) => `return ${truth};`)}
  })`);
}

/** Statements of which every path ends in `settle`. */
function decide(program: Program, condition: Condition, settle: Settle): string {
  if (condition.kind === 'leaf') return decideLeaf(program, condition, settle);
  const part = program.name('part');
  const evaluate = (inner: Condition): string => {
    const label = program.name('condition');
    return `${label}: { ${decide(program, inner, (truth) => `{ ${part} = ${truth}; break ${label}; }`)} }`;
  };
  if (condition.kind === 'not') {
    return `let ${part}; ${evaluate(condition.condition)} ${settle(`${part} === ${UNDECIDED} ? ${part} : ${part} ^ 1`)}`;
  }
  const whole = program.name('whole');
  const decisive = condition.kind === 'or' ? YES : NO;
  const combine =
    condition.kind === 'xor'
      ? `if (${part} === ${UNDECIDED}) ${settle(UNDECIDED)} ${whole} ^= ${part};`
      : `if (${part} === ${decisive}) ${settle(decisive)} if (${part} === ${UNDECIDED}) ${whole} = ${UNDECIDED};`;
  return `let ${part}; let ${whole} = ${condition.kind === 'and' ? YES : NO};
    ${condition.conditions.map((inner) => `${evaluate(inner)} ${combine}`).join('\n')}
    ${settle(whole)}`;
}

/** One match settles `any`, and one mismatch `all`, whatever else the packet hides. */
function decideLeaf(program: Program, { quantifier, predicate }: Leaf, settle: Settle): string {
  const inputs = inputsOf(predicate);
  const references = inputs.filter((input) => input.kind === 'field');
  const undecidedIfIncomplete = (some: Reference[]): string =>
    some.map((reference) => `if (${mayBeIncomplete(program, reference)}) ${settle(UNDECIDED)}`).join('\n');

  // What is counted, or numbered from the end, must be known in full.
  const needAll = inputs.filter((input) => input.kind === 'count' || input.layers?.some(countsFromEnd));
  const values = new Map<Operand, Code>();
  const counting = inputs
    .filter((input) => input.kind === 'count')
    .map((input) => {
      const value = program.name('count');
      values.set(input, { value });
      return `let ${value} = 0; ${forEachValue(program, input.reference, () => `${value}++;`)}`;
    });

  const otherwise = program.name('otherwise');
  const tryValues = (): string => {
    const label = program.name('values');
    const operands = new Operands(program, values, `break ${label};`);
    const holds = predicateCode(operands, predicate);
    const block = (test: string): string => `${label}: { ${operands.statements.join('\n')} ${test} }`;
    if (quantifier === 'any') return block(`if (${holds}) ${settle(YES)}`);
    return `${otherwise} = ${YES}; ${block(`if (!(${holds})) ${settle(NO)}`)}`;
  };

  return `${undecidedIfIncomplete(needAll.map(referenceOf))}
    ${counting.join('\n')}
    let ${otherwise} = ${NO};
    ${forEachCombination(program, references, values, tryValues)}
    ${undecidedIfIncomplete(references)}
    ${settle(otherwise)}`;
}

/** Nested loops. While `body` writes its code, `values` holds that of each reference. */
function forEachCombination(
  program: Program,
  [reference, ...others]: Reference[],
  values: Map<Operand, Code>,
  body: () => string,
): string {
  if (!reference) return body();
  return forEachValue(program, reference, (value) =>
    forEachCombination(program, others, values.set(reference, value), body),
  );
}
