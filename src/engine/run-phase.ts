// Runs the rules that read a file in one way, and knows how to write the file as they leave it.

import type { Content } from '../formats/content.js';
import { Overlay } from '../io/overlay.js';
import { inputOf, readBytes, type Store } from '../io/store.js';
import { copy, type Output } from '../io/streams.js';
import { isOnPackets, type Rule } from '../rules/model.js';
import { FileError } from '../util/errors.js';
import { doubtNotes } from './dump-notes.js';
import { doubtBrokenChecksums } from './edits/broken-checksums.js';
import type { FileContext } from './file-context.js';
import { runFileRules } from './file-pass.js';
import { type ChunkSink, runPacketRules } from './packet-pass.js';
import type { Phase } from './plan.js';
import type { Destination, Revision } from './revision.js';

/** Given a destination, patched packets go there as they are read, if no other rule has to see them first. */
export async function runPhase(
  phase: Phase,
  content: Content,
  context: FileContext,
  destination?: Destination,
): Promise<Revision> {
  if (content.whyReadOnly && phase.writes) throw new FileError(content.whyReadOnly);
  const { passes, resizingRule } = phase;
  if (resizingRule && isOnPackets(resizingRule)) {
    const { rewriteCapture } = await import('./edits/packets/index.js');
    return rewriteCapture(resizingRule, content, context, destination);
  }
  if (resizingRule) {
    const { resizeFile } = await import('./edits/file/index.js');
    const resized = await resizeFile(resizingRule, content, context);
    if (resized === undefined) return { isChanged: false };
    if (!content.capture) doubtBrokenChecksums([resizingRule], await content.source.store(), resized, context);
    return revisionOf(resized, content, true);
  }
  const isStreamed = shouldStream(phase, content, destination);
  const overlay = phase.writes && !isStreamed ? context.own(new Overlay(await content.source.store())) : undefined;
  for (const pass of isStreamed ? passes.slice(0, -1) : passes) {
    if (isOnPackets(pass[0])) await runPacketRules(pass, content, context, overlay, overlay && writeChangesTo(overlay));
    else await runFileRules(pass, content, overlay ?? (await content.source.store()), context);
  }
  const streamed = isStreamed && (await streamPackets(passes[passes.length - 1], content, context, destination));
  const notes = content.notes?.();
  if (notes) await doubtNotes(passes.flat(), notes, context);
  if (streamed) return streamed;
  if (!overlay?.isChanged()) return { isChanged: false };
  if (!content.capture) doubtBrokenChecksums(passes.flat(), await content.source.store(), overlay, context);
  return revisionOf(overlay, content);
}

function revisionOf(patched: Store, content: Content, isResized = false): Revision {
  const save = (file: Output): Promise<void> =>
    content.save?.(patched, file, isResized) ?? saveWhole(patched, content, file, isResized);
  return { isChanged: true, save };
}

/** What goes into a pipe cannot be taken back, so there it waits if any rule on the whole file might still fail. */
function shouldStream(
  { endsInStream, passes, writes }: Phase,
  { source }: Content,
  destination: Destination | undefined,
): boolean {
  if (!source.isLive) return endsInStream && writes;
  return endsInStream && passes.length === 1 && (writes || destination !== undefined);
}

function writeChangesTo(overlay: Overlay): ChunkSink {
  return async (patched, _, position) => {
    if (!patched.equals(readBytes(overlay, position, patched.length))) overlay.write(patched, position);
  };
}

async function saveWhole(patched: Store, content: Content, file: Output, isResized: boolean): Promise<void> {
  const output = await content.encodeTo(file, isResized);
  await copy(inputOf(patched), output);
  await output.end();
}

/** Nothing is written until a byte changes; what came before it is then read again. A live pipe cannot wait for that. */
async function streamPackets(
  rules: Rule[],
  content: Content,
  context: FileContext,
  destination: Destination | undefined,
): Promise<Revision> {
  let isChanged = false;
  let output: Output | undefined;
  await runPacketRules(rules, content, context, undefined, async (patched, original, position) => {
    isChanged ||= !patched.equals(original);
    if (
      output === undefined &&
      destination !== undefined &&
      (isChanged || (content.source.isLive && !content.whyReadOnly))
    ) {
      output = await content.encodeTo(destination.open());
      await copy(content.source.open(), output, position);
    }
    await output?.write(patched);
  });
  await output?.end();
  return { isChanged, isSaved: output !== undefined };
}
