// Runs the decoders' skipper for one capture, if the rules of the pass allow it.

import { isApplicationField } from '../../decode/application/field.js';
import type { ApplicationDecoder } from '../../decode/application/index.js';
import { type Need, RecordSkipper } from '../../decode/application/skipper.js';
import { type Dissection, YES } from '../../decode/dissection.js';
import type { Layout } from '../../decode/layout.js';
import { applicationNeedsOf, type Matcher } from '../../expr/index.js';
import { RECORD_HEADER_LENGTH } from '../../formats/capture/pcap.js';
import { pcapngRecordCode, pcapRecordCode } from '../../formats/capture/record-code.js';
import type { Rule } from '../../rules/model.js';
import type { Counter } from '../rule-stats.js';
import type { CompiledSelector } from '../select/compile.js';
import { countableTestOf } from './allow-list.js';
import { isKnown } from './rule-code.js';

export const NO_SKIPPING = -1;

/** A set of rules is the bits of a small integer. */
const MOST_COUNTED_RULES = 30;

/** It holds for every file of a run. */
export interface SkipperPlan {
  /** The rules have nothing to do with a packet that meets none of these. */
  needs: Need[];
  /** Each rule's filter, if all the rules only count, and all the filters read only fields of applications. */
  matchers: Matcher[] | undefined;
}

export function planSkipper(
  rules: readonly Rule[],
  selectorOf: (rule: Rule) => CompiledSelector,
): SkipperPlan | undefined {
  const lists = rules.map((rule) => needsOf(rule, selectorOf(rule)));
  const needs = lists.flatMap((list) => list ?? []);
  if (lists.includes(undefined) || rules.some((rule) => selectorOf(rule).readsOwnProtocol)) return undefined;
  const matchers = rules.flatMap((rule) => {
    const { where, fields } = selectorOf(rule);
    const onlyCounts = countableTestOf(rule) === 'count' && fields.length === 0;
    return onlyCounts && where?.filter.isOnApplicationsAlone && where.matcher ? [where.matcher] : [];
  });
  return {
    needs,
    matchers: matchers.length === rules.length && rules.length <= MOST_COUNTED_RULES ? matchers : undefined,
  };
}

function needsOf(rule: Rule, compiled: CompiledSelector): Need[] | undefined {
  const { where, disputed, registry, fields, selector } = compiled;
  if (!isKnown(rule, compiled) || disputed.length > 0) return undefined;
  const ofFilter = where && applicationNeedsOf(where.filter, registry);
  // A packet without the rule's `field` is no target, but it counts among those that pass the filters.
  if (ofFilter || selector.numbers || selector.summary) return ofFilter;
  const ofFields = fields.flatMap(({ field }) => (isApplicationField(field) ? { field } : []));
  return fields.length > 0 && ofFields.length === fields.length ? ofFields : undefined;
}

export class Skipper {
  private readonly records: RecordSkipper;
  /** Each rule's hits, if the skipper counts them. */
  private readonly counted: readonly Counter[] = [];

  constructor(
    { needs, matchers }: SkipperPlan,
    application: ApplicationDecoder,
    dissection: Dissection,
    hits: Counter[],
  ) {
    this.records = new RecordSkipper(application.module, needs);
    if (matchers === undefined) return;
    this.counted = hits;
    this.records.countWith((number): number => {
      application.readSummary(number);
      let selection = 0;
      for (let rule = 0; rule < matchers.length; rule++) if (matchers[rule](dissection) === YES) selection |= 1 << rule;
      return selection;
    });
  }

  /** Gives the last argument of `skipRecords`, or `NO_SKIPPING`. `links` has the key of each interface. */
  use(layouts: readonly Layout[], links: readonly number[], recordCode: string | undefined): number {
    this.records.use(layouts.filter(({ link }) => link === links[0]));
    if (recordCode === pcapRecordCode(RECORD_HEADER_LENGTH, true)) return 0;
    // It knows one link, so it takes the interfaces before the first that has another.
    const other = links.findIndex((link) => link !== links[0]);
    return recordCode !== pcapngRecordCode(true) ? NO_SKIPPING : other < 0 ? links.length : other;
  }

  beforeLoop(): void {
    const { counted } = this;
    let describing = 0;
    for (let rule = 0; rule < counted.length; rule++) if (counted[rule].budget > 0) describing |= 1 << rule;
    if (counted.length > 0) this.records.startCounting(describing);
  }

  afterLoop(): void {
    const { counted } = this;
    for (let rule = 0; rule < counted.length; rule++) counted[rule].count += this.records.takeCount(rule);
  }
}
