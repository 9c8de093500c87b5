import { defineConfig } from 'vitest/config';

export default defineConfig(({ mode }) => ({
  test: {
    include: [{ corpus: 'test/corpus/*.corpus.ts', fuzz: 'test/fuzz/*.test.ts' }[mode] ?? 'test/**/*.test.ts'],
    fileParallelism: mode !== 'fuzz',
    // Many tests start tshark, which takes seconds on a busy machine.
    testTimeout: mode === 'test' ? 120_000 : 3_600_000,
    hookTimeout: mode === 'test' ? 120_000 : 3_600_000,
  },
}));
