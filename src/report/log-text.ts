import { printable } from '../support/words.js';

/** The bracket that turns `##[…]` or `##vso[…]` into a command to GitHub's or Azure's runner, anywhere in a line. */
export const LOG_COMMAND_BRACKET = /(?<=##(?:vso)?)\[/gi;

/**
 * Users' text on one line that steers neither a terminal nor the CI runner that reads the log.
 * GitHub also obeys a line that starts with `::`, so callers put a word of their own first.
 */
export function inert(text: string): string {
  return printable(text).replace(LOG_COMMAND_BRACKET, '\\x5b');
}
