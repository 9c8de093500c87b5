// Generates the statements that count one rule's matches in a packet of a known layout. At anything to describe
// or doubt, and any write but that of a constant, they bail out to the general path, having counted nothing.

import { isApplicationField } from '../../decode/application/field.js';
import { FieldLocation } from '../../decode/field-location.js';
import type { NativeField } from '../../decode/field-registry.js';
import { ABSENT } from '../../decode/field-spec.js';
import type { Layout } from '../../decode/layout.js';
import { FCS_LENGTH, MIN_FRAME_LENGTH } from '../../decode/protocols/ethernet.js';
import { type Filter, type Program, whenPassed } from '../../expr/index.js';
import type { Rule } from '../../rules/model.js';
import type { CompiledSelector } from '../select/compile.js';
import type { CompiledField } from '../select/compile-field.js';
import { ignoresFilteredPackets } from './allow-list.js';
import { CHECKSUMS } from './checksums.js';
import { FIND } from './find.js';
import type { LayoutSet, Slot } from './layouts.js';
import { DOUBTFUL, OccurrenceChoice, sizeOf } from './occurrences.js';
import { type Constant, constantOf, FieldPatch, trailerStartOf } from './patches.js';
import { headerEndOf, payloadEndOf } from './recognise.js';
import { NO_MATCH, type ShortcutKind, UNSETTLED } from './shortcuts.js';
import { type TargetCode, testCode } from './value-code.js';

const SHORTCUTS: readonly ShortcutKind[] = [CHECKSUMS, FIND];

/** A set of occurrences is the bits of a small integer. */
const MOST_SLOTS = 30;

export function shortcutKindOf(rule: Rule, compiled: CompiledSelector): ShortcutKind | undefined {
  return isKnown(rule, compiled) && rule.expressions === undefined
    ? SHORTCUTS.find((kind) => kind.takes(rule, compiled))
    : undefined;
}

/** Whether the rule needs to see no packet but those that pass its filter, which is native. */
export function isKnown(rule: Rule, { whyTshark, seesMessages }: CompiledSelector): boolean {
  return whyTshark === undefined && seesMessages.length === 0 && ignoresFilteredPackets(rule);
}

export class RuleCode {
  private readonly bailOut: string;
  private followsPatch = false;

  /** `index` is the rule's place in its pass. */
  constructor(
    private readonly rule: Rule,
    private readonly compiled: CompiledSelector,
    private readonly index: number,
    private readonly layouts: LayoutSet,
    private readonly program: Program,
  ) {
    this.bailOut = `{ bailedAt = ${index}; break records; }`;
  }

  /** `earlier` are the rules before this one in the pass. */
  statements(earlier: readonly Rule[]): string {
    const { rule, compiled, program } = this;
    this.followsPatch = earlier.some((other) => constantOf(other) !== undefined);
    if (!isKnown(rule, compiled)) return this.bailOut;
    if (compiled.where === undefined) return `{ ${this.onPassed()} }`;
    const label = program.name('rule');
    return `${this.doubtRelease()} ${label}: { ${this.when(compiled.where.filter, `{ ${this.onPassed()} } break ${label};`)} ${this.doubtCut()} }`;
  }

  private when(filter: Filter, body: string, narrowedTo?: NativeField): string {
    return whenPassed(this.program, filter, body, this.compiled.registry, narrowedTo);
  }

  private doubtRelease(): string {
    const doubt = `if (stats[${this.index}].doubts.wants('filter-version')) ${this.bailOut}`;
    const steps = this.compiled.disputed.map(({ filter, whyTshark }) => (whyTshark ? doubt : this.when(filter, doubt)));
    return steps.map((step) => `{ ${step} }`).join(' ');
  }

