import type { ApplicationDecoder } from '../../decode/application/index.js';
import { dissect } from '../../decode/dissect.js';
import type { Dissection } from '../../decode/dissection.js';
import type { Layout } from '../../decode/layout.js';
import type { CaptureInterface } from '../../formats/capture/packet.js';
import type { CaptureReader } from '../../formats/capture/reader.js';
import { linkKeyOf } from '../../formats/capture/record-code.js';
import type { Rule } from '../../rules/model.js';
import type { ChunkBytes } from '../bytes.js';
import type { PacketPipeline, PacketSkipper, PacketVisitor } from '../packet-pipeline.js';
import type { Counter, RuleStats } from '../rule-stats.js';
import { type LoopContext, UNKNOWN_LAYOUT } from './compile.js';
import type { CompiledLoop, Learner } from './learner.js';
import type { Shortcut } from './shortcuts.js';
import { NO_SKIPPING, Skipper } from './skipper.js';

const WARM_UP_CALLS = 64;

/** Moves one capture's reader past the packets that the generated loop can count for every rule. */
export class FastPath implements PacketSkipper, LoopContext {
  readonly counters: Counter[] = [];
  readonly shortcuts: (Shortcut | undefined)[];
  readonly dissection: Dissection;
  readonly application: ApplicationDecoder | undefined;
  skippedInterfaces: number = NO_SKIPPING;
  links: number[] = [];
  patched: ChunkBytes | undefined = undefined;
  mayWrite = false;
  lastPatched = 0;
  private prepare: (() => void) | undefined = undefined;
  private readonly reader: CaptureReader;
  private readonly skipper: Skipper | undefined;
  private loop: CompiledLoop | undefined = undefined;
  private layouts: readonly Layout[] = [];
  /** What the loop and the links were chosen for. */
  private generation = 0;
  private interfaces: readonly CaptureInterface[] | undefined = undefined;
  /** Where the loop last stopped. */
  private layout: number = UNKNOWN_LAYOUT;
  private bailedAt = 0;
  /** The number of the packet that `dissectRecord` last dissected. */
  private dissected = 0;

  /** `stats` and `visitors` are those of the rules. */
  constructor(
    private readonly pipeline: PacketPipeline,
    private readonly learner: Learner,
    rules: readonly Rule[],
    readonly stats: RuleStats[],
    visitors: readonly PacketVisitor[],
  ) {
    this.reader = pipeline.reader;
    this.dissection = pipeline.dissection;
    this.application = pipeline.application;
    const plan = this.application && learner.followApplications();
    const hits = (): Counter[] => stats.map(({ counters }) => counters.hit);
    this.skipper = plan && this.application && new Skipper(plan, this.application, this.dissection, hits());
    for (const { counters } of stats) this.counters.push(counters.hit, counters.miss);
    this.shortcuts = learner.shortcutKinds.map((kind, index) => kind?.create(rules[index], pipeline, visitors[index]));
  }

  /** For rules that patch. `bytes` is the copy of each chunk that they write to. */
  patchIn(bytes: ChunkBytes, mayWrite: boolean): void {
    this.patched = bytes;
    this.mayWrite = mayWrite;
  }

  /**
   * `prepare` is called once, before any packet takes the general path. This is no property, because V8 takes a function
   * that is written straight into one to be long-lived, and would keep all of the file's objects with it.
   */
  beforeFirstVisit(prepare: () => void): void {
    this.prepare = prepare;
  }

  advance(): number {
    const { reader } = this;
    if (this.generation !== this.learner.generation || this.interfaces !== reader.interfaces) this.chooseLoop();
    if (this.loop === undefined || this.application?.takesWholePackets === false) {
      this.layout = UNKNOWN_LAYOUT;
      return 0;
    }
    if (this.links.length < reader.interfaces.length) this.addLinks();
    this.skipper?.beforeLoop();
    this.loop.run(this, reader.view, reader.buffer, reader.filled, reader.position, reader.packet.number);
    this.skipper?.afterLoop();
    return this.bailedAt;
  }

  dissect(): void {
    this.prepare?.();
    this.prepare = undefined;
    const { dissection, layout } = this;
    const { packet } = this.reader;
    if (layout !== UNKNOWN_LAYOUT) {
      this.layouts[layout].fill(dissection, packet);
      this.application?.advance();
    } else {
      dissect(dissection, packet, this.pipeline.depth);
      this.learner.observe(dissection);
    }
  }

  dissectRecord(layout: number, at: number, number: number): void {
    if (this.dissected === number + 1) return;
    const { reader } = this;
    this.dissected = number + 1;
    reader.seekTo(at, number);
    reader.next();
    this.layouts[layout].fill(this.dissection, reader.packet);
  }

  stopAt(layout: number, at: number, number: number, bailedAt: number): void {
    this.reader.seekTo(at, number);
    this.layout = layout;
    this.bailedAt = bailedAt;
  }

  private addLinks(): void {
    const { reader, links, skipper } = this;
    for (const link of reader.interfaces.slice(links.length)) links.push(linkKeyOf(link, link.fcsLength));
    this.skippedInterfaces = skipper?.use(this.layouts, links, reader.recordCode()) ?? NO_SKIPPING;
  }

  /** A new section has other interfaces, and may have another byte order. */
  private chooseLoop(): void {
    const { reader, learner, dissection } = this;
    const recordCode = reader.recordCode();
    this.generation = learner.generation;
    this.interfaces = recordCode === undefined ? undefined : reader.interfaces;
    this.loop = recordCode === undefined ? undefined : learner.loopFor(recordCode);
    this.layouts = this.loop?.layouts ?? [];
    this.layout = UNKNOWN_LAYOUT;
    this.links = [];
    this.skippedInterfaces = NO_SKIPPING;
    dissection.begin(reader.packet);
    if (this.loop !== undefined && !this.loop.hasRun) this.warmUp(this.loop);
  }

  /**
   * V8 notes the types that a function meets only after its first calls. If the first were the one that makes the loop
   * hot, it would be optimised without knowing its own start, and then thrown away.
   */
  private warmUp(loop: CompiledLoop): void {
    const { view, buffer, position, packet } = this.reader;
    for (let call = 0; call < WARM_UP_CALLS; call++) loop.run(this, view, buffer, 0, position, packet.number);
    loop.hasRun = true;
  }
}
