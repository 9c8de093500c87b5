// The steps that each packet takes.

import * as ABI from '../abi.js';
import { ON_TCP, OWN, STATEFUL } from '../families.js';
import { capture, layer } from './context.js';
import { Families } from './field.js';
import { items } from './items.js';
import { byteAt, setWord } from './memory.js';
import { decodeSegment } from './tcp.js';
import { decodeDatagram, numberDatagram, UDP_HEADER_LENGTH } from './udp.js';

/** Stands for the caller's own words. */
const CAUSE = '{cause}';

export const summary = memory.data(ABI.SUMMARY_WORDS * 4, 4) as i32;

export function beginPacket(number: i32): void {
  items.begin();
  capture.packetNumber = number;
  capture.whyTunnel = null;
}

export function giveUp(families: Families): boolean {
  return items.giveUp(families, CAUSE);
}

export function loseConversations(): boolean {
  return capture.lose(STATEFUL, CAUSE);
}

export function expectAnnouncements(): void {
  capture.mayHaveAnnouncements = true;
}

export function heedLosses(transport: i32): void {
  // Over UDP, DNS and the others need no earlier packet.
  const lost = transport === ABI.OVER_TCP ? capture.lost : capture.lost & ~ON_TCP;
  if (lost !== 0) items.giveUp(lost, 'Wireshark may know other conversations, because {loss}');
}

export function enterLayer(
  index: i32,
  source: i32,
  destination: i32,
  addressSize: i32,
  header: i32,
  headerEnd: i32,
  limit: i32,
  end: i32,
  flags: i32,
): void {
  items.layerIndex = index;
  layer.source = source;
  layer.destination = destination;
  layer.addressSize = addressSize;
  layer.header = header;
  layer.headerEnd = headerEnd;
  layer.limit = limit;
  layer.end = end;
  layer.flags = flags;
}

export function decodeTcp(): void {
  if ((items.families & (STATEFUL | OWN)) === 0) return;
  const lost = capture.lost;
  const before = items.count;
  decodeSegment();
  if (lost !== 0) items.remove(before, lost);
}

export function summarise(): void {
  endPacket();
  setWord(summary, ABI.UNDECIDED_FAMILIES, items.undecided);
  setWord(summary, ABI.UNDECIDED_COUNT, items.undecidedCount);
  setWord(summary, ABI.UNDECIDED_LIST, items.undecidedFields);
  setWord(summary, ABI.REASON, changetype<i32>(items.reason));
  setWord(summary, ABI.REASON_FIELD, items.reasonField);
  setWord(summary, ABI.REASON_NUMBER, items.reasonNumber);
  setWord(summary, ABI.LOSS, changetype<i32>(capture.whyLost));
  setWord(summary, ABI.LOSS_NUMBER, capture.lostInPacket);
  setWord(summary, ABI.TUNNEL_REASON, changetype<i32>(capture.whyTunnel));
}

function endPacket(): i32 {
  setWord(summary, ABI.PACKET_NUMBER, capture.packetNumber);
  setWord(summary, ABI.ITEM_COUNT, items.count);
  setWord(summary, ABI.ITEM_LIST, items.list);
  if (items.reason || capture.whyTunnel) return ABI.WITH_UNDECIDED;
  return items.hasNamed ? ABI.WITH_FIELDS : ABI.WITHOUT_FIELDS;
}

export function decodeWholePacket(
  number: i32,
  transport: i32,
  index: i32,
  addresses: i32,
  addressSize: i32,
  header: i32,
  end: i32,
): i32 {
  // `skipRecords` stops before a packet that it has decoded.
  if (number === capture.packetNumber) return endPacket();
  beginPacket(number);
  heedLosses(transport);
  if (transport === ABI.OVER_NEITHER) return endPacket();
  const headerEnd = header + (transport === ABI.OVER_TCP ? (byteAt(header + 12) >> 4) * 4 : UDP_HEADER_LENGTH);
  enterLayer(index, addresses, addresses + addressSize, addressSize, header, headerEnd, end, end, 0);
  if (transport === ABI.OVER_TCP) decodeTcp();
  else {
    numberDatagram();
    decodeDatagram();
  }
  return endPacket();
}
