// The fields of the built-in application protocols. The build makes each a constant for the decoders in `assembly/`.

import type { ApplicationField, Families } from '../field.js';
import { tcpFields, udpFields } from './conversations.js';
import { dhcpFields } from './dhcp.js';
import { dnsFields } from './dns.js';
import { httpFields } from './http.js';
import { rtpFields } from './rtp.js';
import { tlsFields } from './tls.js';

export const APPLICATION_FIELDS: readonly ApplicationField[] = [
  tcpFields,
  udpFields,
  dnsFields,
  dhcpFields,
  tlsFields,
  httpFields,
  rtpFields,
].flatMap(({ all }) => all);

export function protocolsOf(family: Families): ApplicationField[] {
  return APPLICATION_FIELDS.filter((field) => field.family === family && field.type === 'protocol');
}
