// Rules as plain data: what the loader makes of YAML, what exd makes of its flags, and what worker threads are sent.

import type { ChecksumModel } from '../checksum/catalog.js';
import type { Field, FieldType } from '../decode/field-tree.js';
import type { StructSpec } from '../decode/structs/index.js';
import type { Dispute, FieldReference } from '../expr/index.js';
import type { SummarySpec } from '../expr/summary/index.js';
import type { Format } from '../formats/format.js';
import type { DoubtCode, RuleSource } from '../report/result.js';
import type { Preference } from '../tshark/query.js';

export interface RuleSet {
  rules: Rule[];
  /** The formats that the rule files describe. */
  structs: StructSpec[];
  /** The `files` patterns. They, and those of each rule, are relative to `folder`. */
  files: string[];
  folder: string;
  dissection: DissectionSettings;
  /** The fields that only tshark knows, and whose types the rules need. */
  tsharkFields: Field[];
  /** The rule file and those that it includes. */
  ruleFiles: string[];
  /** The files that `{file: …}` values were read from. */
  valueFiles: string[];
  /** A rule with `redact` was left out of `rules`, so any byte may be a secret. */
  lacksRedactor?: boolean;
}

export interface DissectionSettings {
  decodeAs: string[];
  /** The entries of `decode-as` that name a struct. tshark is not told of them. */
  ownProtocols?: string[];
  reassemble: 'tcp' | 'all' | 'none';
  preferences?: Preference[];
  /** Absolute paths, from the command line and never from a rule file. */
  luaScripts?: string[];
  /** Options for tshark, from exd's command line and never from a rule file. */
  extraArguments?: string[];
}

/** A selector, which yields matches, and what is done with each. */
export interface Rule {
  source: RuleSource;
  severity: 'error' | 'warning';
  files?: string[];
  /** The members of archives count as files for this rule. */
  archives?: 'open';
  /** Where this is false of a file, the rule does not apply to it. */
  when?: ExpressionText;
  /** Every expression in the selector and the action. Present, if empty, in any rule that reads fields' values. */
  expressions?: ExpressionText[];
  format: Format;
  selector: Selector;
  action: Action;
  require: Requirement;
  allowEmpty: boolean;
  short: 'fail' | 'skip';
  /** Its matches, and the bytes around them, stay out of reports. */
  redact?: true;
  /** `fail` says whether a doubt that is not allowed fails the rule, or only warns. */
  doubts: { allowed: DoubtCode[]; fail: boolean };
}

export interface ExpressionText {
  text: string;
  /** What it gives. `signed` stands for any integer. */
  type: 'condition' | FieldType;
}

export type Selector = FileSelector | PacketSelector;

/** How a selector narrows its file or packet. */
interface ByteSelector {
  /** Each occurrence of this is a match of its own. */
  find?: Pattern;
  /** The bytes to pick in each match. Absent where the rule reads none. */
  positions?: Positions;
}

export interface FileSelector extends ByteSelector {
  kind: 'file';
  /** What the gaps in a firmware image read as. */
  fill?: number;
  each?: RecordSelection;
  /** Of the file's structures, by their full names. */
  field?: FieldSelection;
  /** The rule fails on a file that has none of these structures. Present if it may read any. */
  structs?: string[];
}

/** What `each` and `where` say. */
export interface RecordSelection {
  name: string;
  where?: ExpressionText;
}

export interface PacketSelector extends ByteSelector, PacketCriteria {
  kind: 'packets';
  field?: FieldSelection;
  /** What the packets are grouped by, for `previous()`. */
  per?: FieldReference[];
}

/** What `field` or `from` says. */
export interface FieldSelection {
  references: FieldReference[];
  /** What a name means that the packet has several times. */
  occurrences: 'first' | 'every';
  /** For a rule that reads a text field as text: whether it sees the value, or the bytes with a doubt if they differ. */
  text?: 'value' | 'bytes';
  /** `decode: native`: occurrences that only tshark would find are not meant. */
  isNativeOnly?: true;
  /** tshark finds the fields of applications and conversations, even those that are decoded natively. */
  leavesApplicationsToTshark?: true;
}

/** What `packets` says. */
export interface PacketCriteria {
  where?: string;
  /** The packets that another release of Wireshark would pick differently. */
  disputes?: Dispute[];
  summary?: SummarySpec;
  numbers?: Span[];
  relative: boolean;
}

export type Action = AssertAction | EditAction | BaselineAction;

/** A match is a hit if it passes every assertion. With none, the rule only counts. */
export interface AssertAction {
  kind: 'assert';
  assertions: Assertion[];
}

export type Assertion =
  | SizeAssertion
  | DigestAssertion
  | ValueAssertion
  | ChecksumsAssertion
  | ConditionAssertion
  | ValidAssertion
  | FollowedBy;

/** `assert`. */
export interface ConditionAssertion {
  kind: 'condition';
  condition: ExpressionText;
}

export interface ValidAssertion {
  kind: 'valid';
  struct: string;
}

