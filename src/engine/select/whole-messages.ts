// A filter on a protocol above TCP sees a whole message, and selects the packet that ends it. The rest of a rule sees
// only that packet's own bytes. These are the doubts that follow.

import { REASSEMBLED } from '../../decode/application/abi.js';
import { type Dissection, NO, type Truth, UNDECIDED, YES } from '../../decode/dissection.js';
import { idOf } from '../../decode/protocols/index.js';
import { tcp } from '../../decode/protocols/tcp.js';
import type { Pattern } from '../../rules/model.js';
import { settingName } from '../../util/vocabulary.js';
import type { Doubts } from '../doubts.js';
import type { PacketPipeline } from '../packet-pipeline.js';
import type { CompiledSelector } from './compile.js';
import { FilterTest, type TsharkClient } from './packet-filter.js';
import type { Search } from './search.js';
import { connectionOf, MAX_OPEN_BORDERS, SegmentBorders } from './segment-borders.js';

const TCP = idOf(tcp);
const DNS_NAMES = ['qry.name', 'resp.name', 'cname', 'ns', 'ptr.domain_name', 'mx.mail_exchange', 'srv.target'];

export class WholeMessages {
  private readonly dissection: Dissection;
  private readonly borders: SegmentBorders | undefined;
  /** Each connection in which the pattern has occurred since its last selected packet, with the packet that had it. */
  private readonly found: Map<string, number> = new Map();
  private readonly tests: Map<string, FilterTest> = new Map();
  /** Whether a DNS name holds the pattern, if that is a text with a dot, which no packet holds as such. */
  private readonly inDnsName: FilterTest | undefined;
  private lastSearched = 0;

  /** `protocols` are those above TCP that the rule's filter tests. */
  constructor(
    private readonly protocols: string[],
    private readonly compiled: CompiledSelector,
    private readonly pipeline: PacketPipeline,
    private readonly client: TsharkClient,
    private readonly doubts: Doubts,
    private readonly search: Search | undefined,
  ) {
    this.dissection = pipeline.dissection;
    this.borders = search && new SegmentBorders(search);
    // A field that is to be decoded natively must be asked for before the first packet.
    if (search && protocols.includes('http')) this.testOf('http.content_encoding');
    const name = protocols.some((each) => /^m?dns$/.test(each)) ? hostNameIn(compiled.selector.find) : undefined;
    if (name) this.inDnsName = this.testOf(DNS_NAMES.map((field) => `dns.${field} matches "${name}"`).join(' || '));
  }

  /** Call it for every packet, before the filter's answer is acted on. */
  searchSegment(isSelected: boolean): void {
    const { dissection, search, found } = this;
    const { packet, count } = dissection;
    if (search === undefined || dissection.protocols[count - 1] !== TCP || this.lastSearched === packet.number) return;
    this.lastSearched = packet.number;
    const payload = packet.bytes.subarray(dissection.headerEnds[count - 1], dissection.capturedEnd(count - 1));
    const isCrossed = this.borders?.isCrossed(dissection, packet.bytes);
    const occurs = isCrossed || (!isSelected && payload.length > 0 && search.findIn(payload, 0).length > 0);
    if (occurs && found.size <= MAX_OPEN_BORDERS) found.set(connectionOf(dissection), packet.number);
  }

  /** For a packet that the filter has selected. UNDECIDED while tshark is awaited. */
  check(): Truth {
    const { dissection, doubts, search, found } = this;
    const { number } = dissection.packet;
    const isInName = doubts.wants('encoded-text') ? this.inDnsName?.test() : NO;
    if (isInName === UNDECIDED) return UNDECIDED;
    if (isInName === YES) {
      const cause = `in packet ${number} the text is part of a DNS name, which is stored without its dots`;
      doubts.raise('encoded-text', cause, 'add field: dns.qry.name, or another field that holds names');
    }
    if (dissection.protocols[dissection.count - 1] !== TCP && !dissection.undecided) return NO;
    if (search && doubts.wants('compressed') && this.doubtEncoding() === UNDECIDED) return UNDECIDED;
    const connection = found.size > 0 ? connectionOf(dissection) : '';
    const mayMiss = search === undefined || found.has(connection) || found.size > MAX_OPEN_BORDERS;
    const truth = mayMiss && doubts.wants('fragment') ? this.endsReassembly() : NO;
    if (truth === UNDECIDED) return truth;
    if (truth === YES) {
      const effect = search
        ? `the pattern occurs in packet ${found.get(connection) ?? 'before it'}`
        : 'the rule sees only its last';
      const cause = `packet ${number} ends a message of several TCP segments, and ${effect}`;
      doubts.raise('fragment', cause, `name a field, select by tcp.port, or add ${settingName('reassemble', 'none')}`);
    }
    found.delete(connection);
    return NO;
  }

  private endsReassembly(): Truth {
    if (this.pipeline.provider.settings.dissection.reassemble === 'none') return NO;
    const items = this.dissection.application?.items;
    if (items === undefined || this.isTsharks()) return this.testOf('tcp.reassembled.length').test();
    return items.list.some(({ place }, index) => index < items.count && place === REASSEMBLED) ? YES : NO;
  }

  private doubtEncoding(): Truth {
    const inTls = this.isTsharks() ? this.protocols.filter((name) => name !== 'tls') : [];
    const filters = [
      ...(this.protocols.includes('http') ? [['http.content_encoding', 'has a compressed body']] : []),
      ...inTls.map((name) => [`tls.app_data && ${name}`, 'is decrypted by Wireshark']),
    ];
    for (const [filter, predicate] of filters) {
      const truth = this.testOf(filter).test();
      if (truth === UNDECIDED) return truth;
      const cause = `packet ${this.dissection.packet.number} ${predicate}, and was searched as it is on the wire`;
      if (truth === YES) this.doubts.raise('compressed', cause, 'search a field, or use contains in the filter');
    }
    return NO;
  }

  /** Whether it took tshark to find the messages of this packet. */
  private isTsharks(): boolean {
    const items = this.dissection.application?.items;
    return (
      this.compiled.where?.whyTshark !== undefined || items === undefined || (items.undecided & items.families) !== 0
    );
  }

  private testOf(filter: string): FilterTest {
    const test =
      this.tests.get(filter) ?? new FilterTest(this.compiled.compileFilter(filter), this.pipeline, this.client);
    this.tests.set(filter, test);
    return test;
  }
}

/** As a regular expression, with nothing that a filter's string would have to escape. */
function hostNameIn(pattern: Pattern | undefined): string | undefined {
  const text = pattern?.kind === 'bytes' ? Buffer.from(pattern.bytes).toString('latin1') : '';
  return /^[\w.-]+$/.test(text) && text.includes('.') ? text.replaceAll('.', '[.]') : undefined;
}
