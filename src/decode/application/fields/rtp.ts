import { RTP } from '../families.js';
import { FieldList } from '../field.js';

const list = new FieldList(RTP);

export const rtpFields: FieldList = list;

list.protocol('rtp', 'Real-time Transport Protocol');
list.decimal('rtp.version', 'Version', 1, 0xc0);
list.flag('rtp.padding', 'Padding', 1, 0x20);
list.flag('rtp.ext', 'Extension', 1, 0x10);
list.decimal('rtp.cc', 'Contributing sources', 1, 0x0f);
list.flag('rtp.marker', 'Marker', 1, 0x80);
list.decimal('rtp.p_type', 'Payload type', 1, 0x7f);
list.decimal('rtp.seq', 'Sequence number', 2);
list.decimal('rtp.timestamp', 'Timestamp', 4);
list.hex('rtp.ssrc', 'Synchronization source', 4);
list.hex('rtp.csrc.item', 'Contributing source', 4);
list.hex('rtp.ext.profile', 'Profile of the extension', 2);
list.decimal('rtp.ext.len', 'Length of the extension, in words', 2);
list.bytes('rtp.payload', 'Payload');
