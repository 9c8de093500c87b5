// Learns the layouts of a run's packets from those that take the general path, and compiles the loop for them.

import type { Dissection } from '../../decode/dissection.js';
import { Layout, layoutKeyOf, shapesOf } from '../../decode/layout.js';
import type { Rule } from '../../rules/model.js';
import type { CompiledSelector } from '../select/compile.js';
import { isCut } from '../select/missing-bytes.js';
import { countableTestOf, ignoresFilteredPackets } from './allow-list.js';
import { compileLoop, type Loop } from './compile.js';
import { LayoutSet } from './layouts.js';
import { shortcutKindOf } from './rule-code.js';
import type { ShortcutKind } from './shortcuts.js';
import { planSkipper, type SkipperPlan } from './skipper.js';

/** Keeps the loop small enough for V8 to optimise. The commonest layouts are taken. */
const MOST_LAYOUTS = 96;
const MOST_CANDIDATES = 4 * MOST_LAYOUTS;

/**
 * How many packets take the general path before the loop is compiled, and then before each time that it is compiled
 * again. A new loop runs slowly until V8 has optimised it, so a rare layout is not worth one.
 */
const PATIENCE = [48, 512, 4096, 32_768, 131_072];
/** After the first packets, only one in so many is examined. A prime, so as not to fall in step with the traffic. */
const SAMPLING = 31;

/** A loop, and the layouts that its numbers stand for. */
export interface CompiledLoop {
  run: Loop;
  layouts: readonly Layout[];
  hasRun?: true;
}

/** One for the rules of a pass. It serves every file that they are run on. */
export class Learner {
  /** Goes up whenever `loopFor` has a new answer. */
  generation = 0;
  readonly shortcutKinds: (ShortcutKind | undefined)[];
  private readonly seen: Map<string, { layout: Layout; times: number }> = new Map();
  private readonly onlyCounts: boolean;
  /** The rules name fields of applications, or have `decode-as`. */
  private followsApplications = false;
  private skipperPlan: SkipperPlan | undefined = undefined;
  private hasSeenCut = false;
  private hasNews = false;
  private misses = 0;
  private taken: { layouts: Layout[]; takesCut: boolean } = { layouts: [], takesCut: false };
  /** By the reader's code. */
  private readonly loops: Map<string, CompiledLoop> = new Map();

  constructor(
    private readonly rules: readonly Rule[],
    private readonly selectorOf: (rule: Rule) => CompiledSelector,
  ) {
    this.shortcutKinds = rules.map((rule) => shortcutKindOf(rule, selectorOf(rule)));
    this.onlyCounts = rules.every(
      (rule, index) =>
        ignoresFilteredPackets(rule) && countableTestOf(rule) !== undefined && this.shortcutKinds[index] === undefined,
    );
  }

  /** A loop has been learnt, so these rules may take the fast path, and they only count: they need no visitor until it bails out. */
  get mayCountAlone(): boolean {
    // It is the visitors that ask for the fields of applications.
    return this.generation > 0 && this.onlyCounts && !this.followsApplications;
  }

  /** For rules on applications. */
  followApplications(): SkipperPlan | undefined {
    if (!this.followsApplications) this.skipperPlan = planSkipper(this.rules, this.selectorOf);
    this.followsApplications = true;
    return this.skipperPlan;
  }

  /** Hears of a packet that the loop did not recognise. */
  observe(dissection: Dissection): void {
    const misses = ++this.misses;
    if (misses <= PATIENCE[0] || misses % SAMPLING === 0) this.examine(dissection);
    if (this.hasNews && misses >= PATIENCE[Math.min(this.generation, PATIENCE.length - 1)]) this.adopt();
  }

  /** Undefined until some layout is known. */
  loopFor(recordCode: string): CompiledLoop | undefined {
    const { layouts, takesCut } = this.taken;
    if (layouts.length === 0) return undefined;
    const loop = this.loops.get(recordCode) ?? {
      run: compileLoop(
        this.rules,
        this.selectorOf,
        new LayoutSet(layouts, takesCut),
        recordCode,
        this.followsApplications,
      ),
      layouts,
    };
    this.loops.set(recordCode, loop);
    return loop;
  }

  private examine(dissection: Dissection): void {
    const shapes = shapesOf(dissection);
    if (shapes === undefined) return;
    if (isCut(dissection.packet) && !this.hasSeenCut) this.hasSeenCut = this.hasNews = true;
    const key = layoutKeyOf(dissection, shapes);
    const known = this.seen.get(key);
    if (known !== undefined) known.times++;
    else if (this.seen.size < MOST_CANDIDATES) {
      this.seen.set(key, { layout: new Layout(dissection, shapes), times: 1 });
      this.hasNews = true;
    }
  }

  private adopt(): void {
    const commonest = [...this.seen.values()].sort((one, other) => other.times - one.times).slice(0, MOST_LAYOUTS);
    this.taken = { layouts: commonest.map(({ layout }) => layout), takesCut: this.hasSeenCut };
    this.loops.clear();
    this.hasNews = false;
    this.misses = 0;
    this.generation++;
  }
}
