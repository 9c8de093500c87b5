import { basename } from 'node:path';
import { afterAll, expect, it } from 'vitest';
import { conversationsIn, hierarchyIn, tsharkStats } from '../cli/show-stats.js';
import { bytegate } from '../support/cli.js';
import { corpusCaptures } from '../support/corpus.js';

/**
 * tshark leaves later IPv6 fragments, and an SCTP packet with a malformed payload, out of their conversations. Under a
 * routing header it gives UDP the next hop for its destination.
 */
const COUNTED_OTHERWISE = /(ip6_fragments|ipv6_opt_fragments|ipv6_frag|ipv6_options|sctp-www)\.p?cap$/;

const totals = { captures: 0, withConversations: 0 };
afterAll(() => console.log(totals));

it.each(corpusCaptures().map((path) => [basename(path), path]))("--stats has tshark's counts in %s", (_, path) => {
  const { status, stdout, stderr } = bytegate(['show', path, '--stats']);
  const theirs = tsharkStats(path);
  expect(status).toBe(Object.keys(theirs.hierarchy).length > 0 ? 0 : 1);
  expect(hierarchyIn(stdout)).toEqual(theirs.hierarchy);
  totals.captures++;
  if (stderr.includes('not decoded natively') || COUNTED_OTHERWISE.test(path)) return;
  expect(theirs.conversations).toMatchObject(conversationsIn(stdout));
  totals.withConversations++;
});
