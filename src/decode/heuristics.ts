// Wireshark also recognises protocols by their content, on any port (`tshark -G heuristic-decodes`). These are the ones
// that are on by default and can hold native fields. Each test matches a little more than Wireshark's own.

const TAPA_PORT = 5000;
const CPFI_PORT = 5001;
/** The UDP ports on which they can match whatever the first byte. */
export const SUSPECT_PORTS: readonly number[] = [TAPA_PORT, CPFI_PORT];
const TRANSPORT_PACKET_LENGTH = 188;
const E100_HEADER_LENGTH = 28;
const CISCO_TRAILER_LENGTH = 16;

/** None of them has room for an inner header in fewer bytes. */
const MIN_LENGTH = 12;

/** By first byte of a UDP payload, whether any of the tests below can match. */
export const IS_SUSPECT: Uint8Array = new Uint8Array(256);
for (const byte of [0, 1, 2, 3, 4, 5, 6, 0x47, 0x49, 0x52]) IS_SUSPECT[byte] = 1;

/** The reason, if a UDP payload may be such a protocol. It ended at `end` on the wire, and is held up to `limit`. */
export function heuristicTunnelInUdp(
  view: DataView,
  at: number,
  end: number,
  limit: number,
  source: number,
  destination: number,
): string | undefined {
  if (at >= limit) return undefined;
  // The rarely true tests come before that of the length, which the processor cannot predict. `| 1` matches both
  // TAPA's port and CPFI's.
  const isSuspect =
    IS_SUSPECT[view.getUint8(at)] === 1 || (source | 1) === CPFI_PORT || (destination | 1) === CPFI_PORT;
  return isSuspect && at + MIN_LENGTH <= limit
    ? (byPort(view, at, source, destination) ?? byHeader(view, at, end, limit) ?? byMagic(view, at, end))
    : undefined;
}

/** The same for the TCP payload in [at, limit). `isPlainSegment` in `application/assembly/` must fail wherever this matches. */
export function heuristicTunnelInTcp(view: DataView, at: number, limit: number): string | undefined {
  return at < limit && (view.getUint8(at) === 0 || view.getUint8(limit - 3) === 17)
    ? inSegment(view, at, limit)
    : undefined;
}

function inSegment(view: DataView, at: number, limit: number): string | undefined {
  const trailer = limit - CISCO_TRAILER_LENGTH;
  if (trailer < at) return undefined;
  if (isRemoteCapture(view, at)) return 'TCP may carry a remote capture';
  const isCiscoVpn =
    view.getUint8(limit - 3) === 17 && view.getUint32(trailer) === 0 && (view.getUint16(trailer + 6) & 0xfff) === 0;
  return isCiscoVpn ? "TCP may carry Cisco's encapsulation of UDP" : undefined;
}

/** These two have a port, but one so often used for other things that the content must decide. */
function byPort(view: DataView, at: number, source: number, destination: number): string | undefined {
  if ((source === TAPA_PORT || destination === TAPA_PORT) && isTapa(view, at)) return 'UDP may carry TAPA';
  return (source === CPFI_PORT || destination === CPFI_PORT) && view.getUint8(at) >> 4 === 9
    ? 'UDP may carry CPFI'
    : undefined;
}

function byHeader(view: DataView, at: number, end: number, limit: number): string | undefined {
  if (isRemoteCapture(view, at)) return 'UDP may carry a remote capture';
  if (view.getUint32(at) === 0x00ffabcd) return 'UDP may carry a wireless capture';
  const hasE100Header = view.getUint8(at) === 1 && at + E100_HEADER_LENGTH <= limit;
  if (hasE100Header && view.getUint32(at + 20) === end - at - E100_HEADER_LENGTH)
    return 'UDP may carry an E100 capture';
  return isRedbackIntercept(view, at, limit) ? 'UDP may carry a Redback intercept' : undefined;
}

function byMagic(view: DataView, at: number, end: number): string | undefined {
  const magic = view.getUint32(at);
  if (magic === 0x52467461) return 'UDP may carry RFtap';
  if (magic === 0x494c4e4b) return 'UDP may carry Interlink';
  const isTransportStream = view.getUint8(at) === 0x47 && (end - at) % TRANSPORT_PACKET_LENGTH === 0;
  return isTransportStream ? 'UDP may carry an MPEG transport stream' : undefined;
}

function isTapa(view: DataView, at: number): boolean {
  return view.getUint8(at) < 0x40 && view.getUint8(at + 1) <= 1 && view.getUint16(at + 2) === 0;
}

/** Version 0 of rpcap, a packet message, and a length that a packet can have. */
function isRemoteCapture(view: DataView, at: number): boolean {
  return view.getUint16(at) === 0x0007 && view.getUint16(at + 4) <= 1;
}

/** A list of attributes of types 1 to 6, in which 1, 2 and 3 all occur, with four bytes each. */
function isRedbackIntercept(view: DataView, start: number, limit: number): boolean {
  let seen = 0;
  for (
    let at = start;
    at + 2 <= limit && view.getUint8(at) >= 1 && view.getUint8(at) <= 6;
    at += 2 + view.getUint8(at + 1)
  ) {
    if (view.getUint8(at + 1) === 4) seen |= 1 << view.getUint8(at);
  }
  return (seen & 0b1110) === 0b1110;
}
