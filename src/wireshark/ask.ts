import { availableParallelism } from 'node:os';
import pLimit from 'p-limit';
import { FileError } from '../support/errors.js';
import type { Input } from '../support/streams.js';
import { hasLua } from './catalog.js';
import { FieldFinder } from './field-finder.js';
import { Listeners } from './listeners.js';
import { Cursor, inLockstep, recorded } from './lockstep.js';
import { bitPicturesPrintout, columnsPrintout, numbersPrintout, type Printout, treePrintout } from './printouts.js';
import type { Answer, Questions } from './questions.js';
import { type Frame, readFrames, readMatches, type Subject } from './readings.js';

export type { Answer, FieldBytes, FieldPlace, FieldQuestion, FieldRefusal, Questions } from './questions.js';

/** Without Lua each filter on a pipe needs a tshark of its own, all at once, at over 100 MB each. */
export const MAX_LIVE_FILTERS_WITHOUT_LUA = 16;

/** A turn is for a capture, not a process: one that held some of its processes and waited for more could wait for ever. */
const inTurn = pLimit(Math.max(2, availableParallelism()));

type Source = Omit<Subject, 'signal'> & { signal?: AbortSignal };

/** The Lua script did not see a frame: tshark has no Lua, or its taps passed the frame over. */
class Unheard extends Error {}

/**
 * Yields one answer for each frame of a pcap or pcapng stream, in order. `openCapture` is called once for each process.
 * A call keeps its turn until it ends, so do not read two calls side by side: put all the questions in one.
 */
export async function* askTshark(
  openCapture: () => Input,
  questions: Questions,
  signal?: AbortSignal,
): AsyncGenerator<Answer[]> {
  const endTurn = await new Promise<() => void>((begin): unknown => inTurn((): Promise<void> => new Promise(begin)));
  try {
    yield* answer({ openCapture, questions, signal });
  } finally {
    endTurn();
  }
}

async function* answer(source: Source): AsyncGenerator<Answer[]> {
  const { filters, fields, live } = source.questions;
  if (filters.length + fields.length === 0) return yield* askFilterByFilter(source);
  // A file can be read again if Lua turns out to be missing, which saves asking first.
  if (live && !(await hasLua())) return yield* askWithoutListeners(source, 0);
  let answered = 0;
  try {
    for await (const answers of askListeners(source)) {
      answered += answers.length;
      yield answers;
    }
  } catch (error) {
    if (!(error instanceof Unheard)) throw error;
    if (live)
      throw new FileError(`tshark did not run the filters on packet ${answered + 1}; save the capture to a file`);
    yield* askWithoutListeners(source, answered);
  }
}

/** One process for everything, and a second only if both notes and numeric fields are asked for. */
async function* askListeners(source: Source): AsyncGenerator<Answer[]> {
  const finder = await FieldFinder.of(source.questions.fields);
  const [subject, stop] = stoppable(source);
  const listeners = new Listeners([...finder.layerFilters, ...subject.questions.filters], finder.names);
  const forNotes = notesPrintout(subject.questions);
  const printout = finder.needsBitPictures ? bitPicturesPrintout(finder.names) : (forNotes ?? numbersPrintout());
  const frames = new Cursor(readFrames(subject, printout, listeners));
  const noted = forNotes && forNotes !== printout ? new Cursor(readFrames(subject, forNotes)) : undefined;
  const takeAnswer = (): Answer => {
    const { printed, heard }: Frame = frames.take();
    if (heard?.number !== printed.number) throw new Unheard();
    return {
      number: printed.number,
      matches: heard.matches.slice(finder.layerFilters.length),
      places: finder.placesIn(heard, printed),
      notes: (noted?.take().printed ?? printed).notes,
    };
  };
  yield* inLockstep(noted ? [frames, noted] : [frames], takeAnswer, stop);
}

async function* askWithoutListeners(source: Source, answered: number): AsyncGenerator<Answer[]> {
  const [field] = source.questions.fields;
  if (field) {
    const reason = (await hasLua())
      ? `its taps skip a packet after packet ${answered}`
      : 'it has no Lua, or Lua is off';
    throw new FileError(`tshark cannot say where ${field.name} lies, because ${reason}; use index or offset`);
  }
  for await (const answers of askFilterByFilter(source)) {
    const fresh = answers.filter(({ number }): boolean => number > answered);
    if (fresh.length > 0) yield fresh;
  }
}

/** A process for each filter (on a file, one after another), and one that prints every frame. */
async function* askFilterByFilter(source: Source): AsyncGenerator<Answer[]> {
  const { filters, live } = source.questions;
  if (live && filters.length > MAX_LIVE_FILTERS_WITHOUT_LUA) {
    const limit = `a tshark without Lua can run ${MAX_LIVE_FILTERS_WITHOUT_LUA} filters on a pipe`;
    throw new FileError(`${limit}, not ${filters.length}; save the capture to a file`);
  }
  const [subject, stop] = stoppable(source);
  const verdicts: Cursor<boolean>[] = [];
  for (const filter of filters) {
    const matches = readMatches(subject, filter);
    verdicts.push(new Cursor(live ? matches : await recorded(matches)));
  }
  const frames = new Cursor(readFrames(subject, notesPrintout(subject.questions) ?? numbersPrintout()));
  const takeAnswer = (): Answer => {
    const { number, notes } = frames.take().printed;
    return { number, matches: verdicts.map((cursor): boolean => cursor.take()), places: [], notes };
  };
  yield* inLockstep([frames, ...verdicts], takeAnswer, stop);
}

function notesPrintout({ tree, columns }: Questions): Printout | undefined {
  if (tree) return treePrintout();
  return columns ? columnsPrintout() : undefined;
}

/** The source with a signal that the caller's sets off, and so does the function. */
function stoppable(source: Source): [subject: Subject, stop: () => void] {
  const controller = new AbortController();
  const stop = (): void => {
    source.signal?.removeEventListener('abort', stop);
    controller.abort(source.signal?.reason);
  };
  source.signal?.addEventListener('abort', stop);
  if (source.signal?.aborted) stop();
  return [{ ...source, signal: controller.signal }, stop];
}
