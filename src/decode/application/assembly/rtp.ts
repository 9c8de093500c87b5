// RTP (RFC 3550), on the ports that `decode-as` gives it.

import { RTP } from '../families.js';
import * as F from './generated/fields.js';
import { items } from './items.js';
import { byteAt, u16At } from './memory.js';

const HEADER_LENGTH = 12;
const TRANSPORT_STREAM = 33;
/** Wireshark reads this as redundant audio (RFC 2198), which has payload types of its own. */
const REDUNDANT_AUDIO = 99;

/** False if Wireshark takes the datagram for something else, such as RTCP or STUN, or may find packets in it. */
export function decodeRtp(start: i32, limit: i32, end: i32): boolean {
  if (start + HEADER_LENGTH > limit || byteAt(start) >> 6 !== 2) return false;
  const second = byteAt(start + 1);
  if ((second >= 192 && second <= 223) || (second & 0x7f) === TRANSPORT_STREAM) return false;
  items.open(F.rtp, start, limit);
  items.read(F.rtp_version, start);
  items.read(F.rtp_padding, start);
  items.read(F.rtp_ext, start);
  items.read(F.rtp_cc, start);
  items.read(F.rtp_marker, start + 1);
  items.read(F.rtp_p_type, start + 1);
  items.read(F.rtp_seq, start + 2);
  items.read(F.rtp_timestamp, start + 4);
  items.read(F.rtp_ssrc, start + 8);
  if ((second & 0x7f) === REDUNDANT_AUDIO) items.giveUpOn(F.rtp_p_type, 'may occur again in redundant audio');
  const data = readOptionalParts(start, limit);
  if (data > limit) items.giveUp(RTP, 'an RTP header is cut short');
  else if (limit < end || data === limit || byteAt(start) & 0x20 || !isPlainAudio(second & 0x7f))
    items.giveUpOn(F.rtp_payload, 'depends on how Wireshark decodes the codec');
  else items.span(F.rtp_payload, data, limit);
  return true;
}

/** Gives where the payload starts. */
function readOptionalParts(start: i32, limit: i32): i32 {
  const extension = start + HEADER_LENGTH + (byteAt(start) & 0x0f) * 4;
  const hasExtension = (byteAt(start) & 0x10) !== 0;
  if (extension + (hasExtension ? 4 : 0) > limit) return limit + 1;
  for (let at = start + HEADER_LENGTH; at < extension; at += 4) items.read(F.rtp_csrc_item, at);
  if (!hasExtension) return extension;
  items.read(F.rtp_ext_profile, extension);
  items.read(F.rtp_ext_len, extension + 2);
  return extension + 4 + u16At(extension + 2) * 4;
}

/** The static types that no dissector reads. */
function isPlainAudio(type: i32): boolean {
  return type === 0 || type === 3 || type === 8 || type === 9 || type === 18;
}
