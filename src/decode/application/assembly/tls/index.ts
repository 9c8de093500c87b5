// TLS records, from SSL 3.0 to TLS 1.3, as Wireshark shows them without keys.

import { ON_TCP, TLS } from '../../families.js';
import { ONE_MORE_SEGMENT } from '../flows/tcp-reassembly.js';
import * as F from '../generated/fields.js';
import { items } from '../items.js';
import { byteAt, u16At, u32At } from '../memory.js';
import { DONE, Outcome, stream } from '../stream.js';
import { hello } from './extensions.js';
import { CLIENT_HELLO, passMessage, readHello, SERVER_HELLO } from './handshake.js';
import { BEYOND, vectorEnd } from './vector.js';

const RECORD_HEADER_LENGTH = 5;
const CHANGE_CIPHER_SPEC = 20;
const ALERT = 21;
const HANDSHAKE = 22;
const APPLICATION_DATA = 23;
const HEARTBEAT = 24;
const TLS_1_3 = 0x0304;
const MAX_RECORD_LENGTH = (1 << 14) + 2048;
/** Wireshark takes no shorter handshake record to be encrypted. */
const SHORTEST_ENCRYPTED = 16;

// In the stream's state. The first has a bit for each side.
const HAS_CHANGED_CIPHER = 1;
const IS_TLS_1_3 = 4;
const HAS_CLIENT_HELLO = 8;

/** The suites that do not encrypt, whose records Wireshark may read without a key. */
const NULL_CIPHERS: StaticArray<i32> = [
  0x0000, 0x0001, 0x0002, 0x002c, 0x002d, 0x002e, 0x003b, 0x00b0, 0x00b1, 0x00b4, 0x00b5, 0x00b8, 0x00b9, 0xc001,
  0xc006, 0xc00b, 0xc010, 0xc015, 0xc039, 0xc03a, 0xc03b, 0xc0b4, 0xc0b5,
];

export function decodeTlsStream(start: i32, limit: i32, end: i32): Outcome {
  const wasEncrypted = (stream.state & (HAS_CHANGED_CIPHER << stream.side)) !== 0 && !items.isReassembled;
  for (let at = start; at < end; ) {
    if (at === limit || !startsRecord(at, limit)) return stream.lose(TLS, 'TLS has bytes that start no record');
    if (at === start) items.open(F.tls, start, limit);
    const next = vectorEnd(at + 3, 2, limit);
    if (next === BEYOND) {
      if (!stream.canWait) return stream.lose(TLS, 'a TLS record is cut short');
      const body = at + RECORD_HEADER_LENGTH;
      return stream.waitFor(at, body > limit ? ONE_MORE_SEGMENT : body + u16At(at + 3) - limit);
    }
    const outcome = readRecord(at, next, wasEncrypted);
    if (outcome !== DONE) return outcome;
    at = next;
  }
  return DONE;
}

/** Whether the bytes from `at`, however few, are the start of a record's header. */
function startsRecord(at: i32, limit: i32): boolean {
  if (byteAt(at) < CHANGE_CIPHER_SPEC || byteAt(at) > HEARTBEAT) return false;
  if ((at + 1 < limit && byteAt(at + 1) !== 3) || (at + 2 < limit && byteAt(at + 2) > 3)) return false;
  return at + RECORD_HEADER_LENGTH > limit || (u16At(at + 3) > 0 && u16At(at + 3) <= MAX_RECORD_LENGTH);
}

function readRecord(start: i32, end: i32, wasEncrypted: boolean): Outcome {
  const type = byteAt(start);
  const body = start + RECORD_HEADER_LENGTH;
  const isTls13 = (stream.state & IS_TLS_1_3) !== 0;
  items.span(F.tls_record, start, end);
  items.read(isTls13 && type === APPLICATION_DATA ? F.tls_record_opaque_type : F.tls_record_content_type, start);
  items.read(F.tls_record_version, start + 1);
  items.read(F.tls_record_length, start + 3);
  if (type === APPLICATION_DATA) items.span(F.tls_app_data, body, end);
  else if (type === HANDSHAKE) return readHandshake(body, end, wasEncrypted);
  else if (type === CHANGE_CIPHER_SPEC) {
    items.span(F.tls_change_cipher_spec, body, body + 1);
    if (!isTls13) stream.state |= HAS_CHANGED_CIPHER << stream.side;
  } else if (type === ALERT) {
    items.span(F.tls_alert_message, body, end);
    // A longer one is encrypted.
    if (body + 2 === end) {
      items.read(F.tls_alert_message_level, body);
      items.read(F.tls_alert_message_desc, body + 1);
    }
  } else return stream.lose(TLS, 'a TLS heartbeat is not decoded natively');
  return DONE;
}

function readHandshake(start: i32, end: i32, wasEncrypted: boolean): Outcome {
  if (end - start >= SHORTEST_ENCRYPTED) {
    // Wireshark goes by the first bytes, which are a zero nonce or an impossible length, or by an earlier packet.
    const seemsEncrypted = byteAt(start + 1) !== 0 || (u32At(start) === 0 && byteAt(start + 4) === 0);
    const hasChanged = (stream.state & (HAS_CHANGED_CIPHER << stream.side)) !== 0;
    // Later releases read a message whose length fits, even then.
    const isKnown = wasEncrypted && (stream.state & HAS_CLIENT_HELLO) !== 0 && vectorEnd(start + 1, 3, end) === BEYOND;
    if (hasChanged && (seemsEncrypted || isKnown)) {
      items.span(F.tls_handshake, start, end);
      return DONE;
    }
  }
  if (
    stream.state & (HAS_CHANGED_CIPHER << stream.side) ||
    (stream.state & 3 && (stream.state & HAS_CLIENT_HELLO) === 0)
  )
    return stream.lose(TLS, 'a TLS handshake message may be encrypted');
  for (let at = start; at < end; ) {
    const next = vectorEnd(at + 1, 3, end);
    if (next === BEYOND) return stream.lose(TLS, 'a TLS handshake message is encrypted, or spans records');
    const outcome = readMessage(at, next, at === start);
    if (outcome !== DONE) return outcome;
    at = next;
  }
  return DONE;
}

function readMessage(start: i32, end: i32, isFirst: boolean): Outcome {
  const type = byteAt(start);
  const before = items.count;
  items.span(F.tls_handshake, start, end);
  items.read(F.tls_handshake_type, start);
  items.read(F.tls_handshake_length, start + 1);
  if (type !== CLIENT_HELLO && type !== SERVER_HELLO) {
    if ((stream.state & IS_TLS_1_3) === 0 && passMessage(type, start + 4, end)) return DONE;
    items.count = before;
    return stream.lose(TLS, 'TLS handshake message {number} is unusual', type);
  }
  // A draft of TLS 1.3 has other fields in its server hello.
  if (!isFirst || !readHello(type, start + 4, end) || hello.version > TLS_1_3 || hello.version < 0x0300) {
    if (type === SERVER_HELLO || !isFirst) items.count = before;
    return stream.lose(TLS, 'a TLS hello is unusual');
  }
  if (type === CLIENT_HELLO) stream.state |= HAS_CLIENT_HELLO | (hello.hasEarlyData ? IS_TLS_1_3 : 0);
  else if (NULL_CIPHERS.includes(hello.cipherSuite)) return stream.lose(ON_TCP, 'TLS does not encrypt this connection');
  else stream.state = (stream.state & ~IS_TLS_1_3) | (hello.version === TLS_1_3 ? IS_TLS_1_3 : 0);
  return DONE;
}
