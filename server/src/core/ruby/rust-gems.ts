import { type NativeGem, type Recipe, RUST_SHELL, rustBindings } from "./recipes";

const NEEDS = "has a Rust extension, which needs cargo and Rust crates, but the build has no network access";
const EVIDENCE = "the gemspec and Cargo.lock at the gem's tags";

/** Reasons why an override cannot fetch a gem's crates unless the user supplies a hash. Shown in messages. */
export const OBSTACLES = {
  noLockfile: "It has no Cargo.lock, which Nix needs to download the crates",
  gitCrates: "Its Cargo.lock has crates from git, and Nix needs a hash for each of them",
  gitGem: "It comes from git, so its gemConfig entry needs fetchCargoVendor and a hash",
};

export function rustWithoutOverride(obstacle: string): Recipe {
  return { needs: `${NEEDS}. ${obstacle}`, shell: RUST_SHELL };
}

function rustWithOverride(lockfile = "Cargo.lock"): Recipe {
  return { needs: NEEDS, override: rustBindings(lockfile), shell: RUST_SHELL };
}

/** For a gem that depends on rb_sys, and has not been read. Most keep Cargo.lock at their top. */
export const DEFAULT_RUST_RECIPE: Recipe = { ...rustWithOverride(), confidence: "guess" };

function row(gem: string, versions: string | undefined, recipe: Recipe): NativeGem {
  return { gem, versions, evidence: EVIDENCE, ...recipe };
}

const GIT_CRATES = rustWithoutOverride(OBSTACLES.gitCrates);
const OLDER_COMMONMARKER = { gem: "commonmarker", requirement: "~> 0.23", update: ["commonmarker"] };

/** Used until the gem itself has been read. The first matching row is used. */
export const RUST_GEMS: readonly NativeGem[] = [
  row("commonmarker", ">= 1.0.0.a, < 1.0.0.pre5", { ...GIT_CRATES, older: OLDER_COMMONMARKER }),
  row("commonmarker", ">= 1.0.0.pre5", { ...rustWithOverride(), older: OLDER_COMMONMARKER }),
  row("tokenizers", ">= 0.2.0, <= 0.3.2", GIT_CRATES),
  row("tokenizers", "> 0.3.2", rustWithOverride()),
  row("tiktoken_ruby", ">= 0.0.2, <= 0.0.8", GIT_CRATES),
  row("tiktoken_ruby", "> 0.0.8", rustWithOverride()),
  row("wasmtime", "~> 0.3.0", GIT_CRATES),
  row("wasmtime", ">= 0.4", rustWithOverride()),
  row("polars-df", ">= 0.1.4, < 0.9", GIT_CRATES),
  row("polars-df", "~> 0.21.0", GIT_CRATES),
  row("mrml", "<= 1.4.1", rustWithOverride("ext/mrml/Cargo.lock")),
  row("mrml", "> 1.4.1", rustWithoutOverride(OBSTACLES.noLockfile)),
  row("rubydex", undefined, { needs: NEEDS, shell: RUST_SHELL, hasVariants: true }),
];
