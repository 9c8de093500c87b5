import { type Dissection, NO } from '../../protocols/dissection.js';
import type { Condition } from '../typed.js';
import { decide, PREAMBLE } from './conditions.js';
import { Program } from './program.js';

/** As many as have a bit each in a small integer. */
export const MAX_SCREENED = 30;

/** Several filters as one function, which costs a fraction of a call to each. */
export interface Screen {
  /** Sets `truths`, and gives a bit for each filter that the packet may pass. The first filter's is the lowest. */
  run(dissection: Dissection): number;
  truths: Uint8Array;
}

/** A place without a condition always has its bit set, and no truth. */
export function compileConditions(conditions: (Condition | undefined)[]): Screen {
  const program = new Program();
  const truths = new Uint8Array(conditions.length);
  const steps = conditions.map((condition, place) => {
    if (condition === undefined) return `mask |= ${1 << place};`;
    const label = program.name('filter');
    return `${label}: { ${decide(program, condition, (truth) => `{ truth = ${truth}; break ${label}; }`)} }
      ${program.use(truths)}[${place}] = truth;
      if (truth !== ${NO}) mask |= ${1 << place};`;
  });
  const run = program.link<Screen['run']>(`(function screen(dissection) {
    ${PREAMBLE}
    let mask = 0, truth = 0;
    ${steps.join('\n')}
    return mask;
  })`);
  return { run, truths };
}
