// Payloads that are encrypted, with a tag over their header and data.

import { u16, u32 } from '../../bytes.js';
import { looksEncrypted } from './ciphertext.js';
import { isOnPort, type KeyedPart, type PartFinder, type Payload } from './payload.js';

const CHANGE_CIPHER_SPEC = 20;
const HANDSHAKE = 22;
const APPLICATION_DATA = 23;
const WITH_CONNECTION_ID = 25;
const ACK = 26;
const TLS_HEADER_LENGTH = 5;
const DTLS_HEADER_LENGTH = 13;
const LONGEST_RECORD = 2 ** 14 + 2048;
const SHORTEST_PROTECTED_RECORD = 16;
const LAST_HANDSHAKE_TYPE = 25;
const LONGEST_QUIC_ID = 20;
const SHORTEST_QUIC_PACKET = 24;
/** The sizes of an initiation, a response and a cookie reply. */
const WIREGUARD_HANDSHAKES = [148, 92, 64];
const IKE_HEADER_LENGTH = 28;
/** IKEv2's encrypted payload, and a fragment of one. */
const IKE_ENCRYPTED = [46, 53];

export const ENCRYPTED_IN_TCP: readonly PartFinder[] = [tls];
export const ENCRYPTED_IN_UDP: readonly PartFinder[] = [dtls, quic, wireGuard, ike];

/** A handshake in the clear is left out, though the peer's Finished covers it: people do patch a hello. */
function tls({ bytes, at }: Payload, parts: KeyedPart[]): void {
  let hasChangedCipher = false;
  for (let start = 0; startsTlsRecord(bytes, start); ) {
    const type = bytes[start];
    const body = start + TLS_HEADER_LENGTH;
    const end = body + u16(bytes, start + 3);
    const isProtected =
      type === APPLICATION_DATA ||
      (end - body >= SHORTEST_PROTECTED_RECORD &&
        (type !== HANDSHAKE || hasChangedCipher || isEncryptedHandshake(bytes.subarray(body, end), at - body)));
    if (isProtected) parts.push({ what: "a TLS record's MAC", start, end });
    // TLS 1.3 may send a second hello in the clear after one.
    hasChangedCipher = type === CHANGE_CIPHER_SPEC && !startsMessage(bytes, end + TLS_HEADER_LENGTH);
    start = end;
  }
}

function startsTlsRecord(bytes: Buffer, at: number): boolean {
  if (at + TLS_HEADER_LENGTH > bytes.length || bytes[at] < CHANGE_CIPHER_SPEC || bytes[at] > APPLICATION_DATA)
    return false;
  return bytes[at + 1] === 3 && bytes[at + 2] <= 4 && u16(bytes, at + 3) <= LONGEST_RECORD;
}

function startsMessage(bytes: Buffer, at: number): boolean {
  return bytes[at] > 0 && bytes[at] <= LAST_HANDSHAKE_TYPE && bytes[at + 1] === 0;
}

/** GCM's first nonce is mostly zero. A record in the clear may start in the middle of a message. */
function isEncryptedHandshake(body: Buffer, at: number): boolean {
  if (body.length < SHORTEST_PROTECTED_RECORD || startsMessage(body, 0)) return false;
  return (u32(body, 0) === 0 && u32(body, 4) === 0) || looksEncrypted(body, Math.max(0, at));
}

function dtls({ bytes }: Payload, parts: KeyedPart[]): void {
  const what = "a DTLS record's MAC";
  let start = 0;
  while (startsDtlsRecord(bytes, start)) {
    // Only the peers know the length of a connection id, which stands before the record's.
    const end =
      bytes[start] === WITH_CONNECTION_ID ? bytes.length : start + DTLS_HEADER_LENGTH + u16(bytes, start + 11);
    const epoch = u16(bytes, start + 3);
    if (epoch > 0) parts.push({ what, start, end });
    start = end;
  }
  const isUnifiedHeader = start > 0 && bytes[start] >> 5 === 1;
  if (isUnifiedHeader) parts.push({ what, start, end: bytes.length });
}

function startsDtlsRecord(bytes: Buffer, at: number): boolean {
  if (at + DTLS_HEADER_LENGTH > bytes.length || bytes[at] < CHANGE_CIPHER_SPEC || bytes[at] > ACK) return false;
  return bytes[at + 1] === 0xfe && (bytes[at + 2] === 0xff || bytes[at + 2] === 0xfd) && bytes[at + 3] === 0;
}

/** A long header of version 1, version 2 (RFC 9369) or drafts 22 to 34. */
function quic({ bytes }: Payload, parts: KeyedPart[]): void {
  if (bytes[0] < 0xc0 || bytes.length < SHORTEST_QUIC_PACKET) return;
  if (bytes[5] > LONGEST_QUIC_ID || bytes[6 + bytes[5]] > LONGEST_QUIC_ID) return;
  const version = u32(bytes, 1);
  const isDraft = version >= 0xff000016 && version <= 0xff000022;
  if (version === 1 || version === 0x6b3343cf || isDraft)
    parts.push({ what: "QUIC's tag", start: 0, end: bytes.length });
}

/** Its header is a small number, as that of many payloads is, so what follows must look right too. */
function wireGuard({ bytes, length }: Payload, parts: KeyedPart[]): void {
  const type = bytes[0];
  if (type < 1 || type > 4 || u32(bytes, 0) !== type << 24) return;
  const isOfSize = type === 4 ? length >= 32 : length === WIREGUARD_HANDSHAKES[type - 1];
  if (isOfSize && looksEncrypted(bytes.subarray(16, 48), 0))
    parts.push({ what: "WireGuard's tag", start: 0, end: bytes.length });
}

function ike(payload: Payload, parts: KeyedPart[]): void {
  const { bytes, length } = payload;
  // Beside ESP, four zeros go first (RFC 3948).
  const start = isOnPort(payload, [4500]) ? 4 : isOnPort(payload, [500]) ? 0 : -1;
  if (start < 0 || length < start + IKE_HEADER_LENGTH || u32(bytes, start + 24) !== length - start) return;
  const isEncrypted = bytes[start + 17] === 0x10 ? bytes[start + 19] & 1 : IKE_ENCRYPTED.includes(bytes[start + 16]);
  if (isEncrypted) parts.push({ what: "IKE's integrity check", start, end: bytes.length });
}
