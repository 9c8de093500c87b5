// Keeps a rule's scope at the current packet and occurrence, and remembers what `previous()` reads.

import { UNDECIDED } from '../../decode/dissection.js';
import type { Field, FieldNode, FieldTree, FieldValue } from '../../decode/field-tree.js';
import { PacketTree } from '../../decode/packet-tree.js';
import { copyFields, EvaluationError } from '../../expr/index.js';
import { Packet } from '../../formats/capture/packet.js';
import { grouped } from '../../util/words.js';
import type { ChunkBytes } from '../bytes.js';
import { GroupKey, MAX_GROUPS } from '../conversations/group-key.js';
import type { PacketPipeline } from '../packet-pipeline.js';
import type { CompiledSelector } from '../select/compile.js';
import type { MissingBytes } from '../select/missing-bytes.js';
import type { Occurrence } from '../select/occurrences.js';
import type { TsharkClient } from '../select/packet-filter.js';
import { PacketFields } from './packet-fields.js';
import { hasBytesToRead, type MatchScope } from './scope.js';

export class PacketScope {
  private readonly fields: PacketFields;
  private readonly key: GroupKey;
  /** By the key of its group. Absent if the rule has no `previous()`. */
  private readonly last: Map<string, { number: number; tree: FieldTree }> | undefined;
  private group = '';

  constructor(
    private readonly scope: MatchScope,
    private readonly compiled: CompiledSelector,
    private readonly pipeline: PacketPipeline,
    client: TsharkClient,
  ) {
    this.fields = new PacketFields(
      compiled.readFields ?? [],
      pipeline,
      client,
      compiled.mayBePatched || compiled.fields.length > 0,
    );
    scope.expressions = compiled.expressions;
    this.key = new GroupKey(compiled.selector.per ?? [], compiled.registry);
    this.last = scope.expressions.previousFields.length > 0 ? new Map() : undefined;
  }

  /** False while tshark is awaited. `missing` is given for a packet that is cut or is a fragment. */
  enterPacket(missing: MissingBytes | undefined): boolean {
    const { scope } = this;
    const tree = this.fields.tree();
    if (tree === undefined) return false;
    for (const field of missing ? scope.expressions.fields : [])
      if (missing?.inExpression(field.name, [...tree.occurrences(field)].length > 0) === UNDECIDED) return false;
    const { bytes, start, end } = this.pipeline.dissection.packet;
    scope.tree = tree;
    scope.current = scope.holder = undefined;
    scope.shift = tree instanceof PacketTree ? 0 : start;
    const isPatched = this.compiled.mayBePatched && scope.bytes.slice(start, end).compare(bytes, start, end) !== 0;
    scope.original = isPatched ? bytes : undefined;
    return true;
  }

  /** Whether the packet is a target, which the first of a group is not. Throws an `EvaluationError`. */
  enterGroup(): boolean {
    const { scope, last } = this;
    if (last === undefined) return true;
    this.group = this.key.of(scope.tree);
    const previous = last.get(this.group);
    scope.previous = previous?.tree;
    scope.previousPacket = previous?.number;
    if (previous === undefined && last.size >= MAX_GROUPS) {
      const message = `per gives over ${grouped(MAX_GROUPS)} groups`;
      throw new EvaluationError('too-many-values', `${message}; select fewer packets, or split the capture`);
    }
    return previous !== undefined;
  }

  /** Call it after the packet's matches, so that what is remembered includes the rule's own writes. */
  leaveGroup(): void {
    const { scope, last } = this;
    if (last === undefined) return;
    const { packet } = this.pipeline.dissection;
    if (this.compiled.isEdit) scope.original = packet.bytes;
    last.set(this.group, {
      number: packet.number,
      tree: copyFields(scope.tree, scope.expressions.previousFields, (node) => this.valueAfterEdit(node)),
    });
  }

  /** The time lies in the packet's record, so its node has no location at which to look for a write. */
  private valueAfterEdit(node: FieldNode): FieldValue {
    const { scope, compiled } = this;
    if (!compiled.isEdit || node.field.name !== 'frame.time_epoch') return scope.readValue(node);
    const { packet } = this.pipeline.dissection;
    return Object.assign(new Packet(), packet, { bytes: (scope.bytes as ChunkBytes).buffer }).time() ?? node.value();
  }

  enterField(field: Field, { location, node: own }: Occurrence): void {
    const { scope } = this;
    const nodes = [...scope.tree.occurrences(field)];
    const isReassembled = own?.refusal === 'reassembled' && 'reassembled' in own;
    scope.current = isReassembled ? own : nodes.find((node) => node.location?.start === location.start - scope.shift);
    const { packet, starts } = this.pipeline.dissection;
    scope.holder = hasBytesToRead(field) ? undefined : { start: starts[0], end: packet.end };
  }
}
