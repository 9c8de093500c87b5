import { expect, test } from 'vitest';
import { FrameCounter } from '../../src/wireshark/frame-counter.js';
import { frame, pcap, pcapng } from '../support/captures.js';

const packets = [frame(), Buffer.alloc(0), frame({ payload: 'odd' })];

test.each([
  ['pcap', pcap(packets), 3],
  ['big-endian pcap', pcap(packets, { bigEndian: true }), 3],
  ['modified pcap', pcap(packets, { magic: 0xa1b2cd34 }), 3],
  ['pcapng in two byte orders', Buffer.concat([pcapng(packets), pcapng(packets, { bigEndian: true })]), 6],
  ['a cut capture', pcap(packets).subarray(0, -1), 2],
])('counts the whole frames of %s in chunks of any size', (_, capture, frames) => {
  for (const size of [1, 7, 12, 4096]) {
    const counter = new FrameCounter();
    for (let at = 0; at < capture.length; at += size) counter.add(capture.subarray(at, at + size));
    expect(counter.frames).toBe(frames);
  }
});
