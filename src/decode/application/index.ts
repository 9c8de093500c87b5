// Decodes what lies above TCP and UDP, for the rules that name it. It runs after the headers of each packet, and hands
// their payloads to the decoders in `assembly/`.

import { u16 } from '../bytes.js';
import type { Dissection } from '../dissection.js';
import { END } from '../dissector-table.js';
import type { Field } from '../field-tree.js';
import { idOf, PROTOCOLS } from '../protocols/index.js';
import { sctp } from '../protocols/sctp.js';
import { tcp } from '../protocols/tcp.js';
import { udp } from '../protocols/udp.js';
import * as ABI from './abi.js';
import { EAP } from './carrier.js';
import { dissectorFor, type PortRule, parsePortRule, type Transport } from './decode-as.js';
import { DNS, EVERYTHING, HTTP, OWN, RTP, TLS, UDP_FLOW } from './families.js';
import { type Families, isApplicationField } from './field.js';
import { APPLICATION_FIELDS, protocolsOf } from './fields/index.js';
import { type ApplicationLayer, Items } from './items.js';
import { DecoderModule, type Decoders } from './module.js';
import { ownProtocolOf } from './own.js';
import { OwnMessages } from './own-messages.js';

const [TCP, UDP, SCTP] = [idOf(tcp), idOf(udp), idOf(sctp)];
/** By port: DNS, HTTP and Diameter. */
const SCTP_CARRIERS: Readonly<Record<number, Families>> = { 53: DNS, 80: HTTP, 3868: TLS };

export interface ApplicationSettings {
  decodeAs: readonly string[];
  reassemble: 'none' | 'tcp' | 'all';
  /** Options that a command hands on to tshark, with which it may see anything. */
  extraArguments?: readonly string[];
}

/** Makes the dissection heed `decode-as`, and follow the fields that are wanted before its first packet. */
export function applicationOf(dissection: Dissection, settings: ApplicationSettings): ApplicationDecoder {
  dissection.application ??= new ApplicationDecoder(dissection, settings);
  return dissection.application as ApplicationDecoder;
}

export class ApplicationDecoder implements ApplicationLayer {
  readonly items: Items = new Items(APPLICATION_FIELDS);
  /** What to add to a position in `packet.bytes` to get its address in the decoders' memory. */
  origin = 0;
  readonly module: DecoderModule;
  private readonly decoders: Decoders;
  private own: OwnMessages | undefined = undefined;
  /** What `decode-as` says, by port. */
  private readonly chosen: Record<Transport, Map<number, number>> = { tcp: new Map(), udp: new Map() };
  /** The buffer whose packets the decoders have all been given. */
  private chunk: Buffer | undefined = undefined;
  /** The packet that `items` lists. */
  private listed = -1;
  /** Our own words for `{cause}`: in the packet's reason, and in that of a loss. */
  private cause = '';
  private lossCause = '';
  private isClosed = false;

  constructor(
    private readonly dissection: Dissection,
    private readonly settings: ApplicationSettings,
  ) {
    this.module = DecoderModule.acquire(settings.reassemble !== 'none');
    this.decoders = this.module.decoders;
    for (const rule of settings.decodeAs.map(parsePortRule)) {
      const dissector = rule && dissectorFor(rule);
      if (rule && dissector) this.choose(rule, dissector);
    }
  }

  /** Whether `decodeWholePacket` does for the coming packets all that `advance` would. */
  get takesWholePackets(): boolean {
    return this.whyBeyondUs() === undefined;
  }

  /** Whether it does so also for a packet with a UDP tunnel. */
  get ignoresTunnels(): boolean {
    return (this.items.families & UDP_FLOW) === 0 && !this.hasChosenPorts;
  }

  private get hasChosenPorts(): boolean {
    return this.chosen.tcp.size + this.chosen.udp.size > 0;
  }

