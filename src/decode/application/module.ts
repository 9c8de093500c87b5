// Starts the decoders that the build has compiled from `assembly/`. An instance follows one capture at a time.

import { NO_BYTES } from '../../util/views.js';
import { startWasm, type WasmMemory } from '../../util/wasm.js';
import type { Families } from './field.js';
import { WASM } from './generated/decoders.js';
import { instantiate } from './generated/decoders-in-js.js';

/** An instance that has grown beyond this is not kept, since its memory never shrinks. */
const MOST_SPARE_MEMORY = 16 * 1024 * 1024;

/** 1 or 0. */
type Bit = number;

/** Positions are addresses in `memory`. The names in capitals are those of `abi.ts`. */
export interface Decoders {
  readonly memory: WasmMemory;
  readonly summary: { readonly value: number };

  // Before the first packet.

  reset(reassembles: Bit, hashSeed: number): void;
  wantFamily(family: Families): void;
  wantField(index: number): void;
  choosePort(transport: number, port: number, dissector: number): void;

  /** Where to put this many bytes of packets. */
  reserveInput(size: number): number;

  // The steps of one packet, in their order.

  beginPacket(number: number): void;
  /** These two give 1 if the caller's own reason is now the one that `{cause}` stands for. */
  giveUp(families: Families): Bit;
  loseConversations(): Bit;
  expectAnnouncements(): void;
  /** Gives up on what an earlier packet has made us lose track of. */
  heedLosses(transport: number): void;
  /** Names the TCP or UDP layer for the next three. See `Layer` in `assembly/context.ts`. */
  enterLayer(
    index: number,
    source: number,
    destination: number,
    addressSize: number,
    header: number,
    headerEnd: number,
    limit: number,
    end: number,
    flags: number,
  ): void;
  numberDatagram(): void;
  decodeDatagram(): void;
  decodeTcp(): void;
  summarise(): void;

  /**
   * All those steps, for a packet that is neither cut nor a part, and whose destination address follows its source. It
   * summarises only the number and the items, and gives `WITHOUT_FIELDS`, `WITH_FIELDS` or `WITH_UNDECIDED`.
   */
  decodeWholePacket(
    number: number,
    transport: number,
    index: number,
    source: number,
    addressSize: number,
    header: number,
    end: number,
  ): number;

  // See `assembly/fast-path/`.

  readonly suspectPorts: { readonly value: number };
  readonly suspectFirstBytes: { readonly value: number };
  readonly hitCounts: { readonly value: number };
  countSelections(describing: number): void;
  addNeed(field: number, length: number): number;
  reserveLayouts(words: number): number;
  skipRecords(first: number, filled: number, before: number, interfaces: number): number;

  // See `assembly/dns/places.ts`.

  listDnsName(start: number, end: number, at: number): number;
  listDnsNamesInData(start: number, end: number, type: number, at: number, next: number): number;
}

/** See `assembly/own.ts`. */
export type OwnMessageReader = (
  layerIndex: number,
  header: number,
  start: number,
  limit: number,
  direction: number,
  isReassembled: Bit,
) => number;

const spares: DecoderModule[] = [];

export class DecoderModule {
  readonly decoders: Decoders;
  /** Views of the memory. They are good from `refresh` to the next call of a decoder. */
  bytes: Buffer = NO_BYTES;
  words: Int32Array = new Int32Array(0);
  /** The index of the summary in `words`. */
  readonly summary: number;
  readOwnMessage: OwnMessageReader | undefined = undefined;
  /** See `assembly/fast-path/selections.ts`. */
  runFilters: (() => number) | undefined = undefined;
  private readonly isWasm: boolean;
  private readonly texts: Map<number, string> = new Map();

  private constructor() {
    const readOwnMessage: OwnMessageReader = (...values) => this.readOwnMessage?.(...values) ?? 0;
    const runFilters = (): number => this.runFilters?.() ?? 0;
    const imports = { 'own.js': { readOwnMessage }, 'selections.js': { runFilters } };
    const wasm = startWasm<Decoders>(WASM, imports);
    this.isWasm = wasm !== undefined;
    this.decoders = wasm ?? (instantiate(imports) as Decoders);
    this.summary = this.decoders.summary.value / 4;
  }

  /** One that knows of no packet and wants no field. */
  static acquire(reassembles: boolean): DecoderModule {
    const module = spares.pop() ?? new DecoderModule();
    module.decoders.reset(Number(reassembles), (Math.random() * 2 ** 32) | 0);
    return module;
  }

  /** Keeps it for the next capture, which is much cheaper than to start another. */
  release(): void {
    this.readOwnMessage = this.runFilters = undefined;
    if (this.decoders.memory.buffer.byteLength <= MOST_SPARE_MEMORY) spares.push(this);
  }

  refresh(): void {
    // Growing empties the old views, but only in WebAssembly itself.
    if (this.isWasm && this.words.length > 0) return;
    const { buffer } = this.decoders.memory;
    if (buffer === this.words.buffer) return;
    this.bytes = Buffer.from(buffer);
    this.words = new Int32Array(buffer);
  }

  /** Copies [start, end) in, and gives what to add to a position in `bytes` to get its address. */
  copyIn(bytes: Buffer, start: number, end: number): number {
    const address = this.decoders.reserveInput(end - start);
    this.refresh();
    bytes.copy(this.bytes, address, start, end);
    return address - start;
  }

  /** One of the module's constants, which is UTF-16 after a word with its size. */
  textAt(address: number): string {
    const text =
      this.texts.get(address) ?? this.bytes.toString('utf16le', address, address + this.words[address / 4 - 1]);
    this.texts.set(address, text);
    return text;
  }
}