  /** For a packet that fails the filter, or lacks the field `name`: bails out if the missing bytes might change that. */
  private doubtCut(name?: string): string {
    const { compiled, layouts, bailOut, index } = this;
    if (!layouts.takesCut || !compiled.dependsOnUnseen) return '';
    // This filter passes whatever the one for a missing payload does.
    const relaxed = compiled.relaxed('headers', name);
    if (relaxed === undefined) return '';
    const doubt = `if (stats[${index}].doubts.wants('cut')) ${bailOut}`;
    return `if (wireEnd > end) { ${relaxed.whyTshark === undefined ? this.when(relaxed.filter, doubt) : doubt} }`;
  }

  private onPassed(): string {
    if (this.rule.expressions !== undefined) return this.bailOut;
    const constant = constantOf(this.rule);
    if (constant !== undefined) return this.patchCode(constant);
    // Tests here read the packet as it was.
    return `${this.followsPatch ? `if (context.lastPatched === number + 1) ${this.bailOut}` : ''} ${this.countCode()}`;
  }

  /** Nothing is written until every field is known to need no more than that. */
  private patchCode(constant: Constant): string {
    const { compiled, layouts, program, bailOut, index } = this;
    const fields: { choose: string; patch: string; meant: string }[] = [];
    if (compiled.selector.field === undefined) {
      const patch = new FieldPatch(constant, undefined, layouts.layouts);
      const choose = `if (${layouts.choose((_, layout) => patch.writable[layout])} === 0) ${bailOut}`;
      fields.push({ choose, patch: program.use(patch), meant: '1' });
    }
    for (const field of compiled.fields) {
      const { native } = field;
      if (native === undefined || native.isGenerated) return bailOut;
      const slots = layouts.occurrencesOf(native);
      if (slots.length > MOST_SLOTS) return bailOut;
      if (slots.length === 0) continue;
      const patch = new FieldPatch(constant, slots, layouts.layouts);
      const meant = program.name('meant');
      // Wherever the choice of occurrences might matter, the general path decides.
      const choice = program.use(new OccurrenceChoice(field, { ...compiled, isCounted: true }, slots));
      const presentIn = (layout: number): number =>
        slots.reduce((set, { holders }, nth) => (holders[layout] ? set | (1 << nth) : set), 0);
      const isFirstMeant = Math.abs(field.reference.layer) <= 1 && slots[0].numbers.every((number) => number <= 1);
      const choose = `let ${meant} = ${layouts.choose((_, layout) => presentIn(layout))};
        if ((${meant} & ~${layouts.choose((_, layout) => patch.writable[layout])}) !== 0) ${bailOut}
        if (${meant} > ${isFirstMeant ? 1 : 0}) {
          const present = ${meant};
          let passing = 0;
          ${this.narrowingCode(field, native, slots)}
          ${meant} = ${choice}.meant(layout, present, passing, present, stats[${index}]);
          if (${meant} === ${DOUBTFUL}) ${bailOut}
        }`;
      fields.push({ choose, patch: program.use(patch), meant });
    }
    const each = (method: string): string[] =>
      fields.map(({ patch, meant }) => `${patch}.${method}(layout, ${meant}, context.patched.buffer, start)`);
    const mayHaveFcs = `end - start >= ${MIN_FRAME_LENGTH} && ${layouts.choose(trailerStartOf)} + ${FCS_LENGTH} <= end`;
    // Only a record with options can hold a hash of the packet.
    return `if (wireEnd > end) ${bailOut}
      ${fields.map(({ choose }) => choose).join('\n')}
      const hitCount = ${fields.map(({ meant }) => program.call(sizeOf, meant)).join(' + ') || 0};
      if (hitCount > 0) {
        const own = stats[${index}], hits = counters[${2 * index}];
        if (hits.budget > 0) ${bailOut}
        if (context.mayWrite && !own.wantsChange) {
          if (${mayHaveFcs}) ${bailOut}
          if (${constant.guards.length > 0 && `!(${each('isAllowed').join(' && ') || true})`}) ${bailOut}
          if (next - end >= 8) { ${layouts.dissectOnce} if (packet.hasHash) ${bailOut} }
          own.patched += ${each('write').join(' + ') || 0};
          context.lastPatched = number + 1;
        } else if (!(${each('isApplied').join(' && ') || true})) ${bailOut}
        hits.count += hitCount;
      }`;
  }

