// What is worked out once for a rule set, before any file is read.

import { compileFilter, type Filter, type Matcher, parseFilter } from '../filter/index.js';
import { compileSummaryFilter } from '../filter/summary/index.js';
import type { View } from '../formats/content.js';
import type { Format } from '../formats/format.js';
import { type Depth, FRAME_DEPTH, HEADER_DEPTH } from '../protocols/dissect.js';
import { findField, type NativeField } from '../protocols/fields.js';
import type { DissectionSettings, Rule, RuleSet } from '../rules/model.js';
import { UsageError } from '../support/errors.js';
import type { PacketNotes } from '../support/packet-notes.js';
import type { RunSettings } from './settings.js';

/** A packet rule's selectors, ready to run. */
export interface Selectors {
  filter?: Filter;
  /** The filter as code; absent where it takes tshark. */
  matcher?: Matcher;
  summaryTest?: (notes: PacketNotes) => boolean;
  /** The rule's layer or field, if it is found natively. */
  field?: NativeField;
  /** Why the filter or the field takes tshark. */
  whyTshark?: string;
  /** False where the selectors need no more than the frame's record, and so work on any link type. */
  needsDecoder: boolean;
  depth: Depth;
}

/** Neighbouring rules that read a file in the same way. Each phase sees the file as the one before left it. */
export interface Phase {
  format: Format;
  rules: Rule[];
}

export class Plan {
  readonly rules: Rule[];
  readonly dissection: DissectionSettings;
  private readonly selectors: Map<Rule, Selectors> = new Map();
  private readonly phases: WeakMap<Rule[], Phase[]> = new WeakMap();

  constructor(
    { rules, dissection }: RuleSet,
    readonly settings: RunSettings,
  ) {
    this.rules = rules;
    this.dissection = dissection;
    for (const rule of rules) if (rule.packets) this.selectors.set(rule, this.compile(rule));
  }

  selectorsOf(rule: Rule): Selectors {
    return this.selectors.get(rule) as Selectors;
  }

  /** Remembered by the array's identity, so pass the same one for files with the same rules. */
  phasesOf(rules: Rule[]): Phase[] {
    const known = this.phases.get(rules);
    if (known) return known;
    const phases = groupInOrder(rules, ({ format }) => JSON.stringify(format)).map((group) => ({
      format: group[0].format,
      rules: group,
    }));
    this.phases.set(rules, phases);
    return phases;
  }

  private compile(rule: Rule): Selectors {
    const { where, summary } = rule.packets ?? {};
    const filter = where === undefined ? undefined : parseFilter(where);
    const field = rule.anchor && findField(rule.anchor.name);
    const whyNotFilter = filter && this.whyNotNative(filter);
    const whyNotField =
      rule.anchor && (field ? this.whyDecodeAsMatters(field.depth) : `${rule.anchor.name} is not a native field`);
    const whyTshark = whyNotFilter ?? whyNotField;
    if (whyTshark && this.settings.engine === 'native') {
      throw new UsageError(`rule ${rule.source.id} needs tshark, which --engine native rules out: ${whyTshark}`);
    }
    const usesChecksums = rule.checksums === 'verify' || (rule.replace !== undefined && rule.checksums !== 'keep');
    // Whether a packet is a fragment, or can be decoded at all, matters even to a rule that tshark decides.
    const needsHeaders = usesChecksums || whyTshark !== undefined;
    return {
      filter,
      matcher: filter && !whyNotFilter ? compileFilter(filter) : undefined,
      summaryTest: summary && compileSummaryFilter(summary),
      field: whyNotField ? undefined : field,
      whyTshark,
      needsDecoder:
        summary !== undefined || rule.anchor !== undefined || (filter !== undefined && !isAboutFrame(filter)),
      depth: Math.max(
        filter?.depth ?? FRAME_DEPTH,
        field?.depth ?? FRAME_DEPTH,
        needsHeaders ? HEADER_DEPTH : FRAME_DEPTH,
      ),
    };
  }

  private whyNotNative(filter: Filter): string | undefined {
    if (this.settings.engine === 'tshark') return '--engine tshark asks for it';
    return filter.notNative ?? this.whyDecodeAsMatters(filter.depth);
  }

  private whyDecodeAsMatters(depth: Depth): string | undefined {
    return this.dissection.decodeAs.length > 0 && depth > FRAME_DEPTH
      ? 'decode-as may change which layers a packet has'
      : undefined;
  }
}

function isAboutFrame({ notNative, depth }: Filter): boolean {
  return notNative === undefined && depth !== HEADER_DEPTH;
}

export function viewOf(rule: Rule): View {
  return rule.packets ? 'packets' : 'bytes';
}

export function writes(rules: readonly Rule[]): boolean {
  return rules.some(({ replace }) => replace !== undefined);
}

/** Groups neighbours with equal keys. Where no rule writes, order does not matter, and all with one key are joined. */
export function groupInOrder(rules: readonly Rule[], keyOf: (rule: Rule) => string): Rule[][] {
  const mustKeepOrder = writes(rules);
  const groups: { key: string; rules: Rule[] }[] = [];
  for (const rule of rules) {
    const key = keyOf(rule);
    const group = (mustKeepOrder ? groups.slice(-1) : groups).find((candidate) => candidate.key === key);
    if (group) group.rules.push(rule);
    else groups.push({ key, rules: [rule] });
  }
  return groups.map((group) => group.rules);
}
