import { defineConfig } from 'vitest/config';

export default defineConfig(({ mode }) => ({
  test: {
    include: [mode === 'corpus' ? 'test/corpus/*.corpus.ts' : 'test/**/*.test.ts'],
    // Many tests start tshark, which takes seconds on a busy machine.
    testTimeout: mode === 'corpus' ? 1_200_000 : 120_000,
    hookTimeout: mode === 'corpus' ? 1_200_000 : 120_000,
  },
}));
