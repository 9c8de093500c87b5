// The extensions of both hellos. Each must be well formed, since Wireshark may stop at one that is not.

import { Field, NO_FIELD, sizeOf } from '../field.js';
import * as F from '../generated/fields.js';
import { items } from '../items.js';
import { byteAt, initialise, u16At, u32At } from '../memory.js';
import { BEYOND, vectorEnd } from './vector.js';

const SERVER_NAME = 0;
const EARLY_DATA = 42;
const SUPPORTED_VERSIONS = 43;

/** What a hello says that decides how later records are read. */
class Hello {
  isClient: boolean = false;
  /** It is a server's that asks for a retry. */
  isRetry: boolean = false;
  /** Of a server's: the version that it chose. */
  version: i32 = 0;
  cipherSuite: i32 = 0;
  hasEarlyData: boolean = false;
  hasVersions: boolean = false;
}

/** The last that was read. */
export const hello = changetype<Hello>(memory.data(offsetof<Hello>(), 4));
initialise(hello, new Hello());

/** The extensions at [start, end), after their length. False if one is unusual. */
export function readExtensions(start: i32, end: i32): boolean {
  for (let at = start; at < end; ) {
    const next = vectorEnd(at + 2, 2, end);
    if (next === BEYOND) return false;
    const type = u16At(at);
    items.read(F.tls_handshake_extension_type, at);
    items.read(F.tls_handshake_extension_len, at + 2);
    const before = items.count;
    if (!readExtension(type, at + 4, next)) {
      items.count = before;
      return false;
    }
    at = next;
  }
  return true;
}

function readExtension(type: i32, at: i32, end: i32): boolean {
  const isClient = hello.isClient;
  switch (type) {
    case SERVER_NAME:
      return at === end || (isClient && readServerNames(at, end));
    case 10:
      return readList(F.tls_handshake_extensions_supported_group, at, 2, end);
    case 11:
      return readList(F.tls_handshake_extensions_ec_point_format, at, 1, end);
    case 13:
    case 50:
      return readList(F.tls_handshake_sig_hash_alg, at, 2, end);
    case 16:
      return readProtocols(F.tls_handshake_extensions_alpn_str, at, end);
    case 28:
      return readOne(F.tls_record_size_limit, at, end);
    case 34:
      return isClient && readList(F.tls_handshake_sig_hash_alg, at, 2, end);
    case EARLY_DATA:
      hello.hasEarlyData = true;
      return isClient && at === end;
    case SUPPORTED_VERSIONS:
      hello.hasVersions = true;
      if (isClient) return readList(F.tls_handshake_extensions_supported_version, at, 1, end);
      // Some releases heed it only beside the version of TLS 1.2.
      if (hello.version !== 0x0303) return false;
      if (at + 2 === end) hello.version = finalVersionOf(u16At(at));
      return readOne(F.tls_handshake_extensions_supported_version, at, end);
    case 45:
      return readList(F.tls_extension_psk_ke_mode, at, 1, end);
    case 51:
      if (hello.isRetry) return readOne(F.tls_handshake_extensions_key_share_selected_group, at, end);
      return isClient
        ? vectorEnd(at, 2, end) === end && readShares(at + 2, end)
        : vectorEnd(at + 2, 2, end) === end && readShares(at, end);
    // Application settings, under both of its numbers.
    case 17513:
    case 17613:
      return isClient && readProtocols(NO_FIELD, at, end);
    default:
      return isWellFormed(isClient, type, at, end);
  }
}

/** The drafts of TLS 1.3 from 23 to 28 have its hellos and records. */
function finalVersionOf(version: i32): i32 {
  return version >= 0x7f17 && version <= 0x7f1c ? 0x0304 : version;
}

