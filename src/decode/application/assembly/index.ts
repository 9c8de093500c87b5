// What the module exports. `../module.ts` declares the same for the callers, and says how they are used.

import * as ABI from '../abi.js';
import { capture } from './context.js';
import { resetSkipper } from './fast-path/skip.js';
import { Families, Field } from './field.js';
import { seedHash } from './hash.js';
import { items } from './items.js';
import { allocate, setWord } from './memory.js';
import { summary } from './packet.js';
import { Dissector, tcpPorts, udpPorts } from './ports.js';
import { forgetConnections } from './tcp.js';
import { forgetConversations } from './udp.js';

export { listDnsName, listDnsNamesInData } from './dns/places.js';
export { addNeed } from './fast-path/needs.js';
export {
  countSelections,
  hitCounts,
  reserveLayouts,
  skipRecords,
  suspectFirstBytes,
  suspectPorts,
} from './fast-path/skip.js';
export {
  beginPacket,
  decodeTcp,
  decodeWholePacket,
  enterLayer,
  expectAnnouncements,
  giveUp,
  heedLosses,
  loseConversations,
  summarise,
  summary,
} from './packet.js';
export { decodeDatagram, numberDatagram } from './udp.js';

let input = 0;
let inputSize = 0;

export function reset(reassembles: boolean, seed: i32): void {
  forgetConnections();
  forgetConversations();
  resetSkipper();
  items.reset();
  capture.reset(reassembles);
  tcpPorts.forgetChoices();
  udpPorts.forgetChoices();
  seedHash(seed);
  setWord(summary, ABI.PACKET_NUMBER, capture.packetNumber);
}

export function wantFamily(family: Families): void {
  items.families |= family;
}

export function wantField(field: Field): void {
  items.want(field);
}

export function choosePort(transport: i32, port: i32, dissector: Dissector): void {
  (transport === ABI.OVER_TCP ? tcpPorts : udpPorts).choose(port, dissector);
}

export function reserveInput(size: i32): i32 {
  if (size <= inputSize) return input;
  heap.free(input);
  input = allocate(size);
  inputSize = size;
  return input;
}
