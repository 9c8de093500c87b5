import { expect, it } from 'vitest';
import { frame, hex, pcap } from '../support/captures.js';
import { applyToBytes } from '../support/library.js';

it('a UDP checksum that comes to zero is written as ffff, though the packet is cut short', async () => {
  const datagram = (word) => frame({ payload: hex(`${word} 01020304`) });
  const cut = (bytes) => pcap([{ bytes: bytes.subarray(0, -2), wireLength: bytes.length }]);
  // Adding a message's checksum to it makes its sum ffff, and so its checksum zero.
  const word = datagram('0000').toString('hex', 40, 42);
  const { bytes } = await applyToBytes(`packets: all, offset: 42, replace: "${word}"`, cut(datagram('0000')));
  expect([datagram(word).toString('hex', 40, 42), bytes]).toEqual(['ffff', cut(datagram(word))]);
});