/** For the extensions that hold none of our fields. */
function isWellFormed(isClient: boolean, type: i32, at: i32, end: i32): boolean {
  switch (type) {
    // Maximum fragment length, and heartbeat.
    case 1:
    case 15:
      return at + 1 === end;
    // Status request, of OCSP and with no responder or extension.
    case 5:
      return isClient ? at + 5 === end && byteAt(at) === 1 && u32At(at + 1) === 0 : at === end;
    // Its second version.
    case 17:
      return isClient ? vectorEnd(at, 2, end) === end && isStatusRequestList(at + 2, end) : at === end;
    // Certificate timestamps.
    case 18:
      return at === end || (!isClient && vectorEnd(at, 2, end) === end && isTimestampList(at + 2, end));
    // Compressed certificates, and renegotiation.
    case 27:
    case 0xff01:
      return vectorEnd(at, 1, end) === end;
    // Pre-shared key.
    case 41:
      return isClient ? isKeyOffer(at, end) : at + 2 === end;
    // Cookie.
    case 44:
      return vectorEnd(at, 2, end) === end;
    // Next protocol.
    case 13172: {
      let next = at;
      while (next < end) next = vectorEnd(next, 1, end);
      return next === end;
    }
    // An outer encrypted hello.
    case 0xfe0d:
      return isClient && at < end && byteAt(at) === 0 && vectorEnd(vectorEnd(at + 6, 2, end), 2, end) === end;
    // Encrypt-then-MAC, extended master secret, post-handshake authentication, and channel ID.
    case 22:
    case 23:
    case 49:
    case 30032:
      return at === end;
    // Padding and session tickets are opaque, as is what is not assigned.
    default:
      return type === 21 || type === 35 || (type > 255 && type < 0xfd00 && type !== 30031);
  }
}

function isStatusRequestList(start: i32, end: i32): boolean {
  let at = start;
  while (at + 7 <= end && u16At(at + 1) === 4 && u32At(at + 3) === 0) at += 7;
  return at === end;
}

function isTimestampList(start: i32, end: i32): boolean {
  let at = start;
  while (at < end) {
    const next = vectorEnd(at, 2, end);
    // A version, a log and a time; extensions; an algorithm and a signature.
    if (next === BEYOND || vectorEnd(vectorEnd(at + 43, 2, next) + 2, 2, next) !== next) return false;
    at = next;
  }
  return true;
}

function isKeyOffer(start: i32, end: i32): boolean {
  const binders = vectorEnd(start, 2, end);
  if (binders === BEYOND || vectorEnd(binders, 2, end) !== end) return false;
  let at = start + 2;
  while (at < binders) at = vectorEnd(at, 2, binders) + 4;
  if (at !== binders) return false;
  for (at += 2; at < end; ) at = vectorEnd(at, 1, end);
  return at === end;
}

function readOne(field: Field, at: i32, end: i32): boolean {
  if (at + sizeOf(field) === end) items.read(field, at);
  return at + sizeOf(field) === end;
}

/** A vector of numbers, with a length of `size` bytes. */
function readList(field: Field, start: i32, size: i32, end: i32): boolean {
  const first = start + size;
  if (vectorEnd(start, size, end) !== end || first === end || (end - first) % sizeOf(field) !== 0) return false;
  for (let at = first; at < end && items.wants(field); at += sizeOf(field)) items.read(field, at);
  return true;
}

function readServerNames(start: i32, end: i32): boolean {
  if (vectorEnd(start, 2, end) !== end) return false;
  items.read(F.tls_handshake_extensions_server_name_list_len, start);
  for (let at = start + 2; at < end; ) {
    const next = vectorEnd(at + 1, 2, end);
    if (next === BEYOND || next === at + 3) return false;
    items.read(F.tls_handshake_extensions_server_name_type, at);
    items.read(F.tls_handshake_extensions_server_name_len, at + 1);
    items.text(F.tls_handshake_extensions_server_name, at + 3, next);
    at = next;
  }
  return start + 2 < end;
}

function readProtocols(field: Field, start: i32, end: i32): boolean {
  if (vectorEnd(start, 2, end) !== end) return false;
  for (let at = start + 2; at < end; ) {
    const next = vectorEnd(at, 1, end);
    if (next === BEYOND || next === at + 1) return false;
    items.text(field, at + 1, next);
    at = next;
  }
  return start + 2 < end;
}

function readShares(start: i32, end: i32): boolean {
  for (let at = start; at < end; ) {
    const next = vectorEnd(at + 2, 2, end);
    if (next === BEYOND || next === at + 4) return false;
    items.read(F.tls_handshake_extensions_key_share_group, at);
    at = next;
  }
  return true;
}
