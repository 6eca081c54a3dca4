// Which test files each kind of run takes. vitest.config.mjs chooses one by its --mode.

/** These run in VS Code, one at a time, after the others. */
export const EDITOR = "test/editor/*.test.ts";

/** These run Bundler to lock, and check what it wrote or said. */
const LOCKING = [
  "test/cli/{init,packagers,update}.test.ts",
  "test/core/rules/{platform-gem,stale-lockfile,unsupported-platform}.test.ts",
  "test/host/actions/**/{bundler,failures,merge-conflict,relock,scratch}.test.ts",
  "test/robustness/secrets.test.ts",
];

/** These rest on the flags, output or behaviour of Nix, Ruby, git, direnv or Neovim, which change between versions. */
const OTHER_TOOLS = [
  "test/cli/{shell,verify}.test.ts",
  "test/core/explain/real-nix.test.ts",
  "test/core/rules/{uncopied-file,untracked-file}.test.ts",
  "test/end-to-end/*.test.ts",
  "test/flake.test.ts",
  "test/host/registry/git-checkout.test.ts",
  "test/host/shell/{find,load,observe}.test.ts",
  "test/host/workspace/nixpkgs-trees.test.ts",
  "test/lsp/neovim.test.ts",
];

/** These need Nix or an installation, or take long. In the other files, the quick run skips what needs a tool. */
const SLOW = [
  "test/end-to-end/*.test.ts",
  "test/{action,corpus,flake,install}.test.ts",
  "test/properties/interleaving.test.ts",
];

const ALL = ["test/**/*.test.ts"];

export const SUITES = {
  test: { include: ALL, exclude: [EDITOR] },
  quick: { include: ALL, exclude: [EDITOR, ...SLOW] },
  debian13: { include: [...LOCKING, ...OTHER_TOOLS] },
  bundler4: { include: LOCKING },
  fuzz: { include: ["test/properties/*.test.ts"] },
  bench: { include: ["test/bench/*.bench.ts"] },
};
