// Which test files each kind of run takes. vitest.config.mjs chooses one by its --mode.

/** These run in VS Code, one at a time, after the others. */
export const EDITOR = "test/editor/*.test.ts";

/** These run Bundler to lock, and check what it wrote or said. */
const LOCKING = [
  "test/cli/{init,packagers,update,update-promise,upgrade}.test.ts",
  "test/cli/{audit,cooldown,gem-commands}.test.ts",
  "test/core/rules/{platform-gem,stale-lockfile,unsupported-platform}.test.ts",
  "test/end-to-end/colleagues.test.ts",
  "test/host/actions/**/{bundler,failures,merge-conflict,relock,scratch}.test.ts",
  "test/robustness/secrets.test.ts",
];

/** These rest on the flags, output or behaviour of Nix, Ruby, git, direnv or Neovim, which change between versions. */
const OTHER_TOOLS = [
  "test/cli/{self-updating,shell,upgrade-files,verify,verify-package,verify-run}.test.ts",
  "test/core/explain/{evaluation-error,real-nix}.test.ts",
  "test/core/rules/{uncopied-file,untracked-file}.test.ts",
  "test/end-to-end/*.test.ts",
  "test/flake.test.ts",
  "test/host/registry/git-checkout.test.ts",
  "test/host/shell/{find,load,observe}.test.ts",
  "test/host/workspace/nixpkgs-trees.test.ts",
  "test/lsp/neovim.test.ts",
  "test/properties/self-updating.test.ts",
  "test/releases/self-updating.test.ts",
];

/** What fits into two minutes on two cores. In these files, the quick run skips the tests that need a tool. */
const QUICK = [
  "test/{cases,layers}.test.ts",
  "test/cli/commands.test.ts",
  "test/client/*.test.ts",
  "test/core/**/*.test.ts",
  "test/lsp/{completion,diagnostics,navigation}.test.ts",
];

/** These run the command line many times, or have nothing that runs without a tool. */
const NOT_QUICK = [
  "test/core/explain/{evaluation-error,real-nix}.test.ts",
  "test/core/rules/{examples,native-gem-needs,untracked-file,wrong-hash}.test.ts",
];

export const SUITES = {
  test: { include: ["test/**/*.test.ts"], exclude: [EDITOR] },
  // Without isolation, the source is loaded once for each core instead of once for each file.
  quick: { include: QUICK, exclude: NOT_QUICK, isolate: false },
  debian13: { include: [...LOCKING, ...OTHER_TOOLS] },
  bundler4: { include: LOCKING },
  fuzz: { include: ["test/properties/*.test.ts"] },
  bench: { include: ["test/bench/*.bench.ts"] },
};
