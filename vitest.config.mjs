import { defineConfig } from "vitest/config";
import { EDITOR, SUITES } from "./scripts/suites.mjs";

export default defineConfig(({ mode }) => {
  const settings = {
    setupFiles: "test/support/setup.ts",
    provide: { fuzz: mode === "fuzz" },
    env: { TEST_MODE: mode },
    // These only keep a failure from hanging.
    testTimeout: mode === "bench" ? 900_000 : 180_000,
    hookTimeout: 180_000,
  };
  // vitest would leave one core free, which is half of a small machine. A benchmark or an editor needs all of it.
  const main = { test: { ...settings, ...SUITES[mode], name: "main", maxWorkers: mode === "bench" ? 1 : "100%" } };
  const editor = { test: { ...settings, include: [EDITOR], name: "editor", maxWorkers: 1 } };
  return {
    test: {
      globalSetup: "test/support/build.ts",
      disableConsoleIntercept: mode === "bench",
      projects: mode === "test" ? [main, editor] : [main],
    },
  };
});
