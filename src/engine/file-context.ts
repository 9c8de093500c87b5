import type { Content } from '../formats/content.js';
import type { FileResult, RuleResult } from '../report/result.js';
import type { Rule } from '../rules/model.js';
import { Resources } from '../util/resources.js';
import type { Match } from './match.js';
import type { Plan, RunSettings } from './plan.js';
import { redactFinding, redactResults } from './redaction.js';
import { type FindingListener, type Outcome, RuleStats } from './rule-stats.js';

/** What the caller of one file's run hears of it, and how it stops it. */
export interface FileHooks {
  signal?: AbortSignal;
  /** Sees each match once its rule has run on it. If the outcome is `short`, the match holds only its target. */
  onMatch?(match: Match, outcome: Outcome): void;
  onFinding?: FindingListener;
}

/** One plan on one file: what its passes share, and what they have found so far. */
export class FileContext extends Resources {
  readonly settings: RunSettings;
  readonly result: FileResult;
  private readonly stats: Map<Rule, RuleStats> = new Map();
  /** The results of baseline rules, which count for themselves. */
  readonly verdicts: Map<Rule, RuleResult> = new Map();
  /** Of each content that has been described. */
  readonly flushes: NonNullable<Content['flush']>[] = [];

  constructor(
    readonly plan: Plan,
    path: string,
    readonly hooks: FileHooks,
  ) {
    super();
    this.settings = plan.settings;
    this.result = { path, format: 'unknown', status: 'pass', changed: false, rules: [] };
  }

  statsOf(rule: Rule): RuleStats {
    const known = this.stats.get(rule);
    if (known) return known;
    const stats = new RuleStats(rule, this.settings.maxFindings, this.plan.findingsBudget, this.listenerFor(rule));
    this.stats.set(rule, stats);
    return stats;
  }

  /** Takes over what some rules found in another run on the same file. */
  adopt(other: FileContext, rules: readonly Rule[]): void {
    for (const rule of rules) {
      const verdict = other.verdicts.get(rule);
      if (verdict) this.verdicts.set(rule, verdict);
      else this.stats.set(rule, other.statsOf(rule));
    }
  }

  /** The report names the format that says most, where rules read the file in several ways. */
  describe({ format, compression, flush }: Content): void {
    if (flush) this.flushes.push(flush);
    if (this.result.format === 'unknown' || this.result.format === 'binary') this.result.format = format;
    if (compression) this.result.compression = compression;
  }

  /** Gives every rule its verdict, and the file the verdict that follows from them. */
  conclude(isChanged: boolean): void {
    this.result.rules = this.plan.rules.map(
      (rule) => this.verdicts.get(rule) ?? this.stats.get(rule)?.result(isChanged) ?? skippedResult(rule),
    );
    if (this.plan.redacts)
      this.result.rules = redactResults(
        this.result.rules,
        this.plan.rules,
        this.stats,
        this.result.error === undefined && !this.plan.lacksRedactor,
      );
    if (this.result.rules.some(({ status }) => status === 'fail')) this.result.status = 'fail';
  }

  /** A finding that goes out at once cannot wait to learn whether a secret lies near it. */
  private listenerFor(rule: Rule): FindingListener | undefined {
    const { onFinding } = this.hooks;
    return onFinding && this.plan.redacts
      ? (id, finding): boolean => onFinding(id, redactFinding(finding, rule))
      : onFinding;
  }
}

/** For a rule that did not run on the file. */
export function skippedResult({ source }: Rule): RuleResult {
  return { id: source.id, status: 'skip', targets: 0, matched: 0, patched: 0, findings: [] };
}
