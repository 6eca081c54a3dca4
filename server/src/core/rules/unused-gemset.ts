import { basename } from "node:path";
import type { Rule } from "./rule";

export const unusedGemset: Rule = {
  id: "unused-gemset",
  summary: "No Nix file of the project reads the gemset.",
  *check({ layout }) {
    const file = layout.unusedGemset;
    if (!file) return;
    yield {
      severity: "information",
      gems: [],
      at: { file, start: 0, end: 0 },
      message: `No Nix file here reads ${basename(file)}, so it is neither checked nor regenerated. Delete it, or build it with bundlerEnv.`,
    };
  },
};
