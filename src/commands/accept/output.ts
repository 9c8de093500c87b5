// What `bytegate accept` did, or would do.

import { escapeForLog } from '../../report/log-text.js';
import { type ColorOption, paletteFor } from '../../report/palette.js';
import { joined } from '../../report/phrases.js';
import { count, grouped } from '../../util/words.js';

export interface Acceptance {
  dryRun: boolean;
  /** Sorted by golden file. With any error, none was taken. */
  steps: Step[];
  errors: { path: string; message: string }[];
  notes: string[];
}

export interface Step {
  action: 'add' | 'replace' | 'remove' | 'keep';
  golden: string;
  current?: string;
}

const DONE = { add: 'added', replace: 'replaced', remove: 'removed', keep: 'unchanged' } as const;

export function* renderAcceptance(
  { dryRun, steps, errors, notes }: Acceptance,
  options: ColorOption,
): Generator<string> {
  const { blue, bold, dim, green, magenta, red, yellow } = paletteFor(options);
  const paints = { add: green, replace: yellow, remove: red };
  for (const { path, message } of errors)
    yield `${bold(magenta('ERROR'))} ${escapeForLog(path)}: ${escapeForLog(message)}\n`;
  for (const { action, golden, current } of errors.length > 0 ? [] : steps) {
    if (action === 'keep') continue;
    const verb = dryRun ? `would ${action}`.padEnd(13) : DONE[action].padEnd(8);
    yield `${joined([paints[action](verb), escapeForLog(golden), current && dim(`(from ${escapeForLog(current)})`)], ' ')}\n`;
  }
  for (const note of notes) yield `${blue('note')} ${escapeForLog(note)}\n`;
  if (errors.length > 0) yield `${bold(red(`${count(errors.length, 'error')}; the baseline was left as it was`))}\n`;
  else yield `${bold(describeSteps(steps, dryRun))}\n`;
}

function describeSteps(steps: Step[], dryRun: boolean): string {
  const parts = Object.entries(DONE).map(([action, done]) => {
    const amount = steps.filter((step) => step.action === action).length;
    return amount > 0 && `${grouped(amount)} ${dryRun && action !== 'keep' ? `to ${action}` : done}`;
  });
  return `${joined([count(steps.length, 'golden file'), joined(parts)], ': ')}${dryRun ? '; none written' : ''}`;
}
