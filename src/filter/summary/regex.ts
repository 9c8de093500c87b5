import { type LinearRegex, linearRegex } from '../../support/regex.js';

/** RE2's syntax, with exd's classes `[:s:]` (a space) and `[:t:]` (a tab). */
export function exdRegex(pattern: string): LinearRegex {
  return linearRegex(pattern.replaceAll('[:s:]', ' ').replaceAll('[:t:]', '\\t'));
}
