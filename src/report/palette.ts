import type Picocolors from 'picocolors';

export interface ColorOption {
  color: boolean;
}

const STYLES = ['bold', 'dim', 'red', 'green', 'yellow', 'blue', 'magenta', 'cyan'] as const;

export type Palette = Record<(typeof STYLES)[number], (text: string) => string>;

const PLAIN = Object.fromEntries(STYLES.map((style) => [style, (text: string): string => text])) as Palette;
let colored: Palette | undefined;

/** picocolors opens standard output as it loads, which takes a tenth of a small run, so it loads only for colour. */
export function paletteFor({ color }: ColorOption): Palette {
  if (!color) return PLAIN;
  colored ??= (require('picocolors') as typeof Picocolors).createColors(true);
  return colored;
}
