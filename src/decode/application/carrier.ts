// Where the packets of one layout have what the decoders of applications need.

import { etherType, pppProtocol } from '../dissector-table.js';
import type { Layout } from '../layout.js';
import { idOf, PROTOCOLS } from '../protocols/index.js';
import { sctp } from '../protocols/sctp.js';
import { tcp } from '../protocols/tcp.js';
import { udp } from '../protocols/udp.js';
import { OVER_NEITHER, OVER_TCP, OVER_UDP } from './abi.js';

/** EAP can carry TLS. */
export const EAP: readonly number[] = [etherType(0x888e), pppProtocol(0xc227)];

/** The arguments of `decodeWholePacket`. Positions count from the packet's start. */
export interface Carrier {
  transport: number;
  layer: number;
  source: number;
  addressSize: number;
  header: number;
  /** A UDP layer lies before the last. */
  hasTunnel: boolean;
}

/** Undefined if such a packet takes more than `decodeWholePacket`. */
export function carrierOf({ layers, nextKey }: Layout): Carrier | undefined {
  const layer = layers.length - 1;
  const { protocol, offset: header } = layers[layer];
  const hasTunnel = layers.slice(0, layer).some((each) => each.protocol === idOf(udp));
  if (protocol === idOf(sctp) || EAP.includes(nextKey)) return undefined;
  const transport = protocol === idOf(tcp) ? OVER_TCP : protocol === idOf(udp) ? OVER_UDP : OVER_NEITHER;
  if (transport === OVER_NEITHER) return { transport, layer, source: 0, addressSize: 0, header, hasTunnel };
  // It is not IP after an extension header of IPv6, which may hold the address that counts.
  const { pseudoHeader } = PROTOCOLS[layers[layer - 1].protocol];
  if (pseudoHeader === undefined) return undefined;
  const source = layers[layer - 1].offset + pseudoHeader.firstOffset;
  return { transport, layer, source, addressSize: pseudoHeader.addressSize, header, hasTunnel };
}
