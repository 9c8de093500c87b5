// Steps over the commonest packets, decoding each, until a rule must see one. The generated loop takes all that this
// leaves: it could do the same, but is many times slower until V8 has optimised it.

import * as ABI from '../../abi.js';
import { allocate, byteAt, setWord, u16At, u32At, unalignedWordAt, wordAt } from '../memory.js';
import { decodeWholePacket, summary } from '../packet.js';
import { UDP_HEADER_LENGTH } from '../udp.js';
import { forgetNeeds, meetsNeed } from './needs.js';
import { forgetSelections, selection } from './selections.js';

const PCAP_HEADER_SIZE = 16;
const ENHANCED_PACKET_BLOCK = 6;
const BLOCK_HEADER_SIZE = 28;
const TCP_HEADER_LENGTH = 20;
const HIT_COUNTS_SIZE = 32 * 4;
const NOP_NOP_TIMESTAMP = 0x0101080a;

/** The caller fills these: a byte for each UDP port and then each TCP port. It is 0 if only heuristics may find a tunnel. */
export const suspectPorts = memory.data(0x20000) as i32;
/** By the first byte of a UDP payload, not 0 if they may. */
export const suspectFirstBytes = memory.data(0x100) as i32;

const TCP_PORTS = suspectPorts + 0x10000;

/** A word for each rule: how many packets it has selected here. The caller sets them back to 0. */
export const hitCounts = memory.data(HIT_COUNTS_SIZE, 4) as i32;

let isCounting = false;
let describingRules = 0;
let layouts = 0;
let layoutsEnd = 0;

export function resetSkipper(): void {
  forgetNeeds();
  forgetSelections();
  memory.fill(hitCounts, 0, HIT_COUNTS_SIZE);
  isCounting = false;
}

/** Makes `skipRecords` count a packet for the rules that select it, unless one of them has a bit in `describing`. */
export function countSelections(describing: i32): void {
  isCounting = true;
  describingRules = describing;
}

/** Gives where to put this many words of layouts. */
export function reserveLayouts(words: i32): i32 {
  heap.free(layouts);
  layouts = allocate(words * 4);
  layoutsEnd = layouts + words * 4;
  return layouts;
}

/**
 * The records are little-endian: of pcapng with this many interfaces, or of pcap if that is 0. Gives the address of the
 * first that is left, and summarises how many packets lie before it.
 */
export function skipRecords(first: i32, filled: i32, before: i32, interfaces: i32): i32 {
  let at = first;
  let number = before;
  const headerSize = interfaces === 0 ? PCAP_HEADER_SIZE : BLOCK_HEADER_SIZE;
  while (at + headerSize <= filled) {
    const start = at + headerSize;
    // Both formats end their headers with the two lengths.
    const length = unalignedWordAt(start, -2);
    if (length < 0 || length > filled - start || length !== unalignedWordAt(start, -1)) break;
    const next = interfaces === 0 ? start + length : start + ((length + 3) & ~3) + 4;
    if (interfaces > 0 && (next > filled || !isPlainBlock(at, next, interfaces))) break;
    if (!skipPacket(start, start + length, number + 1)) break;
    at = next;
    number++;
  }
  setWord(summary, ABI.SKIPPED_TO, number);
  return at;
}

/** Whether [start, end) is an enhanced packet block, which then has no options. */
function isPlainBlock(start: i32, end: i32, interfaces: i32): boolean {
  const id = unalignedWordAt(start, 2);
  const hasSize = unalignedWordAt(start, 1) === end - start && unalignedWordAt(end, -1) === end - start;
  return unalignedWordAt(start, 0) === ENHANCED_PACKET_BLOCK && hasSize && id >= 0 && id < interfaces;
}

function skipPacket(start: i32, end: i32, number: i32): boolean {
  const layout = layoutOf(start, end);
  if (layout === 0) return false;
  const transport = wordAt(layout, ABI.TRANSPORT);
  const header = start + wordAt(layout, ABI.HEADER_OFFSET);
  const ipEnd = start + u16At(start + wordAt(layout, ABI.LENGTH_OFFSET)) + wordAt(layout, ABI.LENGTH_PLUS);
  if (ipEnd > end || !(transport === ABI.OVER_TCP ? isPlainSegment(header, ipEnd) : isPlainDatagram(header, ipEnd)))
    return false;
  const source = start + wordAt(layout, ABI.SOURCE_OFFSET);
  const index = wordAt(layout, ABI.TRANSPORT_LAYER);
  const found = decodeWholePacket(number, transport, index, source, wordAt(layout, ABI.ADDRESS_SIZE), header, ipEnd);
  if (found !== ABI.WITH_FIELDS) return found === ABI.WITHOUT_FIELDS;
  return !meetsNeed() || (isCounting && count(selection()));
}

function count(rules: i32): boolean {
  if (rules & describingRules) return false;
  for (let left = rules; left !== 0; left &= left - 1) setWord(hitCounts, ctz(left), wordAt(hitCounts, ctz(left)) + 1);
  return true;
}

/** Gives 0 if the packet has none of them. */
function layoutOf(start: i32, end: i32): i32 {
  for (let layout = layouts; layout < layoutsEnd; ) {
    let test = layout + ABI.LAYOUT_WORDS * 4;
    const next = test + wordAt(layout, ABI.TEST_COUNT) * ABI.TEST_WORDS * 4;
    if (start + wordAt(layout, ABI.HEADER_OFFSET) + UDP_HEADER_LENGTH <= end) {
      while (test < next && passes(test, start)) test += ABI.TEST_WORDS * 4;
      if (test === next) return layout;
    }
    layout = next;
  }
  return 0;
}

function passes(test: i32, start: i32): boolean {
  const word = unalignedWordAt(start + wordAt(test, ABI.TEST_OFFSET), 0);
  return (word & wordAt(test, ABI.TEST_MASK)) === wordAt(test, ABI.TEST_VALUE);
}

// These two hold only where the decoders of TCP and UDP find no tunnel, and nothing that is undecided.

function isPlainSegment(header: i32, end: i32): boolean {
  if (header + TCP_HEADER_LENGTH > end) return false;
  const options = header + TCP_HEADER_LENGTH;
  const payload = header + (byteAt(header + 12) >> 4) * 4;
  if (payload < options || payload > end) return false;
  if (payload === end) return true;
  if (payload > options && (payload !== options + 12 || u32At(options) !== NOP_NOP_TIMESTAMP)) return false;
  if ((byteAt(TCP_PORTS + u16At(header)) | byteAt(TCP_PORTS + u16At(header + 2))) !== 0) return false;
  // The start of a remote capture, and the end of Cisco's encapsulation: see `heuristics.ts`.
  return end - payload < 16 || (u16At(payload) !== 7 && (byteAt(end - 3) !== 17 || u32At(end - 16) !== 0));
}

function isPlainDatagram(header: i32, end: i32): boolean {
  const payload = header + UDP_HEADER_LENGTH;
  if (payload >= end || header + u16At(header + 4) !== end) return false;
  const lower = byteAt(suspectPorts + min(u16At(header), u16At(header + 2)));
  const higher = byteAt(suspectPorts + max(u16At(header), u16At(header + 2)));
  return lower === ABI.TAKES_EVERY_DATAGRAM || (lower | higher | byteAt(suspectFirstBytes + byteAt(payload))) === 0;
}
