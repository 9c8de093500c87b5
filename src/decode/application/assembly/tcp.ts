// Lists the fields of TCP's conversations, and says which segments hold new data.

import { FRAGMENT, INCOMPLETE, QUOTED } from '../../layer-flags.js';
import { EVERYTHING, TCP_FLOW, UDP_FLOW } from '../families.js';
import { layer } from './context.js';
import { Field } from './field.js';
import { Connection } from './flows/connection.js';
import { ACK, FIN, flows, IRREGULAR, RST, SYN } from './flows/tcp-flows.js';
import * as F from './generated/fields.js';
import { items } from './items.js';
import { byteAt, u16At, u32At } from './memory.js';
import { finishPayload, forgetMessages, takePayload } from './tcp-payloads.js';

/** Wireshark reads this much of a header before it looks for the connection. */
const UP_TO_WINDOW = 16;
const NUMBERS: StaticArray<Field> = [F.tcp_seq, F.tcp_nxtseq, F.tcp_ack, F.tcp_window_size];

export function forgetConnections(): void {
  flows.table.clear((flow: i32): void => forgetMessages(changetype<Connection>(flow)));
  flows.streams = 0;
}

/** For the last layer. */
export function decodeSegment(): void {
  const header = layer.header;
  if (layer.headerEnd - header < UP_TO_WINDOW) {
    items.giveUpOn(F.tcp_seq, 'is not relative in a header that is cut short');
    return;
  }
  const payload = header + (byteAt(header + 12) >> 4) * 4;
  const length = layer.end - payload;
  if (!flows.find()) {
    items.giveUp(length > 0 ? EVERYTHING & ~UDP_FLOW : TCP_FLOW, 'the capture has too many TCP connections');
    return;
  }
  const isWhole = (layer.flags & (FRAGMENT | QUOTED)) === 0 && length >= 0;
  const hasOptions = isWhole && payload === layer.headerEnd;
  if (flows.reopens(hasOptions)) {
    forgetMessages(flows.connection);
    flows.restart();
  }
  flows.enter(hasOptions);
  let order = isWhole ? flows.advance(length) : IRREGULAR;
  if (items.families & TCP_FLOW) list(header, length, isWhole);
  const flags = byteAt(header + 13);
  if (flows.isUnsure || (length > 0 && flags & RST) || layer.flags & INCOMPLETE) order = IRREGULAR;
  if (length > 0) takePayload(payload, order);
  else if (flags & FIN && isWhole) finishPayload(order);
}

function list(header: i32, length: i32, isWhole: boolean): void {
  if (items.undecided & TCP_FLOW) return;
  if (flows.connection.stream < 0)
    items.giveUpOn(F.tcp_stream, "differs among Wireshark's releases once ports are used again like this");
  items.generate(F.tcp_stream, flows.connection.stream);
  if (flows.isUnsure || !isWhole) {
    for (let index = 0; index < NUMBERS.length; index++)
      items.giveUpOn(NUMBERS[index], "may differ among Wireshark's releases in this segment");
    return;
  }
  const flags = byteAt(header + 13);
  listRelative(F.tcp_seq, header + 4, flows.sequence);
  items.generate(F.tcp_nxtseq, flows.sequence + length + (flags & (SYN | FIN) ? 1 : 0));
  if (flags & ACK || flows.acknowledgment === 0) listRelative(F.tcp_ack, header + 8, flows.acknowledgment);
  else items.giveUpOn(F.tcp_ack, "differs among Wireshark's releases in a segment without ACK");
  const shift = flags & SYN ? 0 : flows.windowShift();
  const size = u16At(header + 14);
  if (shift < 0 && size > 0) items.giveUpOn(F.tcp_window_size, 'depends on an irregular handshake');
  items.generate(F.tcp_window_size, size << max(0, shift));
}

/** It has bytes only where they hold the same number. */
function listRelative(field: Field, at: i32, value: i32): void {
  if (u32At(at) === value) items.read(field, at);
  else items.generate(field, value);
}
