// Hands a connection's data to its decoder, message by message, as Wireshark's reassembly does.

import { AS_DNS, AS_HTTP, AS_OWN, AS_TLS, QUIET } from '../abi.js';
import { DNS, HTTP, ON_TCP, OWN, RTP, TCP_FLOW, TLS, UDP_FLOW } from '../families.js';
import { capture, layer } from './context.js';
import { decodeDnsStream } from './dns/stream.js';
import { Families } from './field.js';
import { Connection } from './flows/connection.js';
import { FIN, flows, IN_ORDER, Order, REPEATED } from './flows/tcp-flows.js';
import { append, drop, hold, PendingMessage, UNTIL_FIN } from './flows/tcp-reassembly.js';
import { decodeHttpStream } from './http/index.js';
import { dropTargets } from './http/targets.js';
import { items } from './items.js';
import { lookalikesInSegment, mayCarryDns, mentionsTls } from './lookalikes.js';
import { byteAt, u16At } from './memory.js';
import { decodeOwnStream } from './own.js';
import { familyFoundBy, STARTTLS_PORTS, tcpPorts } from './ports.js';
import { LOST, Outcome, stream, WAITS } from './stream.js';
import { decodeTlsStream } from './tls/index.js';

const NO_ROOM = 'too many bytes wait for the rest of their messages';

/** Of the decoder for the connection at hand, or 0. */
let family: Families = 0;

/** Frees what the connection holds. */
export function forgetMessages(connection: Connection): void {
  dropTargets(connection);
  for (let index = 0; index < 2; index++) {
    drop(connection.side(index).pending);
    connection.side(index).pending = null;
  }
}

/** The segment at hand has data, from `start`. */
export function takePayload(start: i32, order: Order): void {
  const connection = flows.connection;
  const limit = layer.limit;
  const end = layer.end;
  if (!connection.hasDissector) chooseDissector(connection);
  const dissector: i32 = connection.dissector;
  if (dissector < QUIET) {
    capture.mayHaveAnnouncements = true;
    items.giveUp(RTP, 'TCP may carry or set up RTP streams');
  }
  if (dissector === QUIET || (items.families & (ON_TCP | OWN)) === 0) {
    items.giveUp(connection.lost, 'its TCP ports may carry further connections');
    return;
  }
  family = dissector === AS_OWN ? OWN : familyFoundBy(dissector);
  // Wireshark calls no dissector for a payload of which the capture holds nothing.
  if (start >= limit && family !== OWN) {
    if (order !== REPEATED) forgetFrom(family);
    return;
  }
  connection.hasData = true;
  if (family !== 0 && !isLost(family)) {
    stream.canWait = limit === end && capture.reassembles;
    stream.isLast = (byteAt(layer.header + 13) & FIN) !== 0;
    // A repeat inside an HTTP message makes some releases lose the message.
    const isHarmless = stream.canWait && !(family === HTTP && flows.own.pending !== null);
    if (order === REPEATED && isHarmless) return;
    if (order === IN_ORDER) feed(start, limit, end);
    else lose(family, 'TCP segments are missing, overlap or are out of order');
    if (!isLost(family)) {
      // Wireshark reads the rest of a message that was cut short as best it can.
      if (limit < end || stream.lost !== 0) forgetFrom(family);
      return;
    }
  }
  if (start < limit) suspect(start, limit);
  items.giveUp(connection.lost, 'Wireshark may decode this TCP connection otherwise, since an earlier packet');
}

/** The segment has FIN and no data. */
export function finishPayload(order: Order): void {
  const connection = flows.connection;
  if (connection.dissector !== AS_HTTP) return;
  family = HTTP;
  // It may end a response.
  if (isLost(HTTP) && connection.hasData)
    items.giveUp(connection.lost, 'an HTTP response may end with this connection');
  const message = flows.own.pending;
  if (!message || message.missing !== UNTIL_FIN) return;
  stream.isLast = true;
  stream.canWait = true;
  if (order === IN_ORDER) decodeWhole(message);
  else lose(HTTP, 'TCP segments are missing');
}

function isLost(families: Families): boolean {
  return (families & flows.connection.lost) !== 0;
}