  /** It has no effect after the first packet, since earlier ones were not followed. */
  want(field: Field): void {
    if (!isApplicationField(field) || this.listed >= 0) return;
    const { items, decoders } = this;
    const own = ownProtocolOf(field);
    items.want(field);
    decoders.wantFamily(field.family);
    for (const protocol of own ? own.fields.slice(0, 1) : protocolsOf(field.family)) items.want(protocol);
    if (own === undefined) decoders.wantField(APPLICATION_FIELDS.indexOf(field));
    else {
      this.own ??= new OwnMessages(this.module, items);
      this.own.add(own);
      for (const rule of own.spec.ports) this.choose(rule, ABI.AS_OWN);
    }
  }

  /** The coming packets lie in `bytes[0, length)`. One copy of them all costs less than one of each. */
  beginChunk(bytes: Buffer, length: number): void {
    this.origin = this.module.copyIn(bytes, 0, length);
    this.chunk = bytes;
  }

  advance(): void {
    const { dissection, module, decoders } = this;
    const { packet } = dissection;
    if (this.hasChosenPorts) this.endAtChosenPort();
    module.refresh();
    // A packet may be dissected twice, and the fast path may have decoded it.
    if (module.words[module.summary + ABI.PACKET_NUMBER] !== (packet.number | 0)) {
      if (packet.bytes !== this.chunk) {
        this.chunk = undefined;
        this.origin = module.copyIn(packet.bytes, packet.start, packet.end);
      }
      decoders.beginPacket(packet.number);
      this.decode();
    }
    decoders.summarise();
    this.readSummary(packet.number);
    const whyTunnel = module.words[module.summary + ABI.TUNNEL_REASON];
    if (whyTunnel !== 0) dissection.giveUp(module.textAt(whyTunnel));
  }

  /** Makes `items` list those of the packet that was decoded last, which has this number. */
  list(number: number): void {
    if (this.listed === number) return;
    this.listed = number;
    this.module.refresh();
    this.items.readList(this.module, this.origin);
    this.own?.flush(this.origin);
  }

  /** The same as `list`, and also takes in what is undecided. */
  readSummary(number: number): void {
    this.list(number);
    this.items.readUndecided(this.module, this.reason());
  }

  unfinishedProtocol(): string | undefined {
    return this.own?.unfinished;
  }

  /** No packet may follow, and no item be read. */
  close(): void {
    if (!this.isClosed) this.module.release();
    this.isClosed = true;
  }

  private choose({ transport, ports }: Pick<PortRule, 'transport' | 'ports'>, dissector: number): void {
    for (const port of ports) {
      this.chosen[transport].set(port, dissector);
      this.decoders.choosePort(transport === 'tcp' ? ABI.OVER_TCP : ABI.OVER_UDP, port, dissector);
    }
  }

  private decode(): void {
    const { dissection, decoders } = this;
    const { protocols, packet } = dissection;
    if (this.isBeyondUs()) return;
    const last = dissection.count - 1;
    decoders.heedLosses(protocols[last] === TCP ? ABI.OVER_TCP : ABI.OVER_UDP);
    for (let layer = 1; this.items.families & UDP_FLOW && layer <= last; layer++) {
      if (protocols[layer] !== UDP) continue;
      this.enterLayer(layer);
      decoders.numberDatagram();
    }
    if (dissection.undecided) this.loseTrack(dissection.whyUndecided());
    else if (protocols[last] === TCP || protocols[last] === UDP) {
      this.enterLayer(last);
      if (protocols[last] === TCP) decoders.decodeTcp();
      else decoders.decodeDatagram();
    } else if (protocols[last] === SCTP) {
      decoders.expectAnnouncements();
      const ports = [0, 2].map((offset) => u16(packet.bytes, dissection.starts[last] + offset));
      for (const port of ports) this.giveUp(SCTP_CARRIERS[port] ?? 0, "SCTP's chunks are not decoded natively");
      this.giveUp(RTP, 'SCTP may carry RTP');
    } else if (dissection.nextKey !== END && EAP.includes(dissection.nextKey)) this.giveUp(TLS, 'EAP may carry TLS');
  }

