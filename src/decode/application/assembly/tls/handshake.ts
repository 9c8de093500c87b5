// Handshake messages that are not encrypted. Only the hellos are read; of the others we check the form.

import * as F from '../generated/fields.js';
import { items } from '../items.js';
import { byteAt, u16At } from '../memory.js';
import { hello, readExtensions } from './extensions.js';
import { BEYOND, vectorEnd } from './vector.js';

export const CLIENT_HELLO = 1;
export const SERVER_HELLO = 2;
const RANDOM_END = 34;

const MAX_SESSION_ID_LENGTH = 32;
const MAX_DER_DEPTH = 16;
/** RFC 8446, section 4.1.3: the random of a server hello that asks for a retry. */
const RETRY_RANDOM: StaticArray<i32> = [
  0xcf21, 0xad74, 0xe59a, 0x6111, 0xbe1d, 0x8c02, 0x1e65, 0xb891, 0xc2a2, 0x1116, 0x7abb, 0x8c5e, 0x079e, 0x09e2,
  0xc8a8, 0x339c,
];

/** The body at [start, end) of either hello. False if it is unusual. */
export function readHello(type: i32, start: i32, end: i32): boolean {
  const session = start + RANDOM_END;
  const suites = vectorEnd(session, 1, end);
  const isClient = type === CLIENT_HELLO;
  const methods = isClient ? vectorEnd(suites, 2, end) : suites + 2;
  const extensions = isClient ? vectorEnd(methods, 1, end) : methods + 1;
  if (extensions > end || byteAt(session) > MAX_SESSION_ID_LENGTH) return false;
  if (extensions < end && vectorEnd(extensions, 2, end) !== end) return false;
  if (isClient && ((methods - suites) % 2 !== 0 || methods === suites + 2 || extensions === methods + 1)) return false;
  hello.version = u16At(start);
  if (hello.version < 0x0300 || hello.version > 0x0303) return false;
  hello.isClient = isClient;
  hello.isRetry = !isClient && isRetryRandom(start + 2);
  hello.cipherSuite = u16At(suites);
  hello.hasEarlyData = false;
  hello.hasVersions = false;

  items.read(F.tls_handshake_version, start);
  items.span(F.tls_handshake_random, start + 2, session);
  items.read(F.tls_handshake_session_id_length, session);
  if (session + 1 < suites) items.span(F.tls_handshake_session_id, session + 1, suites);
  if (isClient) items.read(F.tls_handshake_cipher_suites_length, suites);
  for (let at = isClient ? suites + 2 : suites; at < methods && items.wants(F.tls_handshake_ciphersuite); at += 2)
    items.read(F.tls_handshake_ciphersuite, at);
  if (isClient) items.read(F.tls_handshake_comp_methods_length, methods);
  for (let at = isClient ? methods + 1 : methods; at < extensions; at++) items.read(F.tls_handshake_comp_method, at);
  if (extensions === end) return true;
  items.read(F.tls_handshake_extensions_length, extensions);
  return readExtensions(extensions + 2, end) && (hello.hasVersions || !hello.hasEarlyData);
}

function isRetryRandom(start: i32): boolean {
  for (let index = 0; index < RETRY_RANDOM.length; index++)
    if (u16At(start + 2 * index) !== RETRY_RANDOM[index]) return false;
  return true;
}

/** Whether Wireshark is sure to get past any other message, whose body is at [at, end). */
export function passMessage(type: i32, at: i32, end: i32): boolean {
  if (type === 12 || type === 13 || type === 15)
    items.giveUpOn(F.tls_handshake_sig_hash_alg, 'also occurs after the hellos');
  switch (type) {
    // Hello request, and server hello done.
    case 0:
    case 14:
      return at === end;
    // New session ticket.
    case 4:
      return vectorEnd(at + 4, 2, end) === end;
    // Certificates.
    case 11:
      return vectorEnd(at, 3, end) === end && areDerVectors(at + 3, 3, end);
    // Server key exchange: a named curve and a point, or a prime, a generator and a value.
    case 12:
      return (
        (at < end && byteAt(at) === 3 && isSignature(vectorEnd(at + 3, 1, end), end)) ||
        isSignature(vectorEnd(vectorEnd(vectorEnd(at, 2, end), 2, end), 2, end), end)
      );
    // Certificate request: types, perhaps algorithms, and authorities.
    case 13: {
      const second = vectorEnd(at, 1, end);
      const authorities = vectorEnd(second, 2, end) === end ? second : vectorEnd(second, 2, end);
      return vectorEnd(authorities, 2, end) === end && areDerVectors(authorities + 2, 2, end);
    }
    // Certificate verify.
    case 15:
      return isSignature(at, end);
    // Client key exchange.
    case 16:
      return vectorEnd(at, 1, end) === end || vectorEnd(at, 2, end) === end;
    // Certificate status.
    case 22:
      return at < end && byteAt(at) === 1 && vectorEnd(at + 1, 3, end) === end && isDer(at + 4, end, 0);
    default:
      return false;
  }
}

/** A signature, which from TLS 1.2 on follows its algorithm. */
function isSignature(start: i32, end: i32): boolean {
  return vectorEnd(start, 2, end) === end || vectorEnd(start + 2, 2, end) === end;
}

/** Vectors, with lengths of `size` bytes, that each hold an ASN.1 sequence. */
function areDerVectors(start: i32, size: i32, end: i32): boolean {
  for (let at = start; at < end; ) {
    const next = vectorEnd(at, size, end);
    if (next === BEYOND || next === at + size || byteAt(at + size) !== 0x30 || !isDer(at + size, next, 0)) return false;
    at = next;
  }
  return true;
}

/** Whether values fill [start, end) exactly, as do those inside each constructed one. */
function isDer(start: i32, end: i32, depth: i32): boolean {
  for (let at = start; at < end; ) {
    if (at + 2 > end || depth > MAX_DER_DEPTH || (byteAt(at) & 0x1f) === 0x1f) return false;
    const size = byteAt(at + 1) < 0x80 ? 0 : byteAt(at + 1) - 0x80;
    if (byteAt(at + 1) === 0x80 || size > 3) return false;
    const next = size === 0 ? vectorEnd(at + 1, 1, end) : vectorEnd(at + 2, size, end);
    if (next === BEYOND || (byteAt(at) & 0x20 && !isDer(at + 2 + size, next, depth + 1))) return false;
    at = next;
  }
  return true;
}