  private countCode(): string {
    const { rule, compiled, bailOut } = this;
    const { numbers, summary } = compiled.selector;
    const shortcut = shortcutKindOf(rule, compiled);
    if (shortcut) return this.shortcutCode(shortcut);
    if (compiled.fields.length > 0) return numbers === undefined && summary === undefined ? this.fieldsCode() : bailOut;
    const test = testCode(rule, { start: 'start', end: 'end' });
    if (test === undefined) return bailOut;
    return `if (${test.isShort}) { ${this.onShort()} } else ${this.count(`${test.matches} ? 0 : 1`)}`;
  }

  private onShort(): string {
    return this.rule.short === 'skip' ? `if (wireEnd > end) ${this.bailOut}` : this.bailOut;
  }

  /** `outcome` is 0 for a hit and 1 for a miss. */
  private count(outcome: string): string {
    return `{ const counter = counters[${2 * this.index} + (${outcome})]; if (counter.budget > 0) ${this.bailOut} counter.count++; }`;
  }

  private shortcutCode({ needsDissection, settlementCode }: ShortcutKind): string {
    const { layouts, bailOut, index } = this;
    const ofLast = (valueIn: (layout: Layout, last: number) => string | number): string =>
      layouts.choose((layout) => valueIn(layout, layout.layers.length - 1));
    const protocol = ofLast(({ layers }, last) => layers[last].protocol);
    const offset = ofLast(({ layers }, last) => layers[last].offset);
    return `if (wireEnd > end) ${bailOut}
      let outcome = ${settlementCode?.(`shortcuts[${index}]`, layouts, this.program) ?? UNSETTLED};
      if (outcome === ${UNSETTLED}) {
        ${needsDissection ? layouts.dissectOnce : ''}
        outcome = shortcuts[${index}].settle(start, end, ${protocol}, start + ${offset}, ${ofLast(headerEndOf)}, ${ofLast(payloadEndOf)});
      }
      if (outcome === ${UNSETTLED}) ${bailOut}
      if (outcome !== ${NO_MATCH}) ${this.count('outcome')}`;
  }

  private fieldsCode(): string {
    const { fields } = this.compiled;
    const [hit, miss] = [`counters[${2 * this.index}]`, `counters[${2 * this.index + 1}]`];
    const isAlone = fields.length === 1;
    const each = fields.map((field) => `{ ${this.fieldCode(field, isAlone)} }`).join('\n');
    return `let hitCount = 0, missCount = 0;
      ${each}
      if (hitCount + missCount > 0) {
        if ((hitCount > 0 && ${hit}.budget > 0) || (missCount > 0 && ${miss}.budget > 0)) ${this.bailOut}
        ${hit}.count += hitCount;
        ${miss}.count += missCount;
      }`;
  }