  private enterLayer(layer: number): void {
    const { dissection, origin } = this;
    let ip = layer - 1;
    while (ip > 0 && PROTOCOLS[dissection.protocols[ip]].pseudoHeader === undefined) ip--;
    const header = PROTOCOLS[dissection.protocols[ip]].pseudoHeader;
    this.decoders.enterLayer(
      layer,
      origin + (header?.source(dissection, ip) ?? 0),
      origin + (header?.destination(dissection, ip) ?? 0),
      header?.addressSize ?? 0,
      origin + dissection.starts[layer],
      origin + dissection.headerEnds[layer],
      origin + dissection.capturedEnd(layer),
      origin + dissection.ends[layer],
      dissection.flags[layer],
    );
  }

  /** What is not decoded may hold any protocol, and be a part of any conversation. */
  private loseTrack(reason: string): void {
    this.giveUp(EVERYTHING, reason);
    this.loseConversations(reason);
    this.decoders.expectAnnouncements();
  }

  private giveUp(families: Families, reason: string): void {
    if (this.decoders.giveUp(families)) this.cause = reason;
  }

  private loseConversations(cause: string): void {
    if (this.decoders.loseConversations()) this.lossCause = cause;
  }

  /** Why Wireshark may see anything at all in this packet, and in those after it. */
  private whyBeyondUs(): string | undefined {
    if ((this.items.families & ~OWN) === 0) return undefined;
    if (this.dissection.packet.followsSecrets) return 'the capture holds keys to decrypt it with';
    return this.settings.extraArguments?.length ? "tshark's options may change what it sees" : undefined;
  }

  private isBeyondUs(): boolean {
    let reason = this.whyBeyondUs();
    const isReassembled = this.dissection.hasFragment && this.settings.reassemble === 'all';
    if (reason === undefined && isReassembled && (this.items.families & ~OWN) !== 0) {
      this.loseConversations('it reassembles a fragment');
      reason = 'it is a fragment, and reassemble is all';
    }
    if (reason !== undefined) this.giveUp(EVERYTHING, reason);
    return reason !== undefined;
  }

  private reason(): string {
    const { module } = this;
    const { words, summary } = module;
    if (words[summary + ABI.REASON] === 0) return '';
    const loss = (): string => {
      const cause = module.textAt(words[summary + ABI.LOSS]).replace('{cause}', () => this.lossCause);
      return `${cause} in packet ${words[summary + ABI.LOSS_NUMBER] >>> 0}`;
    };
    const text = module.textAt(words[summary + ABI.REASON]).replace(/\{(\w+)\}/, (_, name): string => {
      if (name === 'number') return String(words[summary + ABI.REASON_NUMBER]);
      if (name === 'protocol') return this.own?.protocolName ?? '';
      return name === 'loss' ? loss() : this.cause;
    });
    const field = words[summary + ABI.REASON_FIELD];
    return field < 0 ? text : `${APPLICATION_FIELDS[field].name} ${text}`;
  }

  /** `decode-as` comes before a tunnel on the other port, and before the heuristics. */
  private endAtChosenPort(): void {
    const { dissection, chosen } = this;
    const { protocols, starts, packet } = dissection;
    for (let layer = 1; layer < dissection.count; layer++) {
      const ports = protocols[layer] === UDP ? chosen.udp : protocols[layer] === TCP ? chosen.tcp : undefined;
      const choice = ports?.get(u16(packet.bytes, starts[layer])) ?? ports?.get(u16(packet.bytes, starts[layer] + 2));
      if (choice === undefined) continue;
      const hasInnerLayers = layer < dissection.count - 1;
      dissection.count = layer + 1;
      // Only a heuristic or a tunnel's port can have left a whole UDP header's payload undecided.
      if (choice === ABI.AS_OWN && protocols[layer] === UDP && dissection.headerEnds[layer] - starts[layer] === 8)
        dissection.undecided = false;
      else if (hasInnerLayers) dissection.giveUp('decode-as names one port of a tunnel');
      return;
    }
  }
}
