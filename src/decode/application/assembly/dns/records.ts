// What the data of each type of record holds.

import { MALFORMED, UNKNOWN_TYPE } from '../../abi.js';
import { Field, NO_FIELD } from '../field.js';
import * as F from '../generated/fields.js';
import { items } from '../items.js';
import { byteAt, u16At } from '../memory.js';
import { Cursor } from './cursor.js';

export const SRV = 33;
export const OPT = 41;
const CLIENT_SUBNET = 8;
const SERVICE_FIELDS: StaticArray<Field> = [F.dns_srv_priority, F.dns_srv_weight, F.dns_srv_port, F.dns_srv_target];

const recordData = new Cursor();
const parameterValue = new Cursor();

/** Gives the address after the parts that the type has, or `MALFORMED` or `UNKNOWN_TYPE`. */
export function readRecordData(type: i32, start: i32, end: i32): i32 {
  const data = recordData.over(start, end);
  switch (type) {
    case 1: // A
      return data.fixed(F.dns_a).at;
    case 2: // NS
      return data.name(F.dns_ns).at;
    case 3: // MD
      return data.name(F.dns_md).at;
    case 4: // MF
      return data.name(F.dns_mf).at;
    case 5: // CNAME
      return data.name(F.dns_cname).at;
    case 6: // SOA
      return data
        .name(F.dns_soa_mname)
        .name(F.dns_soa_rname)
        .fixed(F.dns_soa_serial_number)
        .fixed(F.dns_soa_refresh_interval)
        .fixed(F.dns_soa_retry_interval)
        .fixed(F.dns_soa_expire_limit)
        .fixed(F.dns_soa_minimum_ttl).at;
    case 7: // MB
      return data.name(F.dns_mb).at;
    case 8: // MG
      return data.name(F.dns_mg).at;
    case 9: // MR
      return data.name(F.dns_mr).at;
    case 10: // NULL
      return data.rest(F.dns_null).at;
    case 11: // WKS
    case 25: // KEY
      return data.skip(4).rest(NO_FIELD).at;
    case 12: // PTR
      return data.name(F.dns_ptr_domain_name).at;
    case 13: // HINFO
      return data.text(F.dns_hinfo_cpu_length, F.dns_hinfo_cpu).text(F.dns_hinfo_os_length, F.dns_hinfo_os).at;
    case 14: // MINFO
      return data.name(F.dns_minfo_r).name(F.dns_minfo_e).at;
    case 15: // MX
      return data.fixed(F.dns_mx_preference).name(F.dns_mx_mail_exchange).at;
    case 16: // TXT
      return data.texts(F.dns_txt_length, F.dns_txt).at;
    case 17: // RP
      return data.name(F.dns_rp_mailbox).name(F.dns_rp_txt_rr).at;
    case 18: // AFSDB
      return data.fixed(F.dns_afsdb_subtype).name(F.dns_afsdb_hostname).at;
    case 19: // X25
      return data.skipVector(1).at;
    case 21: // RT
      return data.skip(2).name(F.dns_rt_intermediate_host).at;
    case 22: // NSAP
    case 61: // OPENPGPKEY
      return data.rest(NO_FIELD).at;
    case 23: // NSAP-PTR
      return data.name(NO_FIELD).at;
    case 24: // SIG
    case 46: // RRSIG
      return data
        .fixed(F.dns_rrsig_type_covered)
        .fixed(F.dns_rrsig_algorithm)
        .fixed(F.dns_rrsig_labels)
        .fixed(F.dns_rrsig_original_ttl)
        .skip(8)
        .fixed(F.dns_rrsig_key_tag)
        .name(F.dns_rrsig_signers_name)
        .rest(F.dns_rrsig_signature).at;
    case 26: // PX
      return data.skip(2).name(NO_FIELD).name(NO_FIELD).at;
    case 27: // GPOS
      return data.skipVector(1).skipVector(1).skipVector(1).at;
    case 28: // AAAA
      return data.fixed(F.dns_aaaa).at;
    case 29: // LOC
      return data.skip(16).at;
    case SRV:
      return data.fixed(F.dns_srv_priority).fixed(F.dns_srv_weight).fixed(F.dns_srv_port).name(F.dns_srv_target).at;
    case 35: // NAPTR
      return data
        .fixed(F.dns_naptr_order)
        .fixed(F.dns_naptr_preference)
        .text(F.dns_naptr_flags_length, F.dns_naptr_flags)
        .text(F.dns_naptr_service_length, F.dns_naptr_service)
        .text(F.dns_naptr_regex_length, F.dns_naptr_regex)
        .name(F.dns_naptr_replacement).at;
    case 36: // KX
      return data.fixed(F.dns_kx_preference).name(F.dns_kx_key_exchange).at;
    case 37: // CERT
      return data.skip(5).rest(NO_FIELD).at;
    case 39: // DNAME
      return data.name(F.dns_dname).at;
    case OPT:
      return data.repeat(readOption).at;
    case 43: // DS
    case 59: // CDS
    case 32769: // DLV
      return data.fixed(F.dns_ds_key_id).fixed(F.dns_ds_algorithm).fixed(F.dns_ds_digest_type).rest(F.dns_ds_digest).at;
    case 44: // SSHFP
      return data.fixed(F.dns_sshfp_algorithm).fixed(F.dns_sshfp_fingerprint_type).rest(F.dns_sshfp_fingerprint).at;
    case 47: // NSEC
      return data.name(F.dns_nsec_next_domain_name).repeat(readTypeWindow).at;
    case 48: // DNSKEY
    case 60: // CDNSKEY
      return data
        .fixed(F.dns_dnskey_flags)
        .fixed(F.dns_dnskey_protocol)
        .fixed(F.dns_dnskey_algorithm)
        .rest(F.dns_dnskey_public_key).at;
    case 49: // DHCID
      return data.rest(F.dns_dhcid_rdata).at;
    case 50: // NSEC3
      return data
        .fixed(F.dns_nsec3_algo)
        .fixed(F.dns_nsec3_flags)
        .fixed(F.dns_nsec3_iterations)
        .skipVector(1)
        .skipVector(1)
        .repeat(readTypeWindow).at;
    case 51: // NSEC3PARAM
      return data.fixed(F.dns_nsec3_algo).fixed(F.dns_nsec3_flags).fixed(F.dns_nsec3_iterations).skipVector(1).at;
    case 52: // TLSA
      return data
        .fixed(F.dns_tlsa_certificate_usage)
        .fixed(F.dns_tlsa_selector)
        .fixed(F.dns_tlsa_matching_type)
        .rest(F.dns_tlsa_certificate_association_data).at;
    case 62: // CSYNC
      return data.skip(6).repeat(readTypeWindow).at;
    case 63: // ZONEMD
      return data.skip(6).rest(NO_FIELD).at;
    case 64: // SVCB
    case 65: // HTTPS
      return data.fixed(F.dns_svcb_svcpriority).name(F.dns_svcb_targetname).repeat(readParameter).at;
    case 99: // SPF
      return data.texts(F.dns_spf_length, F.dns_spf).at;
    case 104: // NID
    case 106: // L64
      return data.skip(10).at;
    case 105: // L32
    case 108: // EUI48
      return data.skip(6).at;
    case 107: // LP
      return data.skip(2).name(NO_FIELD).at;
    case 109: // EUI64
      return data.skip(8).at;
    case 250: // TSIG
      return data.name(F.dns_tsig_algorithm_name).skip(8).skipVector(2).skip(4).skipVector(2).at;
    case 256: // URI
      giveUpOnServiceFields();
      return data.skip(4).rest(NO_FIELD).at;
    case 257: // CAA
      return data.fixed(F.dns_caa_flags).text(NO_FIELD, F.dns_caa_tag).rest(NO_FIELD).at;
    default:
      return UNKNOWN_TYPE;
  }
}

