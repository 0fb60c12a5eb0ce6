import { defineConfig } from 'vitest/config';

// Limits are generous because they only catch hangs: no test measures time.
const limits = { testTimeout: 120_000, hookTimeout: 120_000 };

export default defineConfig({
  test: {
    projects: [
      {
        test: {
          name: 'unit',
          include: ['test/**/*.test.ts'],
          exclude: ['test/{interop,corpus,install}/**'],
          ...limits,
        },
      },
      { test: { name: 'interop', include: ['test/interop/**/*.test.ts'], ...limits } },
      { test: { name: 'install', include: ['test/install/**/*.test.ts'], testTimeout: 900_000, hookTimeout: 900_000 } },
      { test: { name: 'corpus', include: ['test/corpus/**/*.test.ts'], ...limits } },
    ],
  },
});
