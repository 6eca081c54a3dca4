import { defineConfig } from "vitest/config";

const SUITES = { bench: "test/bench/*.bench.ts", fuzz: "test/properties/*.test.ts" };

export default defineConfig(({ mode }) => ({
  test: {
    include: [SUITES[mode] ?? "test/**/*.test.ts"],
    globalSetup: "test/support/build.ts",
    setupFiles: "test/support/setup.ts",
    provide: { fuzz: mode === "fuzz" },
    fileParallelism: mode !== "bench",
    disableConsoleIntercept: mode === "bench",
    env: mode === "bench" ? { TEST_DEADLINE: "840" } : {},
    // These only keep a failure from hanging.
    testTimeout: mode === "bench" ? 900_000 : 180_000,
    hookTimeout: 180_000,
  },
}));
