// What is worked out once for a rule set, before any file is read.

import { builtInFields, type FieldRegistry } from '../decode/field-registry.js';
import type { Field } from '../decode/field-tree.js';
import type { StructSet } from '../decode/structs/index.js';
import type { Trace } from '../expr/summary/index.js';
import type { View } from '../formats/content.js';
import type { Format } from '../formats/format.js';
import type { Report } from '../report/result.js';
import { fileScopeOf } from '../rules/expressions.js';
import {
  baselineOf,
  type DissectionSettings,
  type ExpressionText,
  isEdit,
  isOnPackets,
  type Rule,
  type RuleSet,
  resizes,
} from '../rules/model.js';
import { ownFieldsOf } from '../rules/own-protocols.js';
import { structSetOf } from '../rules/structs.js';
import type { Engine, TsharkSettings } from '../tshark/field-provider.js';
import { UsageError } from '../util/errors.js';
import { memoised } from '../util/memoise.js';
import { RuleExpressions } from './expressions/compile.js';
import { Learner } from './fast-path/learner.js';
import { FindingsBudget } from './findings-budget.js';
import { type CompiledSelector, compileSelector } from './select/compile.js';
import type { Decoding } from './select/file.js';

/** How the rules are run. Plain data, so that worker threads can be sent it. */
export interface RunSettings {
  mode: Report['mode'];
  engine: Engine;
  /** For each rule and file. May be Infinity. */
  maxFindings: number;
  /** Bounds the findings of the whole run. See `newFindingsMemory`. */
  findingsMemory?: BigInt64Array;
  /** Give each finding its whole packet. */
  evidence: boolean;
}

/** A rule needs tshark, and the run's settings rule it out. */
export class NeedsTsharkError extends UsageError {
  constructor(
    ruleId: string,
    readonly reason: string,
  ) {
    super(`rule ${ruleId} needs tshark, which --engine native rules out: ${reason}`);
  }
}

export class Plan {
  readonly structs: StructSet;
  readonly rules: Rule[];
  /** Some rule has `redact`, even if it was left out. */
  readonly redacts: boolean;
  readonly lacksRedactor: boolean;
  readonly dissection: DissectionSettings;
  readonly tshark: TsharkSettings;
  readonly findingsBudget: FindingsBudget;
  private readonly selectors: Map<Rule, CompiledSelector> = new Map();
  private readonly tsharkFields: Field[];
  private fields: FieldRegistry | undefined;

  constructor(
    { rules, dissection, tsharkFields, structs, lacksRedactor = false }: RuleSet,
    readonly settings: RunSettings,
    /** Hears each step by which a summary filter takes a value out of a line. */
    trace?: Trace,
  ) {
    this.structs = structSetOf(structs);
    this.rules = rules;
    this.redacts = lacksRedactor || rules.some(({ redact }) => redact);
    this.lacksRedactor = lacksRedactor;
    this.tsharkFields = tsharkFields;
    this.findingsBudget = new FindingsBudget(settings.findingsMemory);
    this.dissection = dissection;
    this.tshark = { engine: settings.engine, dissection };
    for (const rule of rules) {
      if (rule.selector.kind !== 'packets') continue;
      const compiled = compileSelector(rule, rule.selector, this.registry, this.tshark, trace, rules.some(isEdit));
      if (compiled.whyTshark && settings.engine === 'native')
        throw new NeedsTsharkError(rule.source.id, compiled.whyTshark);
      this.selectors.set(rule, compiled);
    }
  }

  /** The fields that the rules can name. It is built on first use, since rules on bytes alone name none. */
  get registry(): FieldRegistry {
    if (this.fields === undefined) {
      const others = [...ownFieldsOf(this.dissection.ownProtocols ?? [], this.structs), ...this.tsharkFields];
      this.fields = others.length > 0 ? builtInFields().extend(others) : builtInFields();
    }
    return this.fields;
  }

  /** For a rule on packets. */
  selectorOf(rule: Rule): CompiledSelector {
    return this.selectors.get(rule) as CompiledSelector;
  }

  /** For a rule on a file. Undefined if it reads no field and has no expression. */
  readonly decodingOf: (rule: Rule) => Decoding | undefined = memoised(
    ({ selector, expressions }) =>
      expressions && this.decoding(expressions, selector.kind === 'file' ? selector.each?.name : undefined),
  );

  /** For a rule's `when`. */
  readonly decodingOfCondition: (when: ExpressionText) => Decoding = memoised((when) => this.decoding([when]));

  private decoding(texts: ExpressionText[], record?: string): Decoding {
    const { structs } = this;
    return { expressions: new RuleExpressions(texts, fileScopeOf(texts, structs, record)), structs };
  }

  /** For the packet rules of one pass. Remembered by the array's identity. */
  readonly fastPathOf: (rules: Rule[]) => Learner = memoised(
    (rules) => new Learner(rules, (rule) => this.selectorOf(rule)),
  );
}

/** Neighbouring rules that read a file in the same format. Each phase sees the file as the one before left it. */
export interface Phase {
  format: Format;
  view: View;
  /** Neighbouring rules that are all on packets, and share one reading of the capture, or all on the whole file. */
  passes: Rule[][];
  writes: boolean;
  /** The last pass is on packets, and no earlier one writes, so its packets can go out as they are patched. */
  endsInStream: boolean;
  /** A baseline rule reads the file in its own way, so it is a phase by itself. */
  baselineRule?: Rule;
  /** So is a rule that changes a length: no position, field or packet number from before it holds after it. */
  resizingRule?: Rule;
}

/**
 * Groups a file's rules so that it is read as few times as can be. Remembered by the array's identity, so pass the
 * same one for files with the same rules.
 */
export const phasesOf: (rules: Rule[]) => Phase[] = memoised((rules) =>
  groupInOrder(rules, (rule) =>
    JSON.stringify([rule.format, (baselineOf(rule) || resizes(rule)) && rule.source.id]),
  ).map(phaseOf),
);

/** A phase for each pass. */
export const splitPhase: (phase: Phase) => Phase[] = memoised(({ passes }) => passes.map(phaseOf));

function phaseOf(rules: Rule[]): Phase {
  const passes = groupInOrder(rules, ({ selector }) => selector.kind);
  return {
    format: rules[0].format,
    view: rules.some(isOnPackets) ? 'packets' : 'bytes',
    passes,
    writes: rules.some(isEdit),
    endsInStream: isOnPackets(passes[passes.length - 1][0]) && !passes.slice(0, -1).flat().some(isEdit),
    baselineRule: rules.find(baselineOf),
    resizingRule: rules.find(resizes),
  };
}

/** Groups neighbours with equal keys. Where no rule writes, order does not matter, and all with one key are joined. */
function groupInOrder(rules: readonly Rule[], keyOf: (rule: Rule) => string): Rule[][] {
  const mustKeepOrder = rules.some(isEdit);
  const groups: { key: string; rules: Rule[] }[] = [];
  for (const rule of rules) {
    const key = keyOf(rule);
    const group = (mustKeepOrder ? groups.slice(-1) : groups).find((candidate) => candidate.key === key);
    if (group) group.rules.push(rule);
    else groups.push({ key, rules: [rule] });
  }
  return groups.map((group) => group.rules);
}
