// Numbers UDP's conversations, and hands each payload to the decoder that Wireshark would.

import { FRAGMENT, INCOMPLETE } from '../../layer-flags.js';
import { AS_DHCP, AS_DNS, AS_MDNS, AS_OWN, AS_RTP, AS_SSDP, FOREIGN, QUIET } from '../abi.js';
import { MESSAGES, OWN, RTP, UDP_FLOW } from '../families.js';
import { capture, layer } from './context.js';
import { decodeDhcp } from './dhcp.js';
import { decodeDns } from './dns/index.js';
import { FlowTable } from './flows/flow-table.js';
import * as F from './generated/fields.js';
import { decodeSsdp } from './http/index.js';
import { items } from './items.js';
import { lookalikesInDatagram, mayAnnounce } from './lookalikes.js';
import { byteAt, setWord, u16At, wordAt } from './memory.js';
import { decodeOwnDatagram } from './own.js';
import { Dissector, familyFoundBy, udpPorts } from './ports.js';
import { decodeRtp } from './rtp.js';

export const UDP_HEADER_LENGTH = 8;
const DHCPV6_CLIENT_PORT = 546;
const DHCPV6_SERVER_PORT = 547;

/** Each has one word: its `udp.stream`. */
const conversations = new FlowTable(4);

export function forgetConversations(): void {
  conversations.clear((_: i32): void => {});
}

/** For every UDP header, also that of a tunnel. */
export function numberDatagram(): void {
  if ((items.families & UDP_FLOW) === 0 || layer.headerEnd - layer.header < UDP_HEADER_LENGTH) return;
  if (capture.mayHaveAnnouncements) {
    items.giveUp(UDP_FLOW, 'an earlier packet may have set up UDP conversations');
    return;
  }
  const flow = conversations.find();
  if (flow === 0) {
    items.giveUp(UDP_FLOW, 'the capture has too many UDP conversations');
    return;
  }
  if (conversations.isNew) setWord(flow, 0, conversations.count - 1);
  if ((items.undecided & UDP_FLOW) === 0) items.generate(F.udp_stream, wordAt(flow, 0));
}

/** For the last layer. */
export function decodeDatagram(): void {
  const start = layer.headerEnd;
  const limit = layer.limit;
  const end = layer.end;
  if (start >= end) return;
  const low = min(u16At(layer.header), u16At(layer.header + 2));
  const high = max(u16At(layer.header), u16At(layer.header + 2));
  const dissector = udpPorts.dissectorBetween(low, high);
  // A quoted or fragmented datagram goes on past its IP packet.
  const declaredEnd = layer.flags & INCOMPLETE ? end + 1 : end;
  if (capture.mayHaveAnnouncements) items.giveUp(RTP, 'an earlier packet may have set up RTP streams');
  if (dissector === AS_OWN) {
    if (start < limit) decodeOwnDatagram(start, limit);
    if (limit < end || layer.flags & (FRAGMENT | INCOMPLETE)) items.giveUp(OWN, 'a datagram is not whole');
  } else if (dissector === AS_RTP) decodeMedia(start, limit, declaredEnd);
  else if (dissector > QUIET) decode(dissector, start, limit, declaredEnd);
  else if (dissector !== QUIET && start < limit) suspect(dissector, low, high, start, limit, end);
}

function decode(dissector: Dissector, start: i32, limit: i32, end: i32): void {
  if ((items.families & familyFoundBy(dissector)) === 0) return;
  if (dissector === AS_DHCP) decodeDhcp(start, limit, end);
  else if (dissector === AS_SSDP) decodeSsdp(start, limit, end);
  else decodeDns(dissector === AS_DNS ? F.dns : dissector === AS_MDNS ? F.mdns : F.llmnr, start, limit);
}

/** On a port of RTP. */
function decodeMedia(start: i32, limit: i32, end: i32): void {
  const before = items.count;
  const isRtp = decodeRtp(start, limit, end);
  // An announced stream may have another protocol, or keys.
  if (capture.mayHaveAnnouncements) items.count = before;
  const isControl =
    limit - start >= 8 && byteAt(start) >> 6 === 2 && byteAt(start + 1) >= 200 && byteAt(start + 1) <= 204;
  if (!isRtp && !isControl)
    capture.suspectTunnel('a datagram on a port of RTP is something else, or may carry packets');
}

/** The payload goes to a dissector that we do not have, or to the heuristics. */
function suspect(dissector: Dissector, low: i32, high: i32, start: i32, limit: i32, end: i32): void {
  const isDhcpv6 = low === DHCPV6_CLIENT_PORT || low === DHCPV6_SERVER_PORT;
  if ((dissector === FOREIGN && !isDhcpv6) || mayAnnounce(start, limit)) capture.mayHaveAnnouncements = true;
  if ((items.families & MESSAGES) === 0) return;
  // Wireshark goes on to the higher port if the lower one's dissector turns the payload down.
  const byPort = udpPorts.carriedOn(low) | udpPorts.carriedOn(high) | familyFoundBy(udpPorts.dissectorOn(high));
  items.giveUp(byPort, 'its UDP ports may carry the protocol');
  const byContent = lookalikesInDatagram(start, limit, end, low, high);
  items.giveUp(byContent, 'Wireshark may recognise the UDP payload by its content');
}
