// Generates one loop that steps over records, recognises each packet's layout, and counts it for every rule in turn.

import type { ApplicationDecoder } from '../../decode/application/index.js';
import type { Dissection } from '../../decode/dissection.js';
import { MAX_WIRE_LENGTH } from '../../decode/protocols/frame.js';
import { Program } from '../../expr/index.js';
import type { Rule } from '../../rules/model.js';
import type { ChunkBytes } from '../bytes.js';
import type { Counter, RuleStats } from '../rule-stats.js';
import type { CompiledSelector } from '../select/compile.js';
import { APPLICATION_CONSTANTS, decodingCode, SKIPPING_CODE } from './applications.js';
import type { LayoutSet } from './layouts.js';
import { headerTestsCode, recognitionCode } from './recognise.js';
import { RuleCode } from './rule-code.js';
import type { Shortcut } from './shortcuts.js';

/** V8 does not optimise a function past a certain size, and takes long over one that is near it. */
const MOST_RULE_CODE = 24_000;

export const UNKNOWN_LAYOUT = -1;

/** What the loop reads and calls. */
export interface LoopContext {
  /** Hits, then misses, for each rule in turn. */
  readonly counters: Counter[];
  readonly stats: RuleStats[];
  readonly shortcuts: (Shortcut | undefined)[];
  readonly dissection: Dissection;
  readonly application: ApplicationDecoder | undefined;
  /** For `skipRecords`, or `NO_SKIPPING`, which is negative. */
  readonly skippedInterfaces: number;
  /** The reader's chunk with the rules' writes, if any rule writes. */
  readonly patched: ChunkBytes | undefined;
  /** False if the rules only check. */
  readonly mayWrite: boolean;
  /** The number of the last packet that the loop has written to. */
  lastPatched: number;
  /** The key of each interface. */
  readonly links: number[];
  /** Makes `dissection` that of the record at `at`, which has `number` packets before it. */
  dissectRecord(layout: number, at: number, number: number): void;
  /** The loop has ended before that record, which the rules from `bailedAt` on have not counted. */
  stopAt(layout: number, at: number, number: number, bailedAt: number): void;
}

export type Loop = (
  context: LoopContext,
  view: DataView,
  bytes: Buffer,
  filled: number,
  at: number,
  number: number,
) => void;

const FROM_CONTEXT = 'const { counters, stats, shortcuts, dissection } = context, { packet } = dissection;';
const OF_PACKET = [
  'context',
  'view',
  'bytes',
  'start',
  'end',
  'wireLength',
  'wireEnd',
  'layout',
  'at',
  'next',
  'number',
];

/** `recordCode` is the reader's. */
export function compileLoop(
  rules: readonly Rule[],
  selectorOf: (rule: Rule) => CompiledSelector,
  layouts: LayoutSet,
  recordCode: string,
  followsApplications: boolean,
): Loop {
  const program = new Program();
  program.layout = layouts;
  const [first, ...others] = inBatches(
    rules.map((rule, index) =>
      new RuleCode(rule, selectorOf(rule), index, layouts, program).statements(rules.slice(0, index)),
    ),
  );
  const later = others.map((code) => {
    const values = [...OF_PACKET, ...layouts.variablesIn(code).map(({ name }) => name)].join(', ');
    const name = program.name('countLater');
    return {
      declaration: `function ${name}(${values}) { ${FROM_CONTEXT} let bailedAt = -1; records: { ${code} } return bailedAt; }`,
      call: `{ const stop = ${name}(${values}); if (stop >= 0) { bailedAt = stop; break records; } }`,
    };
  });
  const passesTests = headerTestsCode(
    layouts.layouts,
    (valueIn) => layouts.choose(valueIn),
    (end) => layouts.captured(end),
    program,
  );
  const body = `if (!(${passesTests})) { layout = ${UNKNOWN_LAYOUT}; break; }
    ${followsApplications ? decodingCode(layouts) : ''}
    ${first}
    ${later.map(({ call }) => call).join('\n')}`;
  const variables = layouts.variablesIn(body);
  const leafOf = (index: number): string =>
    `layout = ${index}; ${variables.map(({ name, values }) => `${name} = ${values[index]};`).join(' ')} break recognise;`;
  const wireEnd = layouts.takesCut
    ? `if (wireLength < end - start || wireLength > ${MAX_WIRE_LENGTH}) break; const wireEnd = start + wireLength;`
    : 'if (wireLength !== end - start) break; const wireEnd = end;';
  return program.link<Loop>(`(() => {
    ${later.map(({ declaration }) => declaration).join('\n')}
    return (function skipPackets(context, view, bytes, filled, at, number) {
      ${FROM_CONTEXT}
      const { links } = context, firstLink = links[0];
      ${followsApplications ? APPLICATION_CONSTANTS : ''}
      let bailedAt = 0, layout;
      at |= 0;
      filled |= 0;
      records: for (;;) {
        layout = ${UNKNOWN_LAYOUT};
        ${followsApplications ? SKIPPING_CODE : ''}
        ${recordCode}
        ${wireEnd}
        ${variables.map(({ name }) => `let ${name};`).join(' ')}
        recognise: { ${recognitionCode(layouts.layouts, layouts.takesCut, leafOf)} break records; }
        ${body}
        at = next;
        number++;
      }
      context.stopAt(layout, at, number, bailedAt);
    });
  })()`);
}

/** Joins neighbours, each batch for a function of its own. */
function inBatches(codes: string[]): string[] {
  const batches = [''];
  for (const code of codes) {
    const last = batches.length - 1;
    if (batches[last].length > 0 && batches[last].length + code.length > MOST_RULE_CODE) batches.push(code);
    else batches[last] += `${code}\n`;
  }
  return batches;
}
