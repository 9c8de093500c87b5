// What is worked out about a packet selector before any file is read: its filter as code, and whether it takes tshark.

import { isOwnField } from '../../decode/application/field.js';
import { type Depth, FRAME_DEPTH, HEADER_DEPTH } from '../../decode/dissect.js';
import { type FieldRegistry, isNative } from '../../decode/field-registry.js';
import type { Field } from '../../decode/field-tree.js';
import { isAboveIp } from '../../expr/filter.js';
import { compileFilter, type Dispute, type Filter, type Matcher, parseFilter } from '../../expr/index.js';
import { isPayloadField, type Missing, relaxFilter } from '../../expr/relax.js';
import { compileSummaryFilter, type Trace } from '../../expr/summary/index.js';
import {
  followedByOf,
  hasTest,
  isEdit,
  type PacketSelector,
  type Rule,
  type Span,
  validatedBy,
  valuesOf,
} from '../../rules/model.js';
import { type TsharkSettings, whyTsharkDecides, withoutNativeDecodeAs } from '../../tshark/field-provider.js';
import type { PacketText } from '../../util/packet-text.js';
import { constraintsOf } from '../compiled-value.js';
import { keyFieldsOf } from '../conversations/group-key.js';
import { dependsOnUnseen } from '../doubts.js';
import { RuleExpressions } from '../expressions/compile.js';
import { whyTsharkGives } from '../expressions/native-fields.js';
import { type CompiledField, compileField } from './compile-field.js';

export interface CompiledFilter {
  filter: Filter;
  /** The filter as code; absent where it takes tshark. */
  matcher?: Matcher;
  /** The fields of applications that the matcher reads. */
  wanted?: (Field | undefined)[];
  whyTshark?: string;
}

export interface CompiledSelector {
  selector: PacketSelector;
  /** The id of the selector's rule, for errors. */
  ruleId: string;
  registry: FieldRegistry;
  where?: CompiledFilter;
  /** Filters for the packets that another release of Wireshark would pick differently. */
  disputed: (Dispute & CompiledFilter)[];
  /**
   * A filter for the packets that might pass `filter`, by default `where`, if they had all their bytes. Undefined if
   * that is no more of them.
   */
  relaxed(missing: Missing, filter?: string): CompiledFilter | undefined;
  summaryTest?: (text: PacketText) => boolean;
  /** The rule's layers or fields. */
  fields: CompiledField[];
  expressions: RuleExpressions;
  /** What the expressions, `per` and `same` read. Absent if the rule has none of them. */
  readFields?: Field[];
  /** A rule of the set writes to packets, so a field's value may not be the one that was decoded. */
  mayBePatched: boolean;
  /** The protocols above TCP that the filter tests, if the rule goes on to read or drop the packet's own payload. */
  seesMessages: string[];
  compileFilter(text: string): CompiledFilter;
  readsOwnProtocol: boolean;
  /** The filter of `followed-by`. */
  answers?: CompiledFilter;
  /** Why the filter or a field takes tshark. */
  whyTshark?: string;
  /** False where the selector needs no more than the frame's record, and so works on any link type. */
  needsDecoder: boolean;
  depth: Depth;
  /** Wireshark numbers some blocks that are not packets, and shows them to filters. They have no bytes to test. */
  seesOtherRecords: boolean;
  isEdit: boolean;
  /** A match that goes unseen could change the verdict or the output. */
  dependsOnUnseen: boolean;
  /** The verdict depends on how many matches there are, and not only on whether there are any. */
  isCounted: boolean;
  /** The rule depends on where its target ends. */
  needsEnd: boolean;
  /** It names bytes by their distance from that end. */
  countsFromEnd: boolean;
  /** A value of the rule is a number of the field's own type. */
  needsFieldShape: boolean;
}

