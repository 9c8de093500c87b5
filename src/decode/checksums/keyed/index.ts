// The hashes in a packet that take a key, so that none can follow a patch.

import type { Dissection } from '../../dissection.js';
import { ah } from '../../protocols/ah.js';
import { idOf, PROTOCOLS } from '../../protocols/index.js';
import { tcp } from '../../protocols/tcp.js';
import { signatureIn } from '../../protocols/tcp-options.js';
import type { EditLog } from '../edit-log.js';
import { ipLayerOf, PSEUDO_HEADERS } from '../site.js';
import { problemInPayload } from './in-payload.js';

const AH = idOf(ah);
const TCP = idOf(tcp);
const AH_VALUE_OFFSET = 12;
const TCP_CHECKSUM_OFFSET = 16;
const TCP_OPTIONS_OFFSET = 20;
/** By offset in the IP header, the bits that routers may change and AH leaves out (RFC 4302, 3.3.3.1). */
const MUTABLE_BITS: Readonly<Record<string, readonly number[]>> = {
  ip: [0, 0xff, 0, 0, 0, 0, 0xff, 0xff, 0xff, 0, 0xff, 0xff],
  ipv6: [0x0f, 0xff, 0xff, 0xff, 0, 0, 0, 0xff],
};

/** The reason, if the current rule has changed a byte under a keyed hash that no rule has set itself. */
export function problemWithKeyedHash(dissection: Dissection, patched: Buffer, edits: EditLog): string | undefined {
  for (let layer = 2; layer < dissection.count; layer++) {
    const id = dissection.protocols[layer];
    if (id === AH && breaksAh(dissection, layer, patched, edits))
      return 'an IPsec authentication header signs the patched bytes';
    if (id === TCP && breaksTcpSignature(dissection, layer, patched, edits))
      return 'a TCP option signs the patched bytes';
  }
  if (edits.highest < dissection.at) return undefined;
  return problemInPayload(dissection, {
    start: edits.lowest,
    changes: (start, end): boolean => edits.changes(patched, start, end),
    names: (start, end): boolean => edits.names(start, end),
  });
}

function breaksAh(dissection: Dissection, layer: number, patched: Buffer, edits: EditLog): boolean {
  const { starts, headerEnds, ends, protocols } = dissection;
  if (edits.names(starts[layer] + AH_VALUE_OFFSET, headerEnds[layer])) return false;
  const ip = ipLayerOf(dissection, layer);
  const mutable = MUTABLE_BITS[PROTOCOLS[protocols[ip]].name] ?? [];
  for (let index = edits.ruleStart; index < edits.count; index++) {
    const at = edits.offsets[index];
    const flipped = (patched[at] ^ edits.before[index]) & ~(mutable[at - starts[ip]] ?? 0);
    if (flipped !== 0 && at >= starts[ip] && at < ends[layer]) return true;
  }
  return false;
}

/** RFC 2385 and 5925: over the addresses and the segment, without its checksum. */
function breaksTcpSignature(dissection: Dissection, layer: number, patched: Buffer, edits: EditLog): boolean {
  const { starts, headerEnds, ends, view } = dissection;
  const option = signatureIn(view, starts[layer] + TCP_OPTIONS_OFFSET, headerEnds[layer]);
  if (option < 0 || edits.names(option, option + view.getUint8(option + 1))) return false;
  const checksum = starts[layer] + TCP_CHECKSUM_OFFSET;
  if (edits.changes(patched, starts[layer], checksum) || edits.changes(patched, checksum + 2, ends[layer])) return true;
  const ip = ipLayerOf(dissection, layer);
  const header = PSEUDO_HEADERS[dissection.protocols[ip]];
  if (header === undefined) return false;
  const addresses = [header.source(dissection, ip), header.destination(dissection, ip)];
  return addresses.some((at) => edits.changes(patched, at, at + header.addressSize));
}