/** It comes last among a rule's assertions, since its outcome is not known at once. */
export interface FollowedBy {
  kind: 'followed-by';
  /** A display filter for the answers. */
  where: string;
  disputes?: Dispute[];
  same: FieldReference[];
  /** In nanoseconds. */
  within?: bigint;
}

export interface SizeAssertion {
  kind: 'size';
  bounds: Bounds;
}

export interface DigestAssertion {
  kind: 'digest';
  algorithm: string;
  hex: string;
}

/** `expect`. */
export interface ValueAssertion {
  kind: 'value';
  value: Value;
  match: 'all' | 'any';
}

/** `checksums: verify`. */
export interface ChecksumsAssertion {
  kind: 'checksums';
}

export interface EditAction {
  kind: 'edit';
  edit: Edit;
  /** `expect`: what the bytes must be before the edit. */
  guard?: Value;
  checksums: 'update' | 'keep' | 'recompute';
  /** With `find`: the rule fails if it meets neither its pattern nor its replacement. */
  mustMatch: boolean;
}

export type Edit =
  Replacement | Insertion | VlanPush | MplsPush | Removal | Truncation | KeptFields | TimeChange | Recomputation;

/** `replace` on `frame.time_epoch`, which no bytes of the packet hold. */
export interface TimeChange {
  kind: 'set-time';
  /** In nanoseconds since 1970. */
  time: bigint | ExpressionText;
}

/** `checksums: recompute`, alone. */
export interface Recomputation {
  kind: 'recompute';
}

export interface Replacement {
  kind: 'replace';
  value: Value;
  /** The picked bytes become the value, whatever its length. */
  resize?: true;
}

/** The value goes before the first picked byte, or where it would be if none is picked. */
export interface Insertion {
  kind: 'insert';
  value: Value;
}

export interface VlanPush {
  kind: 'push-vlan';
  id: number;
  priority: number;
  dei: number;
  tpid: number;
}

export interface MplsPush {
  kind: 'push-mpls';
  /** The top of the stack first. */
  labels: MplsLabel[];
}

export interface MplsLabel {
  label: number;
  tc: number;
  ttl: number;
}

export interface Removal {
  kind: 'remove';
  what: 'bytes' | 'packet' | 'vlan' | 'mpls' | 'tunnel' | 'metadata';
}

/** `keep`. */
export interface KeptFields {
  kind: 'keep';
  /** Of native fields and protocols. */
  names: string[];
}

/** Keeps `length` bytes of the packet, or of the rule's `from`. */
export interface Truncation {
  kind: 'truncate';
  length: number;
}

export interface BaselineAction extends Baseline {
  kind: 'baseline';
}

export type Requirement = 'all' | 'any' | 'none' | 'not-all' | Bounds;

/** Inclusive. `max` may be Infinity. */
export interface Bounds {
  min: number;
  max: number;
}

export interface Baseline {
  /** As it was written. */
  dir: string;
  /** The same, made absolute. */
  folder: string;
  ignore: Ignored;
}

/** What may differ between a file and its golden file. */
export interface Ignored {
  time: boolean;
  checksums: boolean;
  /** Here layer 0 stands for every layer. */
  fields: FieldReference[];
  positions: Positions[];
  /** Fields of structures, by name. */
  structFields?: string[];
}

export type { FieldReference };

export interface Positions {
  header: number;
  spans: Span[];
  /** The spans came from `offset`, which in a firmware image is an address. */
  areOffsets: boolean;
  /** These take the place of the one span's start and length. */
  computed?: { offset?: ExpressionText; length?: ExpressionText };
  /** They are those of bytes that an `insert` is about to add: as many as its value has, or as `length` says. */
  inserted?: 'value' | 'length';
}

/** A run of positions, both ends included. It is kept as its ends, so that "1:" costs nothing on a large file. */
export interface Span {
  first: Position;
  last: Position;
}

/** `distance` from the first byte, or from just past the last: the last byte is -1 from the end. */
export interface Position {
  distance: number;
  fromEnd: boolean;
}

export type Value =
  BytePattern | NumberRange | Choice | Negation | Checksum | FieldNumber | Translation | ExpressionValue;

export interface BytePattern {
  kind: 'bytes';
  /** Zero wherever `mask` is. */
  bytes: Uint8Array;
  mask: Uint8Array;
  /**
   * For a text, what fills the positions after its last byte: this byte; nothing, so that they are `refused`; or the
   * text again, with a doubt. Without it, the bytes repeat.
   */
  rest?: number | 'refused' | 'doubted';
  /** It is compared with the whole of a text field, so another length is simply no match. */
  isWholeText?: true;
}

/** What `find` takes. */
export type Pattern = BytePattern | RegexPattern | PatternChoice;

/** In RE2's syntax, over bytes. */
export interface RegexPattern {
  kind: 'regex';
  source: string;
  ignoreCase: boolean;
  /** Of its occurrences. */
  lengths: Bounds;
}

export interface PatternChoice {
  kind: 'anyOf';
  /** Of those that occur at one place, the first wins. */
  options: (BytePattern | RegexPattern)[];
}

