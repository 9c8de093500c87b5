// The values in a UDP or TCP payload that take a key, so that none can follow a patch. Each packet is judged alone.

import { u16 } from '../../bytes.js';
import type { Dissection } from '../../dissection.js';
import { idOf } from '../../protocols/index.js';
import { tcp } from '../../protocols/tcp.js';
import { udp } from '../../protocols/udp.js';
import { ENCRYPTED_IN_TCP, ENCRYPTED_IN_UDP } from './encrypted.js';
import type { KeyedPart } from './payload.js';
import { SIGNED_IN_TCP, SIGNED_IN_UDP } from './signed.js';

const TCP = idOf(tcp);
const UDP = idOf(udp);
const IN_TCP = [...SIGNED_IN_TCP, ...ENCRYPTED_IN_TCP];
const IN_UDP = [...SIGNED_IN_UDP, ...ENCRYPTED_IN_UDP];
/** No keyed payload is shorter, either. */
const TAG_LENGTH = 16;

/** What one rule has done to a packet. */
export interface Patch {
  /** Where it starts. */
  start: number;
  changes(start: number, end: number): boolean;
  names(start: number, end: number): boolean;
}

/** The reason, if the patch changes a byte of the payload under a keyed value that no rule has set itself. */
export function problemInPayload(dissection: Dissection, patch: Patch): string | undefined {
  const layer = dissection.count - 1;
  const isTcp = dissection.protocols[layer] === TCP;
  const [header, start, end] = [dissection.starts[layer], dissection.headerEnds[layer], dissection.capturedEnd(layer)];
  if ((!isTcp && dissection.protocols[layer] !== UDP) || end - start < TAG_LENGTH) return undefined;
  const { bytes } = dissection.packet;
  const payload = {
    bytes: bytes.subarray(start, end),
    length: dissection.ends[layer] - start,
    isTcp,
    ports: [u16(bytes, header), u16(bytes, header + 2)],
    at: Math.max(0, patch.start - start),
  };
  const parts: KeyedPart[] = [];
  for (const find of isTcp ? IN_TCP : IN_UDP) find(payload, parts);
  for (const part of parts) {
    const [first, last] = [start + part.start, Math.min(end, start + part.end)];
    if (!patch.changes(first, last)) continue;
    // A rule that overwrites the whole tag, as one that blanks payloads does, does not expect it to hold.
    const tag = Math.max(first, last - TAG_LENGTH);
    const isSet = part.value
      ? patch.names(start + part.value[0], start + part.value[1])
      : patch.names(tag, tag + 1) && patch.names(last - 1, last);
    if (!isSet) return `${part.what} signs the patched bytes`;
  }
  return undefined;
}
