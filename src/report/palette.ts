import picocolors from 'picocolors';

export interface ColorOption {
  color: boolean;
}

export type Palette = ReturnType<typeof picocolors.createColors>;

const COLORED = picocolors.createColors(true);
const PLAIN = picocolors.createColors(false);

export function paletteFor({ color }: ColorOption): Palette {
  return color ? COLORED : PLAIN;
}
