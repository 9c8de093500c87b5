// DHCP and BOOTP (RFC 2131), with the common options of RFC 2132.

import { DHCP } from '../families.js';
import { Field, NO_FIELD, sizeOf } from './field.js';
import * as F from './generated/fields.js';
import { items } from './items.js';
import { byteAt, u16At, u32At } from './memory.js';
import { find } from './text.js';

const MAC_LENGTH = 6;
const OPTIONS_OFFSET = 240;
const MAGIC_COOKIE = 0x63825363;
const PAD = 0;
const OVERLOAD = 52;
const CLIENT_IDENTIFIER = 61;
const CLIENT_NAME = 81;
const END_OPTION = 255;
/** Wireshark reads an option below this as a plain value, but for those that are listed. */
const FIRST_STRUCTURED = 77;
const STRUCTURED: StaticArray<i32> = [43, OVERLOAD, 63];
/** Plain values among the later options. */
const PLAIN: StaticArray<i32> = [80, 91, 92, 93, 100, 101, 108, 114, 116, 118, 138, 145, 150, 252];

/** The message at [start, end), which the capture holds up to `limit`. */
export function decodeDhcp(start: i32, limit: i32, end: i32): void {
  // Wireshark reads the client's address for its summary before it shows anything.
  if (start + 34 <= limit) items.open(F.dhcp, start, limit);
  const options = start + OPTIONS_OFFSET;
  if (limit < end || options > limit || u32At(options - 4) !== MAGIC_COOKIE || !areSound(options, limit)) {
    items.giveUp(DHCP, 'a DHCP message is unusual or cut short');
    return;
  }
  items.read(F.dhcp_type, start);
  items.read(F.dhcp_hw_type, start + 1);
  items.read(F.dhcp_hw_len, start + 2);
  items.read(F.dhcp_hops, start + 3);
  items.read(F.dhcp_id, start + 4);
  items.read(F.dhcp_flags, start + 10);
  items.read(F.dhcp_flags_bc, start + 10);
  items.read(F.dhcp_ip_client, start + 12);
  items.read(F.dhcp_ip_your, start + 16);
  items.read(F.dhcp_ip_server, start + 20);
  items.read(F.dhcp_ip_relay, start + 24);
  // Wireshark takes such a number to be little-endian.
  if (byteAt(start + 8) !== 0 && byteAt(start + 9) === 0) items.giveUpOn(F.dhcp_secs, 'seems to be little-endian');
  items.read(F.dhcp_secs, start + 8);
  if (isEthernet(byteAt(start + 1)) && byteAt(start + 2) === MAC_LENGTH) items.read(F.dhcp_hw_mac_addr, start + 28);
  readPadded(F.dhcp_server, start + 44, start + 108);
  readPadded(F.dhcp_file, start + 108, start + 236);
  items.read(F.dhcp_cookie, options - 4);
  for (let at = options; at < limit; ) at = readOption(at, limit);
}

/** Whether every option is whole, and none lies in the header's own fields. */
function areSound(first: i32, limit: i32): boolean {
  let at = first;
  while (at < limit && byteAt(at) !== END_OPTION) {
    if (byteAt(at) === OVERLOAD || (byteAt(at) !== PAD && at + 2 > limit)) return false;
    at += byteAt(at) === PAD ? 1 : 2 + byteAt(at + 1);
  }
  return at <= limit;
}

/** Gives the address of the next, or `limit` if there is no more to read. */
function readOption(at: i32, limit: i32): i32 {
  const code = byteAt(at);
  if (code === PAD || code === END_OPTION) {
    // Wireshark gives both the value 0.
    if (code === PAD) items.read(F.dhcp_option_type, at);
    else items.generate(F.dhcp_option_type, 0);
    let next = code === PAD ? at : limit;
    while (next < limit && byteAt(next) === PAD) next++;
    return next;
  }
  const end = at + 2 + byteAt(at + 1);
  items.generate(F.dhcp_option_type, code);
  items.read(F.dhcp_option_length, at + 1);
  if (readValue(code, at + 2, end)) return end;
  items.giveUp(DHCP, 'DHCP option {number} is not decoded natively', code);
  return limit;
}

/** False if Wireshark may find our fields in the option, or fail on it. */
function readValue(code: i32, start: i32, end: i32): boolean {
  const length = end - start;
  if (textIn(code) !== NO_FIELD) {
    if (length > 0) readPadded(textIn(code), start, end);
    return length > 0;
  }
  const isList = listIn(code) !== NO_FIELD;
  const field = isList ? listIn(code) : valueIn(code);
  if (field !== NO_FIELD) {
    if (isList ? length % sizeOf(field) !== 0 : length !== sizeOf(field)) return false;
    for (let at = start; at < end; at += sizeOf(field)) items.read(field, at);
    return true;
  }
  if (code === CLIENT_IDENTIFIER) {
    if (length === 1 + MAC_LENGTH && isEthernet(byteAt(start))) {
      items.read(F.dhcp_hw_type, start);
      items.read(F.dhcp_hw_mac_addr, start + 1);
      return true;
    }
    // RFC 4361: a DUID that is an enterprise's own, or a UUID.
    return length > 11 && byteAt(start) === 255 && (u16At(start + 5) === 2 || u16At(start + 5) === 4);
  }
  // A name in DNS's encoding may be malformed.
  if (code === CLIENT_NAME) return length >= 3 && (byteAt(start) & 0x04) === 0;
  return code < FIRST_STRUCTURED ? STRUCTURED.indexOf(code) < 0 : PLAIN.indexOf(code) >= 0;
}

/** For the options that hold a text. */
function textIn(code: i32): Field {
  switch (code) {
    case 12:
      return F.dhcp_option_hostname;
    case 15:
      return F.dhcp_option_domain_name;
    case 17:
      return F.dhcp_option_root_path;
    case 56:
      return F.dhcp_option_message;
    case 60:
      return F.dhcp_option_vendor_class_id;
    case 66:
      return F.dhcp_option_tftp_server_name;
    case 67:
      return F.dhcp_option_bootfile_name;
    default:
      return NO_FIELD;
  }
}

/** For those that hold one number or address. */
function valueIn(code: i32): Field {
  switch (code) {
    case 1:
      return F.dhcp_option_subnet_mask;
    case 26:
      return F.dhcp_option_interface_mtu;
    case 28:
      return F.dhcp_option_broadcast_address;
    case 50:
      return F.dhcp_option_requested_ip_address;
    case 51:
      return F.dhcp_option_ip_address_lease_time;
    case 53:
      return F.dhcp_option_dhcp;
    case 54:
      return F.dhcp_option_dhcp_server_id;
    case 57:
      return F.dhcp_option_dhcp_max_message_size;
    case 58:
      return F.dhcp_option_renewal_time_value;
    case 59:
      return F.dhcp_option_rebinding_time_value;
    default:
      return NO_FIELD;
  }
}

/** For those that hold any number of them. */
function listIn(code: i32): Field {
  switch (code) {
    case 3:
      return F.dhcp_option_router;
    case 6:
      return F.dhcp_option_domain_name_server;
    case 42:
      return F.dhcp_option_ntp_server;
    case 44:
      return F.dhcp_option_netbios_over_tcpip_name_server;
    case 55:
      return F.dhcp_option_request_list_item;
    default:
      return NO_FIELD;
  }
}

/** A text that ends at its first zero byte. */
function readPadded(field: Field, start: i32, end: i32): void {
  items.textWithin(field, start, end, start, find(0, start, end));
}

function isEthernet(hardwareType: i32): boolean {
  return hardwareType === 1 || hardwareType === 6;
}
