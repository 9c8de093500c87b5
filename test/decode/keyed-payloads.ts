// Payloads with and without a keyed value, each laid out as its specification says.

import { createHash } from 'node:crypto';
import { hex } from '../support/captures.js';
import { tcp, udp } from './packets.js';

const join = (...parts) => Buffer.concat(parts.map((part) => (typeof part === 'string' ? hex(part) : part)));
const noise = (length) => createHash('shake256', { outputLength: length }).update(`${length}`).digest();
const sized = (width, ...parts) =>
  join(
    join(...parts)
      .length.toString(16)
      .padStart(2 * width, '0'),
    ...parts,
  );
const ber = (tag, ...parts) => join(tag, sized(1, ...parts));
const text = (words) => Buffer.from(words);

/** What the rules patch. It stands once in each payload. */
export const MARK = 'c3 9e f1 8a';
const secret = (length) => join(noise(length - 28), MARK, noise(24));
const record = (type, ...body) => join(type, '0303', sized(2, ...body));
const dtls = (type, epoch, ...body) => join(type, 'fefd', epoch, '000000000001', sized(2, ...body));
export const hello = (name, random = noise(32)) => {
  const extensions = [join('0033', sized(2, sized(2, '001d', sized(2, noise(200))))), '0000'];
  const serverName = sized(2, sized(2, '00', sized(2, text(name))));
  const rest = sized(2, ...extensions, serverName, 'fe0d', sized(2, noise(100)));
  return record('16', '01', sized(3, '0303', random, '00 0002 1301 0100', rest));
};
const radius = (code, ...more) => {
  const attributes = join('08 06', MARK, ...more);
  return join(code, '07 00', Buffer.of(20 + attributes.length), noise(16), attributes);
};
const ntp = (...rest) => join('23 02 06 ec', '00'.repeat(8), MARK, noise(32), ...rest);
const snmp = (flags, digest) => {
  const security = ber('30', ber('04', '80001f8804', MARK), '020101 020101', ber('04', text('ops')), digest, '0400');
  const pdu = ber('30', '0400 0400', ber('a0', '020101 020100 020100 3000'));
  return ber('30', '020103', ber('30', '020101 020205c0 0401', flags, '020103'), ber('04', security), pdu);
};
const QUESTION = '03777777 076578616d706c65 00 0001 0001';
const answer = (address, owner = 'c00c') => join(owner, '0001 0001 00000e10 0004', address);
const dns = (answers, ...additional) =>
  join(`beef 8180 0001 000${answers.length} 0000 000${additional.length}`, QUESTION, ...answers, ...additional);
const OPT = '00 0029 1000 00008000 0000';
const TSIG = join(
  '036b657900 00fa 00ff 00000000',
  sized(2, '0b', text('hmac-sha256'), '00 000065000000 012c', sized(2, noise(32)), 'beef 0000 0000'),
);
const signature = (type) => sized(2, type, '0d 02 00000e10 66000000 65000000 1234 076578616d706c6500', noise(64));
const RRSIG = join('c00c 002e 0001 00000e10', signature('0001'));
const smb = (flags) =>
  sized(
    4,
    'fe534d42 4000 0000 00000000 0d00 0100',
    flags,
    '00'.repeat(23),
    MARK,
    '00'.repeat(4),
    noise(16),
    '04000000',
  );

