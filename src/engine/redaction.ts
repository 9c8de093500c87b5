// `redact`: keeps a rule's matches, and the bytes around them, out of the results of every rule on the file.

import type { Change, Doubt, Finding, Place, RuleResult } from '../report/result.js';
import {
  baselineOf,
  hasTest,
  haveSameFormat,
  isEdit,
  isOnPackets,
  type Rule,
  selectsWholeFile,
} from '../rules/model.js';
import { memoised } from '../util/memoise.js';
import type { ByteRange } from '../util/range.js';
import type { Doubts } from './doubts.js';
import type { Match } from './match.js';
import { DecodedText } from './select/text-field.js';

/** Enough for the body of a private key, of which a pattern matches only the first and last line. */
export const REDACTED_REACH = 4096;
/** With more places than this to remember, the whole file counts as secret. */
const MOST_PLACES = 10_000;

/** Where a rule with `redact` has had matches in one file. */
export class Secrets {
  isEverywhere = false;
  private readonly packets: Set<number> = new Set();
  /** Offsets, with their reach. */
  private readonly ranges: ByteRange[] = [];

  get isEmpty(): boolean {
    return !this.isEverywhere && this.packets.size + this.ranges.length === 0;
  }

  /** `isResolved` says whether the match's positions are in range. */
  add({ selector, target, ranges }: Match, isResolved: boolean): void {
    // Other packets hold parts of such a target.
    this.isEverywhere ||= target.isReassembled || target.bytes instanceof DecodedText;
    this.isEverywhere ||= this.packets.size + this.ranges.length >= MOST_PLACES;
    if (this.isEverywhere) return;
    if (target.packet) {
      this.packets.add(target.packet.number);
      return;
    }
    const picked = isResolved && selector.positions ? ranges.runs : [];
    if (selector.find || picked.length === 0) this.addRange(target.start - target.zero, target.end - target.zero);
    for (const { low, high } of picked) this.addRange(low - target.zero, high - target.zero);
  }

  /** For a place of a rule that reads the file in the same way. */
  isNear({ packet, offset }: Place): boolean {
    if (this.isEverywhere) return true;
    if (packet !== undefined) return this.packets.has(packet);
    return offset === undefined || this.ranges.some(({ start, end }) => offset >= start && offset < end);
  }

  private addRange(low: number, high: number): void {
    const [start, end] = [low - REDACTED_REACH, high + REDACTED_REACH];
    const last = this.ranges.at(-1);
    if (last && start >= last.start && start <= last.end) last.end = Math.max(last.end, end);
    else this.ranges.push({ start, end });
  }
}

const causes: WeakMap<Finding, string> = new WeakMap();

/** Sets what the finding says if it is redacted. `cause` must hold no byte or value of the file. */
export function withCause(finding: Finding, cause: string = finding.message): Finding {
  causes.set(finding, cause);
  return finding;
}

/** What a rule has made of a file. */
interface RuleRun {
  isFinished: boolean;
  doubts: Doubts;
}

/** For the run of a rule with `redact`. */
export const secretsOf: (run: RuleRun) => Secrets = memoised(() => new Secrets());

/** `results` are those of `rules`. Without `isWhole`, a redacting rule may not have run, for an error or `--only`. */
export function redactResults(
  results: RuleResult[],
  rules: Rule[],
  runs: ReadonlyMap<Rule, RuleRun>,
  isWhole: boolean,
): RuleResult[] {
  const redactors = [...runs].flatMap(([rule, run]) =>
    rule.redact ? [{ rule, secrets: secretsOf(run), isSure: run.isFinished && run.doubts.list === undefined }] : [],
  );
  const firstEdit = rules.findIndex((rule) => isEdit(rule) && runs.has(rule));
  // An edit may have taken a secret away before the rule saw it, or may move what a later rule reports.
  const isUnknown =
    !isWhole ||
    redactors.some(
      ({ rule, secrets, isSure }) =>
        !isSure || (firstEdit >= 0 && (firstEdit < rules.indexOf(rule) || !secrets.isEmpty)),
    );
  const matched = redactors.filter(({ secrets }) => !secrets.isEmpty);
  return results.map((result, index) => {
    const rule = rules[index];
    const isAllSecret = isUnknown || rule.redact || matched.some((each) => !sharesPlaces(each.rule, rule));
    const isSecret = (place: Place): boolean => isAllSecret || matched.some(({ secrets }) => secrets.isNear(place));
    return redactResult(result, rule, isSecret);
  });
}

export function redactResult(result: RuleResult, rule: Rule, isSecret: (place: Place) => boolean): RuleResult {
  if (testsOnlySize(rule)) return result;
  const findings = result.findings.map((finding) => (isSecret(finding) ? redactFinding(finding, rule) : finding));
  const changes = result.changes?.map((change) => (isSecret(change) ? redactChange(change) : change));
  const doubts = result.doubts && isSecret({}) ? result.doubts.map(redactDoubt) : undefined;
  return { ...result, findings, ...(changes && { changes }), ...(doubts && { doubts }) };
}

/** It keeps only what is listed here, so that a new key of a finding leaks nothing. */
export function redactFinding(finding: Finding, rule: Rule): Finding {
  const found = rule.selector.find ? 'the pattern occurs here' : 'the rule selects this';
  const cause = causes.get(finding) ?? (hasTest(rule) ? 'the bytes go against the rule' : found);
  return withCause({ ...barePlace(finding), message: `${cause} (redacted)` }, cause);
}

/** Only this one quotes the file. */
function redactDoubt(doubt: Doubt): Doubt {
  if (doubt.code !== 'encoded-text') return doubt;
  const cause = "a field's bytes are not its value (redacted)";
  return {
    ...doubt,
    message: `${cause}; write version: 2 for the value or from: for the bytes, or add allow: [encoded-text]`,
  };
}

function redactChange(change: Change): Change {
  return { ...barePlace(change), before: '', after: '', description: 'patched (redacted)' };
}

function barePlace({ packet, field, index, offset, fileOffset }: Place): Place {
  return Object.fromEntries(
    Object.entries({ packet, field, index, offset, fileOffset }).filter(([, value]) => value !== undefined),
  );
}

/** Whether all that the other rule's findings show lies at their places, and those count as the redactor's do. */
function sharesPlaces(redactor: Rule, other: Rule): boolean {
  const isScattered = (other.selector.positions?.spans.length ?? 0) > 1 && !isOnPackets(other);
  const showsOthers = baselineOf(other) !== undefined || other.expressions !== undefined || isScattered;
  return !showsOthers && isOnPackets(redactor) === isOnPackets(other) && haveSameFormat(redactor, other);
}

/** A file's size, or that it is there, gives none of its bytes away. */
function testsOnlySize(rule: Rule): boolean {
  const { action } = rule;
  return (
    !rule.redact &&
    selectsWholeFile(rule) &&
    action.kind === 'assert' &&
    action.assertions.every(({ kind }) => kind === 'size')
  );
}