/** Wireshark tries the server's port before the lower, and that before the higher. */
function chooseDissector(connection: Connection): void {
  const source = u16At(layer.header);
  const destination = u16At(layer.header + 2);
  const server = flows.serverSide;
  const isSourceFirst = server < 0 ? source < destination : server === flows.table.side;
  const first = isSourceFirst ? source : destination;
  const second = isSourceFirst ? destination : source;
  const dissector = tcpPorts.dissectorBetween(first, second);
  const carried = tcpPorts.carriedOn(first) | tcpPorts.carriedOn(second) | familyFoundBy(tcpPorts.dissectorOn(second));
  const lost = dissector < QUIET ? carried & ~OWN : 0;
  connection.hasDissector = true;
  connection.dissector = dissector as u8;
  connection.lost = lost as u8;
  if (lost & TCP_FLOW) capture.lose(TCP_FLOW | UDP_FLOW, 'a proxy may have set up connections');
}

function feed(start: i32, limit: i32, end: i32): void {
  let at = start;
  stream.lost = 0;
  while (flows.own.pending !== null && at < end) {
    at = feedPending(flows.own.pending as PendingMessage, at, end);
    if (isLost(family)) return;
  }
  if (at === end) return;
  stream.checked = 0;
  stream.hasDroppedBody = false;
  decode(at, limit, end);
}

/** Adds to a message that has waited. Gives where the bytes start that are no part of it. */
function feedPending(pending: PendingMessage, start: i32, end: i32): i32 {
  const next = pending.missing > 0 ? min(end, start + pending.missing) : end;
  if (!stream.canWait) {
    lose(family, 'the capture cut a part of a message');
    return end;
  }
  const message = pending.dropsBody ? pending : append(pending, start, next);
  flows.own.pending = message;
  if (!message) {
    lose(family, NO_ROOM);
    return end;
  }
  if (message.missing > 0) message.missing -= next - start;
  const isDue = message.missing === UNTIL_FIN ? stream.isLast : message.missing <= 0;
  if (isDue) decodeWhole(message);
  else if (stream.isLast && family !== TLS) lose(family, 'a connection ends inside a message');
  if (stream.lost !== 0 && next < end) lose(family, NO_ROOM);
  return next;
}

function decodeWhole(message: PendingMessage): void {
  const end = message.start + message.length;
  items.isReassembled = true;
  stream.checked = message.checked;
  stream.hasDroppedBody = message.dropsBody;
  decode(message.start, end, end);
  items.isReassembled = false;
}

function decode(start: i32, limit: i32, end: i32): void {
  const connection = flows.connection;
  const own = flows.own;
  stream.connection = connection;
  stream.side = flows.table.side;
  stream.state = connection.decoderState;
  const outcome = callDecoder(connection.dissector, start, limit, end);
  connection.decoderState = stream.state as u16;
  if (outcome === LOST) lose(stream.lost, stream.reason, stream.reasonNumber);
  else if (outcome !== WAITS) {
    drop(own.pending);
    own.pending = null;
  } else {
    if (stream.canWait) own.pending = hold(own.pending, end, stream.wait);
    // This packet is decided all the same, since Wireshark waits too.
    if (!own.pending) stream.lost = family;
  }
}

function callDecoder(dissector: i32, start: i32, limit: i32, end: i32): Outcome {
  switch (dissector) {
    case AS_TLS:
      return decodeTlsStream(start, limit, end);
    case AS_DNS:
      return decodeDnsStream(start, limit, end);
    case AS_OWN:
      return decodeOwnStream(start, limit, end);
    default:
      return decodeHttpStream(start, limit, end);
  }
}

/** These families are undecided in the connection's later segments. */
function forgetFrom(families: Families): void {
  forgetMessages(flows.connection);
  flows.connection.lost |= families as u8;
}

function lose(families: Families, reason: string, number: i32 = 0): void {
  forgetFrom(families);
  items.giveUp(families, reason, number);
  if (families & RTP) capture.mayHaveAnnouncements = true;
}

/** In a connection that no decoder of ours follows, Wireshark may start to see one of our protocols. */
function suspect(start: i32, limit: i32): void {
  const lost: Families = flows.connection.lost;
  let families = lookalikesInSegment(start, limit) & ~OWN;
  if ((families | lost) & HTTP && items.families & DNS && mayCarryDns(start, limit)) families |= DNS;
  const mayUpgrade = STARTTLS_PORTS.includes(u16At(layer.header)) || STARTTLS_PORTS.includes(u16At(layer.header + 2));
  if (mayUpgrade && (lost & TLS) === 0 && mentionsTls(start, limit)) families |= TLS;
  if ((families & ~lost) === 0) return;
  flows.connection.lost |= families as u8;
  items.giveUp(families, 'Wireshark may recognise the TCP payload by its content');
  if (families & TCP_FLOW) capture.lose(TCP_FLOW, 'a proxy may have set up connections');
}