export interface NumberRange {
  kind: 'range';
  width: number;
  littleEndian: boolean;
  signed: boolean;
  /** The bits of the number that count, or 0n for all. */
  bits: bigint;
  min: bigint;
  max: bigint;
}

export interface Choice {
  kind: 'anyOf';
  options: Value[];
}

export interface Negation {
  kind: 'not';
  value: Value;
}

export interface Checksum {
  kind: 'checksum';
  algorithm: string;
  /** For one that the rule gives by its parameters. */
  model?: ChecksumModel;
  width: number;
  /** They count from the rule's `header`. */
  over: Omit<Positions, 'header'>;
  littleEndian: boolean;
}

/** `{expr: …}`. */
export interface ExpressionValue {
  kind: 'expr';
  expression: ExpressionText;
  /** The number type around it. Without one, it has the type of the rule's field. */
  number?: { name: string; width: number; littleEndian: boolean; signed: boolean };
  /** A text of another length is padded with zero bytes, or resizes its field. Otherwise it does not fit. */
  otherLength?: 'pad' | 'resize';
}

/** `{value: …}` on a numeric field. Its bytes are known only once the field is found in a packet. */
export interface FieldNumber {
  kind: 'field-number';
  signed: boolean;
  min: bigint;
  max: bigint;
}

/** `{map: …}` or `{pseudonym: …}`: the new value depends on the one that the field holds. */
export interface Translation {
  kind: 'translation';
  fields: TranslatedField[];
  by: ValueMap | Pseudonyms;
}

export interface TranslatedField {
  name: string;
  type: 'unsigned' | 'signed' | 'ipv4' | 'ipv6' | 'mac' | 'string' | 'other' | 'unknown';
  scale: number;
}

/** A pair is listed for each type of field that can take it. */
export interface ValueMap {
  kind: 'map';
  numbers: [from: bigint, to: bigint][];
  texts: [from: string, to: string][];
  subnets: [from: Subnet, to: Subnet][];
  /** As for an `ExpressionValue`. */
  otherLength?: 'pad' | 'resize';
}

export interface Pseudonyms {
  kind: 'pseudonym';
  secret: Uint8Array;
  /** Each with how many leading bits of an address in it stay. */
  kept: [Subnet, bits: number][];
}

/** The length of `address` tells IPv4, MAC and IPv6 apart. A single address has all its bits. */
export interface Subnet {
  address: Uint8Array;
  bits: number;
}

/** False for a rule that only counts its matches. */
export function hasTest({ action }: Rule): boolean {
  return action.kind !== 'assert' || action.assertions.length > 0;
}

/** Whether the rule only says that no file or member may be among those that its `files` and `when` choose. */
export function forbidsFiles(rule: Rule): boolean {
  return selectsWholeFile(rule) && !hasTest(rule) && rule.require === 'none' && (rule.files ?? rule.when) !== undefined;
}

export function selectsWholeFile({ selector }: Rule): boolean {
  return selector.kind === 'file' && !selector.find && !selector.each && !selector.field;
}

export function isEdit({ action }: Rule): boolean {
  return action.kind === 'edit';
}

/** Whether the rule may change a length or a record, so that later rules must read its output afresh. */
export function resizes({ action }: Rule): boolean {
  if (action.kind !== 'edit') return false;
  return action.edit.kind === 'replace' ? action.edit.resize === true : action.edit.kind !== 'recompute';
}

/** The other edits can be made in any file. */
export function needsPackets(edit: Edit): boolean {
  return edit.kind === 'remove' ? edit.what !== 'bytes' : edit.kind !== 'replace' && edit.kind !== 'insert';
}

/** For rules, or groups of them. */
export function haveSameFormat(a: { format: Format }, b: { format: Format }): boolean {
  return JSON.stringify(a.format) === JSON.stringify(b.format);
}

export function isOnPackets({ selector }: Rule): boolean {
  return selector.kind === 'packets';
}

/** The structure whose records or fields are the rule's targets, if they are. */
export function structOfTargets({ selector }: Rule): string | undefined {
  const name = selector.kind === 'file' ? (selector.field?.references[0] ?? selector.each)?.name : undefined;
  return name?.split('.')[0];
}

/** The structure that the rule's `valid` names. */
export function validatedBy({ action }: Rule): string | undefined {
  return action.kind === 'assert' ? action.assertions.find((each) => each.kind === 'valid')?.struct : undefined;
}

export function followedByOf({ action }: Rule): FollowedBy | undefined {
  return action.kind === 'assert' ? action.assertions.find((each) => each.kind === 'followed-by') : undefined;
}

export function baselineOf({ action }: Rule): Baseline | undefined {
  return action.kind === 'baseline' ? action : undefined;
}

/** The values that a rule compares its picked bytes with, or writes there. */
export function valuesOf(action: Action): Value[] {
  if (action.kind === 'edit')
    return [...(action.guard ? [action.guard] : []), ...('value' in action.edit ? [action.edit.value] : [])];
  return action.kind === 'assert' ? action.assertions.flatMap((each) => (each.kind === 'value' ? each.value : [])) : [];
}
