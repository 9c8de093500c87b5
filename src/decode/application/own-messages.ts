// Reads the messages of a rule set's own protocols in one capture, whenever the decoders come to one.

import { u16 } from '../bytes.js';
import { IN_PACKET, REASSEMBLED } from './abi.js';
import type { Transport } from './decode-as.js';
import type { Item, Items } from './items.js';
import type { DecoderModule, OwnMessageReader } from './module.js';
import type { OwnProtocol } from './own.js';

export class OwnMessages {
  /** Of the last message. */
  protocolName = '';
  private readonly byPort: Record<Transport, Map<number, OwnProtocol>> = { tcp: new Map(), udp: new Map() };
  /** For each direction of a connection that is inside a message, the name of its protocol. */
  private readonly waiting: Map<number, string> = new Map();
  /** Their positions are addresses. */
  private found: Item[] = [];

  constructor(
    private readonly module: DecoderModule,
    private readonly items: Items,
  ) {
    module.readOwnMessage = this.read;
  }

  get unfinished(): string | undefined {
    return this.waiting.values().next().value;
  }

  add(protocol: OwnProtocol): void {
    for (const { transport, ports } of protocol.spec.ports) {
      for (const port of ports) this.byPort[transport].set(port, protocol);
    }
  }

  /** Adds what has been found since the last call to the packet's items. */
  flush(origin: number): void {
    const { items } = this;
    for (const item of this.found) {
      item.start -= origin;
      item.end -= origin;
      items.list[items.count++] = item;
    }
    this.found = [];
  }

  private readonly read: OwnMessageReader = (layerIndex, header, start, limit, direction, isReassembled) => {
    this.module.refresh();
    const { bytes } = this.module;
    const isDatagram = direction === 0;
    const ports = [u16(bytes, header), u16(bytes, header + 2)];
    const [first, second] = isDatagram ? ports.sort((one, other) => one - other) : ports;
    const byPort = this.byPort[isDatagram ? 'udp' : 'tcp'];
    const protocol = (byPort.get(first) ?? byPort.get(second)) as OwnProtocol;
    const place = { layerIndex, start, place: isReassembled ? REASSEMBLED : IN_PACKET };
    const length = protocol.decode(bytes.subarray(start, limit), isDatagram, place, this.items, this.found);
    this.protocolName = protocol.spec.name;
    if (length > 0) this.waiting.delete(direction);
    else if (!isDatagram) this.waiting.set(direction, protocol.spec.name);
    return length;
  };
}
