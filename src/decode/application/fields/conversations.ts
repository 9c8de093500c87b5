import { idOf } from '../../protocols/index.js';
import { tcp } from '../../protocols/tcp.js';
import { udp } from '../../protocols/udp.js';
import { TCP_FLOW, UDP_FLOW } from '../families.js';
import { FieldList } from '../field.js';

export const tcpFields: FieldList = new FieldList(TCP_FLOW, [idOf(tcp)]);

tcpFields.generated('tcp.stream', 'Number of the connection', 32);
tcpFields.decimal('tcp.seq', 'Relative sequence number', 4);
tcpFields.generated('tcp.nxtseq', 'Relative sequence number after the segment', 32);
tcpFields.decimal('tcp.ack', 'Relative acknowledgment number', 4);
tcpFields.generated('tcp.window_size', 'Window, scaled', 32);

export const udpFields: FieldList = new FieldList(UDP_FLOW, [idOf(udp)]);

udpFields.generated('udp.stream', 'Number of the conversation', 32);
