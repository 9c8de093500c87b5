// DNS messages (RFC 1035), and those of mDNS and LLMNR, which have the same fields.

import { MALFORMED } from '../../abi.js';
import { DNS } from '../../families.js';
import { Field } from '../field.js';
import * as F from '../generated/fields.js';
import { items } from '../items.js';
import { byteAt, u16At } from '../memory.js';
import { names } from './name.js';
import { isOpaque, OPT, readRecordData, SRV } from './records.js';

const HEADER_LENGTH = 12;
const RESPONSE = 0x8000;
const AUTHENTICATED = 0x0020;
const A = 1;
const INTERNET = 1;
const UPDATE = 5;
const STATEFUL_OPERATION = 6;
/** In mDNS the top bit of a class is a flag. */
const CLASS_BITS = 0x7fff;

/** The message at [start, limit), after `prefix` bytes of length. The capture may have cut it at `limit`. */
export function decodeDns(protocol: Field, first: i32, limit: i32, prefix: i32 = 0): void {
  const start = first + prefix;
  // Wireshark reads the flags before it shows anything.
  if (start + 4 > limit && prefix === 0) return;
  if (start + 4 <= limit) items.open(protocol, first, limit);
  if (start + HEADER_LENGTH > limit) {
    // A datagram has only one message, so there its protocol stays decided.
    if (prefix > 0) items.giveUp(DNS, 'a field is in a DNS header that is cut short');
    else items.giveUpOnFields(DNS, 'is in a DNS header that is cut short');
    return;
  }
  if (prefix > 0) items.read(F.dns_length, first);
  const opcode = readHeader(protocol, start);
  const isMulticast = protocol === F.mdns;
  names.start = start;
  names.end = limit;
  let at = opcode === STATEFUL_OPERATION ? MALFORMED : start + HEADER_LENGTH;
  for (let left = u16At(start + 4); left > 0 && at !== MALFORMED; left--) at = readQuestion(at, isMulticast);
  const records = u16At(start + 6) + u16At(start + 8) + u16At(start + 10);
  for (let left = records; left > 0 && at !== MALFORMED; left--) at = readRecord(at, isMulticast);
  if (at !== MALFORMED) return;
  if (prefix > 0) items.giveUp(DNS, 'a field is in a DNS message that is unusual or cut short');
  else items.giveUpOnFields(DNS, 'is in a DNS message that is unusual or cut short');
}

/** Gives the opcode. */
function readHeader(protocol: Field, start: i32): i32 {
  const at = start + 2;
  const flags = u16At(at);
  const isResponse = (flags & RESPONSE) !== 0;
  const opcode = (flags >> 11) & 0x0f;
  items.read(F.dns_id, start);
  items.read(F.dns_flags, at);
  items.read(F.dns_flags_response, at);
  items.read(F.dns_flags_opcode, at);
  if (protocol === F.llmnr) {
    items.read(F.dns_flags_conflict, at);
    items.read(F.dns_flags_truncated, at);
    items.read(F.dns_flags_tentative, at);
  } else {
    if (isResponse) items.read(F.dns_flags_authoritative, at);
    items.read(F.dns_flags_truncated, at);
    items.read(F.dns_flags_recdesired, at);
    if (isResponse) items.read(F.dns_flags_recavail, at);
    items.read(F.dns_flags_z, at);
    if (isResponse) items.read(F.dns_flags_authenticated, at);
    else if (flags & AUTHENTICATED)
      items.giveUpOn(F.dns_flags_authenticated, 'is in a query for only some releases of Wireshark');
    items.read(F.dns_flags_checkdisable, at);
  }
  if (isResponse) items.read(F.dns_flags_rcode, at);
  items.read(opcode === UPDATE ? F.dns_count_zones : F.dns_count_queries, start + 4);
  items.read(opcode === UPDATE ? F.dns_count_prerequisites : F.dns_count_answers, start + 6);
  items.read(opcode === UPDATE ? F.dns_count_updates : F.dns_count_auth_rr, start + 8);
  items.read(F.dns_count_add_rr, start + 10);
  return opcode;
}

