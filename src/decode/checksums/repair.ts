import type { Dissection } from '../dissection.js';
import type { EditLog } from './edit-log.js';
import { problemWithKeyedHash } from './keyed/index.js';
import type { LocatedChecksums } from './located.js';
import { changesFraming, FRAMING_CHANGED, problemBeyondLayers, problemInLocated } from './repair-limits.js';
import { ChecksumSite, PSEUDO_HEADERS } from './site.js';
import { adjustedValue, isRight, rightValue, storedValue } from './values.js';

export type RepairMode = 'update' | 'recompute';

const current = new ChecksumSite();

/**
 * Makes the checksums in `patched` follow the current rule's writes, from the innermost layer outwards. `dissection` is
 * of the packet as read, at `HEADER_DEPTH` or more, and `patched` holds the same packet at the same offsets. If the
 * rule changed nothing, nothing is written; otherwise `recompute` sets every checksum of the packet afresh. A checksum
 * that a rule has named is left alone. Gives the reason if a checksum could not be kept right.
 */
export function repairChecksums(
  dissection: Dissection,
  patched: Buffer,
  edits: EditLog,
  mode: RepairMode,
  located?: LocatedChecksums,
): string | undefined {
  const { packet } = dissection;
  if (!edits.changes(patched, packet.start, packet.end)) return undefined;
  if (located !== undefined) {
    const keyed = located.dissections.map((each) => problemWithKeyedHash(each, patched, edits)).find(Boolean);
    const problem = repairSites(located.sites, patched, packet.bytes, edits, mode);
    return problemInLocated(located, patched, edits) ?? problem ?? keyed;
  }
  const problem = problemBeyondLayers(dissection, patched, edits);
  const keyed = problemWithKeyedHash(dissection, patched, edits);
  const ownProblem = repairLayers(dissection, patched, edits, mode);
  return problem ?? ownProblem ?? keyed;
}

/** Sets every checksum of the packet afresh that can be worked out, and that no rule has named. */
export function recomputeChecksums(
  dissection: Dissection,
  patched: Buffer,
  edits: EditLog,
  located?: LocatedChecksums,
): void {
  if (located === undefined) repairLayers(dissection, patched, edits, 'recompute');
  else repairSites(located.sites, patched, dissection.packet.bytes, edits, 'recompute');
}

function repairLayers(dissection: Dissection, patched: Buffer, edits: EditLog, mode: RepairMode): string | undefined {
  const { count, packet } = dissection;
  let problem: string | undefined;
  for (let layer = mode === 'update' ? innermostAffected(dissection, edits) : count; layer > 0; layer--) {
    if (layer < count && changesFraming(dissection, layer, patched, edits)) problem ??= FRAMING_CHANGED;
    if (!current.moveTo(dissection, layer)) continue;
    const ownProblem = repair(current, patched, packet.bytes, edits, mode);
    problem ??= ownProblem;
  }
  return problem;
}

function repairSites(
  sites: readonly ChecksumSite[],
  patched: Buffer,
  original: Buffer,
  edits: EditLog,
  mode: RepairMode,
): string | undefined {
  const problems = sites.toReversed().map((site) => repair(site, patched, original, edits, mode));
  return problems.find(Boolean);
}

/** No checksum inside an IP layer covers a byte before that layer's addresses. */
function innermostAffected({ count, protocols, starts }: Dissection, edits: EditLog): number {
  for (let layer = 1; layer < count; layer++) {
    const pseudoHeader = PSEUDO_HEADERS[protocols[layer]];
    if (pseudoHeader !== undefined && edits.highest < starts[layer] + pseudoHeader.firstOffset) return layer;
  }
  return count;
}

function repair(
  site: ChecksumSite,
  patched: Buffer,
  original: Buffer,
  edits: EditLog,
  mode: RepairMode,
): string | undefined {
  if (!site.isCaptured || edits.names(site.at, site.at + site.size)) return undefined;
  return mode === 'update' ? update(site, patched, original, edits) : recompute(site, patched, original, edits);
}

function update(site: ChecksumSite, patched: Buffer, original: Buffer, edits: EditLog): string | undefined {
  if (site.isUnused(patched)) return undefined;
  if (site.size === 4 && !site.isLengthKnown) {
    return edits.changes(patched, site.start, site.end) ? 'the length of an SCTP packet is unknown' : undefined;
  }
  write(site, patched, edits, adjustedValue(site, patched, original, edits));
  return undefined;
}

function recompute(site: ChecksumSite, patched: Buffer, original: Buffer, edits: EditLog): string | undefined {
  if (site.isRightlyUnused(patched)) return undefined;
  if (site.gap === undefined) {
    if (!isRight(site, patched, original)) write(site, patched, edits, rightValue(site, patched, original));
    return undefined;
  }
  const problem = update(site, patched, original, edits);
  // ICMP cuts the packet that it quotes, so a checksum there can only be updated, and that is no problem.
  return site.isQuoted ? problem : (problem ?? 'a cut or fragmented packet cannot be recomputed');
}

function write(site: ChecksumSite, patched: Buffer, edits: EditLog, value: number): void {
  if (value === storedValue(site, patched)) return;
  const { at, size } = site;
  for (let index = 0; index < size; index++) edits.repair(patched, at + index, value >>> (8 * (size - 1 - index)));
}
