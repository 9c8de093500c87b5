// Which bytes a protocol's name stands for. Wireshark has two answers, which each dissector settles for itself:
// slices and len() see the length that it first gave its tree item; `contains` and `matches` see all it was handed.

import type { Dissection } from '../protocols/dissection.js';
import { type Finder, layerEnd, layerStart } from '../protocols/field.js';
import type { NativeField } from '../protocols/fields.js';
import { NotNative } from './error.js';

export type Use = 'sliced' | 'searched';

const headerEnd: Finder = (dissection, layer): number => dissection.headerEnds[layer];

/** All that the layer around it carries, whatever length this one claims. */
const carrierEnd: Finder = (dissection, layer): number => dissection.ends[layer - 1];

function after(length: number): Finder {
  return (dissection: Dissection, layer: number): number => dissection.starts[layer] + length;
}

const ENDS = new Map<string, Record<Use, Finder>>([
  ['frame', { sliced: layerEnd, searched: layerEnd }],
  ['eth', { sliced: after(14), searched: carrierEnd }],
  ['ip', { sliced: headerEnd, searched: layerEnd }],
  ['ipv6', { sliced: after(40), searched: layerEnd }],
  ['tcp', { sliced: layerEnd, searched: layerEnd }],
  ['udp', { sliced: headerEnd, searched: carrierEnd }],
  ['icmp', { sliced: layerEnd, searched: layerEnd }],
  ['icmpv6', { sliced: layerEnd, searched: layerEnd }],
]);

/** The protocol as a field that holds those bytes. */
export function protocolBytes(protocol: NativeField, use: Use): NativeField {
  const end = ENDS.get(protocol.name)?.[use];
  if (!end) throw new NotNative(`only tshark knows which bytes ${protocol.name} stands for`);
  return { ...protocol, type: 'bytes', occurrences: [{ kind: 'span', start: layerStart, end }] };
}