function readQuestion(start: i32, isMulticast: boolean): i32 {
  const before = items.count;
  const at = names.read(F.dns_qry_name, start, items.wants(F.dns_count_labels));
  if (at === MALFORMED || at + 4 > names.end) return withdraw(before);
  // Wireshark's releases differ on the root, on names of one character, and on dots inside labels.
  if (names.length <= 1 || names.isOdd) {
    items.giveUpOn(F.dns_count_labels, 'is counted differently by the releases of Wireshark, for this name');
    if (names.length <= 1) items.giveUpOn(F.dns_qry_name_len, 'differs among the releases of Wireshark, for this name');
  }
  items.generate(F.dns_qry_name_len, names.length);
  items.generate(F.dns_count_labels, names.labels);
  items.read(F.dns_qry_type, at);
  items.readBits(F.dns_qry_class, at + 2, isMulticast ? CLASS_BITS : 0);
  if (isMulticast) items.read(F.dns_qry_qu, at + 2);
  return at + 4;
}

function readRecord(start: i32, isMulticast: boolean): i32 {
  const before = items.count;
  const at = names.read(F.dns_resp_name, start);
  if (at === MALFORMED || at + 10 > names.end) return withdraw(before);
  const end = at + 10 + u16At(at + 8);
  if (end > names.end) return withdraw(before);
  const type = u16At(at);
  // The owner of a service is shown in parts.
  if (type === SRV) {
    withdraw(before);
    if (names.labels < 3) items.giveUpOn(F.dns_resp_name, 'of a service differs among the releases of Wireshark');
  }
  items.read(F.dns_resp_type, at);
  items.readBits(type === OPT ? F.dns_rr_udp_payload_size : F.dns_resp_class, at + 2, isMulticast ? CLASS_BITS : 0);
  if (isMulticast) items.read(F.dns_resp_cache_flush, at + 2);
  if (type === OPT) {
    items.read(F.dns_resp_ext_rcode, at + 4);
    items.read(F.dns_resp_edns0_version, at + 5);
    items.read(F.dns_resp_z, at + 6);
    items.read(F.dns_resp_z_do, at + 6);
  } else items.read(F.dns_resp_ttl, at + 4);
  items.read(F.dns_resp_len, at + 8);
  // Some releases read an address by its class.
  if (type === A && end > at + 10 && (u16At(at + 2) & (isMulticast ? CLASS_BITS : 0xffff)) !== INTERNET)
    return MALFORMED;
  return end === at + 10 || isOpaque(type) ? end : readData(type, at + 10, end);
}

function readData(type: i32, start: i32, end: i32): i32 {
  const before = items.count;
  // The parts must fill the data exactly, since Wireshark may otherwise stop, or read on into the next record.
  return readRecordData(type, start, end) === end ? end : withdraw(before);
}

/** Wireshark reads ahead before it shows a part, so it may show nothing of one that is not whole. */
function withdraw(count: i32): i32 {
  items.count = count;
  return MALFORMED;
}

/** Whether Wireshark's heuristic, which it tries on any UDP port, may take this payload for DNS. */
export function resemblesDns(start: i32, limit: i32, end: i32): boolean {
  if (end - start <= HEADER_LENGTH) return false;
  if (limit - start < HEADER_LENGTH) return true;
  if ((byteAt(start + 2) & 0x78) !== 0) return false;
  const questions = u16At(start + 4);
  const answers = u16At(start + 6);
  const authorities = u16At(start + 8);
  const isLikely =
    byteAt(start + 2) & 0x80
      ? questions <= 1 && answers <= 100 && authorities <= 10
      : questions === 1 && answers + authorities === 0;
  return isLikely && u16At(start + 10) <= 10;
}