/** Whether no release of Wireshark looks into the data of a type that is unknown here: it is unassigned or private. */
export function isOpaque(type: i32): boolean {
  return (type >= 300 && type < 32768) || (type > 32769 && type < 65281) || type > 65422;
}

/** Later releases show a URI record under the names of a service's. */
function giveUpOnServiceFields(): void {
  for (let index = 0; index < SERVICE_FIELDS.length; index++)
    items.giveUpOn(SERVICE_FIELDS[index], 'is in a URI record for only some releases of Wireshark');
}

/** RFC 4034, section 4.1.2. Wireshark shows each type in the bitmap as the type of a record. */
function readTypeWindow(data: Cursor): boolean {
  const at = data.take(1);
  if (data.takeVector(1) === MALFORMED) return false;
  for (let bit = 0; items.wants(F.dns_resp_type) && bit < byteAt(at + 1) * 8; bit++) {
    if (byteAt(at + 2 + (bit >> 3)) & (0x80 >> (bit & 7))) items.generate(F.dns_resp_type, byteAt(at) * 256 + bit);
  }
  return true;
}

function readOption(data: Cursor): boolean {
  const at = data.take(2);
  if (data.takeVector(2) === MALFORMED || !isOptionLength(u16At(at), u16At(at + 2))) return false;
  items.read(F.dns_opt_code, at);
  items.read(F.dns_opt_len, at + 2);
  items.span(F.dns_opt_data, at + 4, data.at);
  if (u16At(at) === CLIENT_SUBNET) {
    items.read(F.dns_opt_client_family, at + 4);
    items.read(F.dns_opt_client_netmask, at + 6);
    items.read(F.dns_opt_client_scope, at + 7);
  }
  return true;
}

/** Some release of Wireshark looks into each of these options. */
function isOptionLength(code: i32, length: i32): boolean {
  switch (code) {
    case 1:
      return length === 18;
    case 2:
      return length >= 4 && length <= 8;
    case 4:
      return length >= 8 && length <= 20;
    case CLIENT_SUBNET:
      return length >= 4 && length <= 20;
    case 10:
      return length >= 8 && length <= 40;
    case 15:
      return length >= 2;
    // These hold names, or are drafts.
    case 13:
    case 18:
    case 19:
      return length === 0;
    default:
      return code !== 20730;
  }
}

/** RFC 9460. */
function readParameter(data: Cursor): boolean {
  const at = data.take(2);
  if (data.takeVector(2) === MALFORMED) return false;
  items.read(F.dns_svcb_svcparam_key, at);
  const value = parameterValue.over(at + 4, data.at);
  switch (u16At(at)) {
    case 0: // Mandatory keys
      return (value.end - value.at) % 2 === 0;
    case 1:
      value.texts(F.dns_svcb_svcparam_alpn_length, F.dns_svcb_svcparam_alpn);
      break;
    case 2: // No default protocol
      break;
    case 3:
      value.fixed(F.dns_svcb_svcparam_port);
      break;
    case 4:
      while (value.hasMore) value.fixed(F.dns_svcb_svcparam_ipv4hint_ip);
      break;
    case 5: // Encrypted client hello
      value.skipVector(2);
      break;
    case 6:
      while (value.hasMore) value.fixed(F.dns_svcb_svcparam_ipv6hint_ip);
      break;
    default:
      return true;
  }
  return value.at === value.end;
}