  /** Adds to `hitCount` and `missCount`. The one occurrence of a field that `isAlone` in its rule is counted at once. */
  private fieldCode(field: CompiledField, isAlone: boolean): string {
    const { rule, layouts, bailOut, program } = this;
    const { native, reference } = field;
    if (native === undefined && isApplicationField(field.field))
      return `if (dissection.application.items.has(${program.use(field.field)})) ${bailOut}`;
    if (native === undefined || native.isGenerated) return bailOut;
    const slots = layouts.occurrencesOf(native);
    const withoutField = this.doubtCut(native.name);
    if (slots.length === 0) return withoutField;
    if (slots.length > MOST_SLOTS) return bailOut;
    const isFirstMeant = Math.abs(reference.layer) <= 1 && slots[0].numbers.every((number) => number <= 1);
    const found = slots.map((slot, nth) =>
      this.withTarget(slot, (target) => {
        const test = testCode(rule, target);
        if (test === undefined) return bailOut;
        return `present |= ${1 << nth}; if (${test.isShort}) isShort = true; else if (${test.matches}) hits |= ${1 << nth};`;
      }),
    );
    const countFirst = isAlone ? this.count('hits ^ 1') : '{ hitCount += hits; missCount += hits ^ 1; }';
    const first = `if (isShort) { ${this.onShort()} } else ${countFirst}`;
    const any = (): string => `if (isShort) ${bailOut}
      ${this.choiceCode(field, native, slots)}
      hitCount += ${program.call(sizeOf, 'meant & hits')};
      missCount += ${program.call(sizeOf, 'meant & ~hits')};`;
    const otherwise = isFirstMeant
      ? `if (present === 1) { ${first} } ${slots.length > 1 ? `else { ${any()} }` : ''}`
      : any();
    return `let present = 0, hits = 0, isShort = false;
      ${found.join('\n')}
      if (present === 0) { ${withoutField} } else { ${otherwise} }`;
  }

  /** Defines `meant`. Where the layout alone says which occurrences there are, most of that is worked out now. */
  private choiceCode(field: CompiledField, native: NativeField, slots: Slot[]): string {
    const { layouts, program, compiled } = this;
    const choice = new OccurrenceChoice(field, compiled, slots);
    const inFull = `let passing = 0;
      ${this.narrowingCode(field, native, slots)}
      meant = ${program.use(choice)}.meant(layout, present, passing, hits, stats[${this.index}]);
      if (meant === ${DOUBTFUL}) ${this.bailOut}`;
    if (field.narrowing !== undefined || slots.some(({ start }) => start === undefined)) return `let meant; ${inFull}`;
    const choose = (part: 'meant' | 'rivals'): string =>
      layouts.choose((_, layout) => {
        const present = slots.reduce((set, { numbers }, nth) => (numbers[layout] > 0 ? set | (1 << nth) : set), 0);
        return present === 0 ? undefined : choice.choose(layout, present, 0)[part];
      });
    const rivals = choose('rivals');
    return `let meant = ${choose('meant')};
      if ((hits & ${rivals}) !== 0 && (${compiled.isCounted} || (hits & ${rivals}) !== ${rivals})) { ${inFull} }
      else if ((meant & (meant - 1)) !== 0) stats[${this.index}].hasRepeatedField = true;`;
  }

  /** Sets `passing`. */
  private narrowingCode({ narrowing }: CompiledField, native: NativeField, slots: Slot[]): string {
    const { where } = this.compiled;
    if (narrowing === undefined || where === undefined) return '';
    const each = slots.map(
      ({ layer, index, protocol }, nth) => `if (present & ${1 << nth}) {
        const onlyLayer = ${layer}, onlyIndex = ${index}, onlyProtocol = ${protocol};
        ${this.when(where.filter, `passing |= ${1 << nth};`, native)}
      }`,
    );
    return each.join('\n');
  }

  /** Runs `body` if the packet has the occurrence. */
  private withTarget(slot: Slot, body: (target: TargetCode) => string): string {
    const { program, layouts } = this;
    const { occurrence, isPresent, start, end, shape, layer } = slot;
    if (start !== undefined)
      return `if (${isPresent}) { ${body(shape ? { start, shape } : { start, end: end as string })} }`;
    if (occurrence.kind !== 'placed' && occurrence.kind !== 'span') return `if (${isPresent}) ${this.bailOut}`;
    const target: TargetCode =
      occurrence.kind === 'span'
        ? { start: 'found', end: `Math.min(${program.call(occurrence.end, 'dissection', layer)}, end)` }
        : { start: 'found', shape: new FieldLocation(0, occurrence.size, BigInt(occurrence.mask)) };
    return `if (${isPresent}) {
      ${layouts.dissectOnce}
      const found = ${program.call(occurrence.start, 'dissection', layer)};
      if (found !== ${ABSENT}) { ${body(target)} }
    }`;
  }
}