/** The packet, what the doubt names, and the field that tshark has for it. */
export const KEYED = {
  'TLS data on any port': [tcp(record('17', secret(80)), '', 9001), 'TLS', 'tcp.payload'],
  'TLS data after a hello': [tcp(join(hello('a.io'), record('17', secret(80))), '', 443), 'TLS', 'tls.app_data'],
  'a Finished under GCM': [tcp(record('16', '00'.repeat(8), secret(32)), '', 443), 'TLS', 'tls.record'],
  'a Finished under CBC': [tcp(record('16', secret(64)), '', 443), 'TLS', 'tls.record'],
  'an encrypted alert': [tcp(record('15', secret(32)), '', 443), 'TLS', 'tls.alert_message'],
  DTLS: [udp(dtls('17', '0001', secret(48))), 'DTLS', 'dtls.app_data'],
  "QUIC's long header": [udp(join('e0 00000001 08', noise(8), '00 4050', secret(80))), 'QUIC', 'quic.long.packet_type'],
  "WireGuard's data": [udp(join('04000000 11223344 0100000000000000', secret(48))), 'WireGuard', 'wg.counter'],
  "WireGuard's initiation": [udp(join('01000000', secret(128), '00'.repeat(16))), 'WireGuard', 'wg.mac1'],
  IKEv2: [udp(join(noise(16), '2e 20 23 08 00000001 00000060 23000044', secret(64)), 500), 'IKE', 'isakmp.ispi'],
  'an Access-Accept': [udp(radius('02'), 1812), 'RADIUS', 'radius.authenticator'],
  'a signed Access-Request': [udp(radius('01', '5012', noise(16)), 1812), 'RADIUS', 'radius.Message_Authenticator'],
  NTP: [udp(ntp('00000001', noise(20)), 123), 'NTP', 'ntp.mac'],
  NTS: [udp(ntp('0104 0024', noise(32), '0404 0028 0010 0010', noise(32)), 123), 'NTS', 'ntp.ext.type'],
  SNMPv3: [udp(snmp('05', ber('04', noise(12))), 161), 'SNMPv3', 'snmp.msgAuthenticationParameters'],
  TSIG: [udp(dns([answer(MARK)], TSIG), 53), 'TSIG', 'dns.tsig.mac_size'],
  'TSIG in a stream': [
    tcp(join(sized(2, dns([])), sized(2, dns([answer(MARK)], TSIG))), '', 53),
    'TSIG',
    'dns.tsig.mac_size',
  ],
  'SIG(0)': [
    udp(dns([answer(MARK)], join('00 0018 00ff 00000000', signature('0000'))), 53),
    'SIG(0)',
    'dns.rrsig.signature',
  ],
  DNSSEC: [udp(dns([answer(MARK), RRSIG], OPT), 53), 'RRSIG', 'dns.rrsig.signature'],
  BFD: [udp(join('20c4 0330', MARK, '00'.repeat(16), '0218 0100 00000001', noise(16)), 3784), 'BFD', 'bfd.checksum'],
  RIP: [
    udp(
      join('0202 0000 ffff0003 002c 0110', '00'.repeat(12), '00020000', MARK, '00'.repeat(12), 'ffff0001', noise(16)),
      520,
    ),
    'RIP',
    'rip.authentication_data',
  ],
  SMB2: [tcp(smb('08'), '', 445), 'SMB', 'smb2.signature'],
};

export const IN_THE_CLEAR = {
  'a hello before TLS data': tcp(join(hello('a.io', secret(32)), record('17', noise(80))), '', 443),
  'a second hello': tcp(join(record('14', '01'), hello('a.io', secret(32))), '', 443),
  'a DTLS hello': udp(dtls('16', '0000', '01 000040 0000 000000 000040', secret(64)), 5684),
  'random bytes on the port of TLS': tcp(secret(900), '', 443),
  'text on the port of TLS': tcp(join(text('GET /index.html?q='), MARK, text(' HTTP/1.1\r\nHost: a\r\n')), '', 443),
  "a counter that looks like WireGuard's type": udp(join('04000000', MARK, '00'.repeat(56))),
  'an Access-Request': udp(radius('01'), 1812),
  NTP: udp(ntp(), 123),
  'NTP with an extension field': udp(ntp('0104 0024', noise(32)), 123),
  'NTP that refuses a key': udp(ntp('00000000'), 123),
  SNMPv3: udp(snmp('04', '0400'), 161),
  EDNS: udp(dns([answer(MARK)], OPT), 53),
  'a record beside a signed one': udp(dns([answer('c0000201'), RRSIG, answer(MARK, '026e73 c010')], OPT), 53),
  SMB2: tcp(smb('00'), '', 445),
};
