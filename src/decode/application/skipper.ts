// Sets up `assembly/fast-path/`, which steps over packets that no rule can select.

import { portDissectors } from '../dissector-table.js';
import { IS_SUSPECT, SUSPECT_PORTS } from '../heuristics.js';
import type { Layout, LayoutLayer } from '../layout.js';
import { PORTS_THAT_TAKE_EVERY_DATAGRAM } from '../undecoded.js';
import * as ABI from './abi.js';
import { carrierOf } from './carrier.js';
import type { ApplicationField } from './field.js';
import { APPLICATION_FIELDS } from './fields/index.js';
import type { DecoderModule } from './module.js';

/** A field of an application, and perhaps a text that its value must contain. */
export interface Need {
  field: ApplicationField;
  text?: Buffer;
}

/** Each layout and each need costs every packet a little. */
const MOST_LAYOUTS = 16;
const MOST_TEXTS = 64;

const prepared = new WeakSet<DecoderModule>();

export class RecordSkipper {
  /** An index in `module.words`. */
  private readonly hitCounts: number;

  /** A rule may select only a packet that meets one of the needs, which must be of built-in fields. */
  constructor(
    private readonly module: DecoderModule,
    needs: readonly Need[],
  ) {
    this.hitCounts = module.decoders.hitCounts.value / 4;
    if (!prepared.has(module)) prepare(module);
    for (const { field, text } of needs.length > MOST_TEXTS ? withoutTexts(needs) : needs) {
      const address = module.decoders.addNeed(APPLICATION_FIELDS.indexOf(field), text?.length ?? 0);
      module.refresh();
      if (text) module.bytes.set(text, address);
    }
  }

  /**
   * For rules that only count the packets that pass their filters. `runFilters` gives a bit for each that selects the
   * packet with this number, and must go by nothing but the values of its items.
   */
  countWith(runFilters: (number: number) => number): void {
    const { module } = this;
    module.runFilters = (): number => {
      module.refresh();
      return runFilters(module.words[module.summary + ABI.PACKET_NUMBER] >>> 0);
    };
  }

  /** A packet is left alone if a rule selects it that has a bit in `describing`. */
  startCounting(describing: number): void {
    this.module.decoders.countSelections(describing);
  }

  /** How many packets it has counted for the rule since the last call. */
  takeCount(rule: number): number {
    const { module } = this;
    module.refresh();
    const at = this.hitCounts + rule;
    const count = module.words[at];
    module.words[at] = 0;
    return count;
  }

  /** They must all be of the link that the coming records have. */
  use(layouts: readonly Layout[]): void {
    const { module } = this;
    const words = layouts
      .map(wordsOf)
      .filter((each) => each !== undefined)
      .slice(0, MOST_LAYOUTS)
      .flat();
    const address = module.decoders.reserveLayouts(words.length);
    module.refresh();
    module.words.set(words, address / 4);
  }
}

function withoutTexts(needs: readonly Need[]): Need[] {
  return Array.from(new Set(needs.map(({ field }) => field)), (field) => ({ field }));
}

function prepare(module: DecoderModule): void {
  const { suspectPorts, suspectFirstBytes } = module.decoders;
  module.refresh();
  module.bytes.set(portDissectors(), suspectPorts.value);
  for (const port of SUSPECT_PORTS) module.bytes[suspectPorts.value + port] = 1;
  for (const port of PORTS_THAT_TAKE_EVERY_DATAGRAM) module.bytes[suspectPorts.value + port] = ABI.TAKES_EVERY_DATAGRAM;
  module.bytes.set(IS_SUSPECT, suspectFirstBytes.value);
  prepared.add(module);
}

/** Undefined unless the deciding bits and IP's length say all about the layers below TCP or UDP. */
function wordsOf(layout: Layout): number[] | undefined {
  const carrier = carrierOf(layout);
  if (carrier === undefined || carrier.transport === ABI.OVER_NEITHER) return undefined;
  const below = layout.layers.slice(0, carrier.layer);
  const ip = below[below.length - 1];
  const isPlain = (layer: LayoutLayer): boolean =>
    layer.shape.test === undefined && layer.trailerLength === 0 && (layer.lengthPlus < 0 || layer === ip);
  if (!below.every(isPlain) || ip.lengthOffset < 0) return undefined;
  const tests = below.flatMap(testsOf);
  const words: number[] = [];
  words[ABI.TRANSPORT] = carrier.transport;
  words[ABI.TRANSPORT_LAYER] = carrier.layer;
  words[ABI.HEADER_OFFSET] = carrier.header;
  words[ABI.SOURCE_OFFSET] = carrier.source;
  words[ABI.ADDRESS_SIZE] = carrier.addressSize;
  words[ABI.LENGTH_OFFSET] = ip.offset + ip.lengthOffset;
  words[ABI.LENGTH_PLUS] = ip.offset + ip.lengthPlus;
  words[ABI.TEST_COUNT] = tests.length;
  return [...words, ...tests.flat()];
}

function testsOf({ offset, shape, values }: LayoutLayer): number[][] {
  return shape.deciding.map(([within, size, mask = -1], index) => {
    const words: number[] = [];
    words[ABI.TEST_OFFSET] = offset + within;
    words[ABI.TEST_MASK] = reversed(mask, size);
    words[ABI.TEST_VALUE] = reversed(values[index], size);
    return words;
  });
}

/** The lowest `size` bytes, in the other order. */
function reversed(number: number, size: number): number {
  let result = 0;
  for (let index = 0; index < size; index++) result = (result << 8) | ((number >>> (8 * index)) & 0xff);
  return result;
}
