import { isatty } from 'node:tty';
import type { Progress } from '../runner/progress.js';
import { grouped } from '../support/words.js';
import { STDERR, writeAll } from './output.js';

/** A run that is over sooner than this needs no bar. */
const DELAY_MS = 500;
const REDRAW_MS = 100;
const BAR_WIDTH = 24;
const CLEAR_LINE = '\r\x1b[K';

export function canShowProgress(): boolean {
  return isatty(STDERR) && process.env.TERM !== 'dumb';
}

/** Draws a bar on standard error until the function that it gives is called. */
export function showProgress(read: () => Progress): () => void {
  const started = Date.now();
  let isShown = false;
  const timer = setInterval(() => {
    const elapsed = Date.now() - started;
    if (elapsed < DELAY_MS) return;
    isShown = true;
    writeAll(STDERR, CLEAR_LINE + progressLine(read(), elapsed).slice(0, (process.stderr.columns || 80) - 1));
  }, REDRAW_MS);
  return () => {
    clearInterval(timer);
    if (isShown) writeAll(STDERR, CLEAR_LINE);
  };
}

export function progressLine({ files, totalFiles, bytes, totalBytes }: Progress, elapsedMs: number): string {
  const share = totalBytes > 0 ? bytes / totalBytes : files / totalFiles;
  const bar = '#'.repeat(Math.floor(share * BAR_WIDTH)).padEnd(BAR_WIDTH, '.');
  const left = share > 0 ? `  ${duration((elapsedMs / share - elapsedMs) / 1000)} left` : '';
  return `[${bar}] ${size(bytes)} of ${size(totalBytes)}  ${grouped(files)}/${grouped(totalFiles)} files${left}`;
}

function size(bytes: number): string {
  const units = ['B', 'kB', 'MB', 'GB', 'TB'];
  const power = Math.min(units.length - 1, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return `${(bytes / 1000 ** power).toFixed(power === 0 ? 0 : 1)} ${units[power]}`;
}

function duration(seconds: number): string {
  const whole = Math.ceil(seconds);
  return whole < 60 ? `${whole} s` : `${Math.floor(whole / 60)} min ${whole % 60} s`;
}
