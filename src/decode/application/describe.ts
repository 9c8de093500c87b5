// The messages that one packet holds whole, for a tree that is shown without its capture.

import type { Packet } from '../../formats/capture/packet.js';
import type { TreeNode } from '../../report/result.js';
import { count } from '../../util/words.js';
import { dissect, FULL_DEPTH } from '../dissect.js';
import { Dissection } from '../dissection.js';
import { formatValue } from '../format-field.js';
import { PacketTree } from '../packet-tree.js';
import { MESSAGES } from './families.js';
import { APPLICATION_FIELDS } from './fields/index.js';
import { applicationOf } from './index.js';
import { type ItemNode, nodesWhere } from './nodes.js';

const APPLICATION_DATA = 23;

export function describeMessages(packet: Packet): TreeNode[] {
  const dissection = new Dissection();
  const application = applicationOf(dissection, { decodeAs: [], reassemble: 'tcp' });
  for (const field of APPLICATION_FIELDS) if (field.family & MESSAGES) application.want(field);
  dissect(dissection, packet, FULL_DEPTH);
  const describe = (node: ItemNode, text: string): TreeNode => ({
    name: node.field.name,
    text,
    offset: (node.location?.start ?? dissection.at) - packet.start,
    length: node.location?.length ?? 0,
  });
  const tree = new PacketTree(dissection);
  const { items } = application;
  const messages = nodesWhere(items, tree, ({ message }) => message === undefined).map((node) => ({
    ...describe(node, node.field.title),
    children: nodesWhere(items, tree, ({ message }) => message === node.item)
      // Which field that type is depends on the hellos, in other packets.
      .filter(({ item }) => item.field.name !== 'tls.record.content_type' || item.number !== APPLICATION_DATA)
      .map((child) => describe(child, textOf(child))),
  }));
  application.close();
  return messages;
}

function textOf(node: ItemNode): string {
  const { field, from, to } = node.item;
  return field.type === 'bytes' ? count(to - from, 'byte') : formatValue(field, node.value());
}
