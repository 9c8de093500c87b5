// Reads the tables of `show --stats` and of `tshark -z` into one shape.

import { oracle } from '../support/tools.js';

const KINDS = ['eth', 'ip', 'ipv6', 'tcp', 'udp', 'sctp'];

const numberOf = (text) => Number(text.replaceAll(',', ''));

/** Packets and bytes by stack, such as `eth:ip:udp`. */
function byStack(rows) {
  const counts = {};
  const path = [];
  for (const [, indent, protocol, packets, bytes] of rows) {
    path.splice(indent.length / 2, Infinity, protocol);
    if (protocol === 'frame' || protocol === 'pkt_comment') continue;
    const stack = path.join(':').replace(/^(pkt_comment:|frame:)+/, '');
    const [packetsSoFar, bytesSoFar] = counts[stack] ?? [0, 0];
    counts[stack] = [packetsSoFar + numberOf(packets), bytesSoFar + numberOf(bytes)];
  }
  return counts;
}

/** Packets by sender and receiver. tshark lists a pair of ports once for each connection that used it. */
function byDirection(rows) {
  const counts = {};
  for (const [a, b, forth, back] of rows) {
    counts[`${a} → ${b}`] = (counts[`${a} → ${b}`] ?? 0) + numberOf(forth);
    counts[`${b} → ${a}`] = (counts[`${b} → ${a}`] ?? 0) + numberOf(back);
  }
  return counts;
}

export const hierarchyIn = (output) => byStack(output.matchAll(/^( *)(\S+) +([\d,]+) +([\d,]+) +[\d.]+%/gm));

export const conversationsIn = (output) =>
  byDirection(
    Array.from(output.replace(/[[\]]/g, '').matchAll(/^(\S+) +↔ (\S+) +([\d,]+) +([\d,]+)/gm), (row) => row.slice(1)),
  );

export function tsharkStats(path, filter = '') {
  const taps = ['io,phs', ...KINDS.map((kind) => `conv,${kind}`)].flatMap((tap) => [
    '-z',
    filter ? `${tap},${filter}` : tap,
  ]);
  const output = oracle(['-r', path, '-q', ...taps]).join('\n');
  const rows = output.matchAll(/^(\S+) +<-> (\S+) +([\d,]+) +[\d,]+ \w+ +([\d,]+)/gm);
  return {
    hierarchy: byStack(output.matchAll(/^( *)([^\s.]\S*) +frames:(\d+) bytes:(\d+)/gm)),
    conversations: byDirection(Array.from(rows, ([, a, b, back, forth]) => [a, b, forth, back])),
  };
}
