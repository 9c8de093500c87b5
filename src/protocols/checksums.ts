import { ChecksumSite, type Gap } from './checksum-site.js';
import { adjustedValue, rightValue, storedValue } from './checksum-values.js';
import { type Dissection, FRAGMENT, QUOTED } from './dissection.js';
import type { EditLog } from './edit-log.js';
import { PROTOCOLS } from './registry.js';
import { END, isIpProtocol } from './routes.js';

export { EditLog } from './edit-log.js';

export type RepairMode = 'update' | 'recompute';

export type ChecksumVerdict =
  | { status: 'good' }
  /** The outermost wrong one. `offset` is absolute in `packet.bytes`. */
  | { status: 'wrong'; layer: string; offset: number; expected: Buffer; actual: Buffer }
  /** None is wrong, but at least one cannot be judged. */
  | { status: 'unjudged'; reason: Gap }
  | { status: 'none' };

const GOOD: ChecksumVerdict = { status: 'good' };
const NONE: ChecksumVerdict = { status: 'none' };

const FRAMING = PROTOCOLS.map(({ framing }) => framing);

const site = new ChecksumSite();

/**
 * Makes the checksums in `patched` follow the current rule's writes, from the innermost layer outwards. `dissection` is
 * of the packet as read, and `patched` holds the same packet at the same offsets. If the rule changed nothing, nothing
 * is written; otherwise `recompute` sets every checksum of the packet afresh. A checksum that a rule has named is left
 * alone. Gives the reason if a checksum could not be kept right.
 */
export function repairChecksums(
  dissection: Dissection,
  patched: Buffer,
  edits: EditLog,
  mode: RepairMode,
): string | undefined {
  if (!edits.changes(patched, dissection.packet.start, dissection.packet.end)) return undefined;
  let problem = problemInRest(dissection, patched, edits);
  for (let layer = dissection.count - 1; layer > 0; layer--) {
    if (changesFraming(dissection, layer, patched, edits)) problem ??= 'a length or protocol field was patched';
    if (!site.moveTo(dissection, layer) || !site.isCaptured) continue;
    const ownProblem = repairSite(dissection, layer, patched, edits, mode);
    problem ??= ownProblem;
  }
  return problem;
}

function repairSite(
  dissection: Dissection,
  layer: number,
  patched: Buffer,
  edits: EditLog,
  mode: RepairMode,
): string | undefined {
  if (site.isUnused(patched) || edits.names(site.at, site.at + site.size)) return undefined;
  const original = dissection.packet.bytes;
  if (mode === 'recompute' && site.gap === undefined) {
    write(patched, edits, rightValue(site, patched, original));
    return undefined;
  }
  write(patched, edits, adjustedValue(site, patched, original, edits));
  if (site.gap === 'undecoded') return 'the final destination is not decoded';
  const isQuoted = (dissection.flags[layer] & QUOTED) !== 0;
  return mode === 'recompute' && !isQuoted ? 'a cut or fragmented packet was updated, not recomputed' : undefined;
}

function write(patched: Buffer, edits: EditLog, value: number): void {
  if (value === storedValue(site, patched)) return;
  for (let index = 0; index < site.size; index++) {
    edits.repair(patched, site.at + index, (value >>> (8 * (site.size - 1 - index))) & 0xff);
  }
}

function changesFraming(dissection: Dissection, layer: number, patched: Buffer, edits: EditLog): boolean {
  const framing = FRAMING[dissection.protocols[layer]];
  if (framing === undefined) return false;
  for (let index = edits.ruleStart; index < edits.count; index++) {
    const at = edits.offsets[index];
    const offset = at - dissection.starts[layer];
    if (offset >= 0 && offset < framing.length && (patched[at] ^ edits.before[index]) & framing[offset]) return true;
  }
  return false;
}

function problemInRest(dissection: Dissection, patched: Buffer, edits: EditLog): string | undefined {
  if (!edits.changes(patched, dissection.at, dissection.limit)) return undefined;
  if (dissection.undecided || isIpProtocol(dissection.route)) return 'the patched bytes lie in an undecoded layer';
  return dissection.context & FRAGMENT && dissection.route === END
    ? 'the checksum lies in another fragment'
    : undefined;
}

/** Tests every checksum of the packet in `bytes`, which has the offsets of `dissection.packet.bytes`. */
export function verifyChecksums(dissection: Dissection, bytes: Buffer): ChecksumVerdict {
  let gap: Gap | undefined = dissection.undecided ? 'undecoded' : undefined;
  let verdict = NONE;
  for (let layer = 1; layer < dissection.count; layer++) {
    if (!site.moveTo(dissection, layer) || site.isUnused(bytes)) continue;
    if (site.gap !== undefined || !site.isCaptured) {
      gap ??= site.gap ?? 'cut';
      continue;
    }
    const right = rightValue(site, bytes, bytes);
    if (right !== storedValue(site, bytes)) return wrong(dissection, layer, bytes, right);
    verdict = GOOD;
  }
  return gap === undefined ? verdict : { status: 'unjudged', reason: gap };
}

function wrong(dissection: Dissection, layer: number, bytes: Buffer, right: number): ChecksumVerdict {
  const expected = Buffer.alloc(site.size);
  expected.writeUIntBE(right, 0, site.size);
  const actual = Buffer.from(bytes.subarray(site.at, site.at + site.size));
  return { status: 'wrong', layer: PROTOCOLS[dissection.protocols[layer]].name, offset: site.at, expected, actual };
}