export function compileSelector(
  rule: Rule,
  selector: PacketSelector,
  registry: FieldRegistry,
  tshark: TsharkSettings,
  trace?: Trace,
  mayBePatched = false,
): CompiledSelector {
  const settings = withoutNativeDecodeAs(tshark);
  const compile = (text: string): CompiledFilter => {
    const filter = parseFilter(text, registry);
    const whyTshark = whyTsharkDecides(settings, filter.notNative, filter.depth > FRAME_DEPTH);
    const wanted = filter.applicationFields.map((name) => registry.find(name));
    if (whyTshark && !wanted.some(isOwnField)) return { filter, whyTshark };
    return { filter, matcher: compileFilter(filter, registry), wanted };
  };
  const { where: text, summary } = selector;
  const where = text === undefined ? undefined : compile(text);
  const disputes = [...(selector.disputes ?? []), ...(followedByOf(rule)?.disputes ?? [])];
  const disputed = disputes.map((dispute) => ({ ...dispute, ...compile(dispute.where) }));
  const fields = (selector.field?.references ?? []).map((reference) =>
    compileField(reference, selector, where, registry, settings),
  );
  const expressions = new RuleExpressions(rule.expressions ?? [], { registry, hasPrevious: true });
  const followedBy = followedByOf(rule);
  const answers = followedBy && compile(followedBy.where);
  const keys = [...(selector.per ?? []), ...(followedBy?.same ?? [])];
  // The call would load the code for conversations.
  const keyFields = keys.length > 0 ? keyFieldsOf(keys, registry) : [];
  const validated = [validatedBy(rule) ?? []].flat().flatMap((name) => registry.find(name) ?? []);
  const readFields = rule.expressions && [
    ...new Set([...expressions.fields, ...keyFields, ...validated, ...fields.map(({ field }) => field)]),
  ];
  const whyTshark =
    [where, answers, ...fields].find((part) => part?.whyTshark)?.whyTshark ??
    whyTsharkGives(readFields ?? [], settings);
  const spans = spansOf(rule);
  // Whether a packet is a fragment, or can be decoded at all, matters even to a rule that tshark decides.
  const needsHeaders =
    usesChecksums(rule) || whyTshark !== undefined || selector.find !== undefined || where?.filter.readsPayload;
  const depths = [
    where?.filter.depth,
    ...disputed.map(({ filter }) => filter.depth),
    answers?.filter.depth,
    ...(readFields ?? []).map((field) => (isNative(field) ? field.depth : HEADER_DEPTH)),
    ...fields.map(({ native }) => native?.depth),
    needsHeaders ? HEADER_DEPTH : FRAME_DEPTH,
  ];
  const relaxed = new Map<string, CompiledFilter | undefined>();
  return {
    selector,
    ruleId: rule.source.id,
    registry,
    where,
    disputed,
    relaxed(missing: Missing, filter?: string): CompiledFilter | undefined {
      const [key, original] = [`${missing} ${filter}`, filter ?? text];
      if (!relaxed.has(key)) {
        const wider = original && relaxFilter(original, registry, missing);
        relaxed.set(key, wider ? compile(wider) : undefined);
      }
      return relaxed.get(key);
    },
    summaryTest: summary && compileSummaryFilter(summary, trace),
    fields,
    expressions,
    readFields,
    mayBePatched,
    seesMessages:
      where && readsPayload(rule, fields, expressions.fields) ? where.filter.testedProtocols.filter(isAboveTcp) : [],
    compileFilter: compile,
    readsOwnProtocol: [...(where?.wanted ?? []), ...(readFields ?? []), ...fields.map(({ field }) => field)].some(
      isOwnField,
    ),
    answers,
    whyTshark,
    needsDecoder:
      summary !== undefined ||
      readFields?.some(({ name }) => !name.startsWith('frame')) ||
      fields.length > 0 ||
      (where !== undefined && !isAboutFrame(where.filter)),
    depth: Math.max(...depths.map((depth) => depth ?? FRAME_DEPTH)),
    seesOtherRecords: (where ?? summary) !== undefined && !hasTest(rule) && selector.positions === undefined,
    isEdit: isEdit(rule),
    dependsOnUnseen: dependsOnUnseen(rule),
    isCounted: typeof rule.require === 'object',
    needsEnd:
      selector.find !== undefined ||
      asserts(rule, 'size') ||
      expressions.readsSize ||
      spans.some(({ first, last }) => first.fromEnd || last.fromEnd),
    countsFromEnd:
      expressions.readsSize || spans.some(({ first, last }) => first.fromEnd || (last.fromEnd && last.distance !== -1)),
    needsFieldShape: valuesOf(rule.action).some((value) => constraintsOf(value).needsField),
  };
}

/** Whether the rule means all that a packet carries, so that it may be meant of a whole message. */
function readsPayload(rule: Rule, fields: CompiledField[], read: Field[]): boolean {
  const { selector, action } = rule;
  if (action.kind === 'baseline') return true;
  if (!dependsOnUnseen(rule)) return false;
  if (action.kind === 'edit' && action.edit.kind === 'remove' && action.edit.what === 'packet') return true;
  if (read.some(({ name }) => name === 'tcp.payload')) return true;
  return selector.find !== undefined && fields.every(({ field }) => isNative(field));
}

export function isAboveTcp(protocol: string): boolean {
  return isAboveIp(protocol) && isPayloadField(`${protocol}.`) && protocol !== '_ws';
}

function usesChecksums(rule: Rule): boolean {
  return rule.action.kind === 'edit' ? rule.action.checksums !== 'keep' : asserts(rule, 'checksums');
}

function asserts({ action }: Rule, kind: string): boolean {
  return action.kind === 'assert' && action.assertions.some((assertion) => assertion.kind === kind);
}

/** The rule's positions, and what its checksums cover. */
function spansOf({ selector, action }: Rule): Span[] {
  const covered = valuesOf(action).flatMap((value) => constraintsOf(value).checksums.flatMap(({ over }) => over.spans));
  return [...(selector.positions?.spans ?? []), ...covered];
}

function isAboutFrame({ notNative, depth }: Filter): boolean {
  return notNative === undefined && depth !== HEADER_DEPTH;
}
