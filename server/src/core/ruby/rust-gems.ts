import { type NativeGem, type Recipe, RUST_SHELL, rustBindings } from "./recipes";

const NEEDS = "has a Rust extension, which needs cargo and its crates, and the build has no network";
const EVIDENCE = "the gemspec and Cargo.lock at the gem's tags";

/** Why no override can fetch a gem's crates without a hash of the user's. Each completes a sentence about the gem. */
export const OBSTACLES = {
  noLockfile: "It holds no Cargo.lock from which Nix could fetch them",
  gitCrates: "Its Cargo.lock takes crates from git, each of which needs a hash",
  gitGem: "It comes from git, so its override needs fetchCargoVendor and a hash",
};

export function unservedRust(obstacle: string, needs = NEEDS): Recipe {
  return { needs: `${needs}. ${obstacle}`, shell: RUST_SHELL };
}

function servedRust(lockfile = "Cargo.lock"): Recipe {
  return { needs: NEEDS, override: rustBindings(lockfile), shell: RUST_SHELL };
}

/** For a gem that depends on rb_sys, and has not been read. Most keep Cargo.lock at their top. */
export const UNREAD_RUST: Recipe = { ...servedRust(), standing: "guess" };

function row(gem: string, versions: string | undefined, recipe: Recipe): NativeGem {
  return { gem, versions, evidence: EVIDENCE, ...recipe };
}

const GIT_CRATES = unservedRust(OBSTACLES.gitCrates);
const OLDER_COMMONMARKER = { gem: "commonmarker", requirement: "~> 0.23", update: ["commonmarker"] };

/** They serve until the gem itself has been read. The first row that fits counts. */
export const RUST_GEMS: readonly NativeGem[] = [
  row("commonmarker", ">= 1.0.0.a, < 1.0.0.pre5", { ...GIT_CRATES, older: OLDER_COMMONMARKER }),
  row("commonmarker", ">= 1.0.0.pre5", { ...servedRust(), older: OLDER_COMMONMARKER }),
  row("tokenizers", ">= 0.2.0, <= 0.3.2", GIT_CRATES),
  row("tokenizers", "> 0.3.2", servedRust()),
  row("tiktoken_ruby", ">= 0.0.2, <= 0.0.8", GIT_CRATES),
  row("tiktoken_ruby", "> 0.0.8", servedRust()),
  row("wasmtime", "~> 0.3.0", GIT_CRATES),
  row("wasmtime", ">= 0.4", servedRust()),
  row("polars-df", ">= 0.1.4, < 0.9", GIT_CRATES),
  row("polars-df", "~> 0.21.0", GIT_CRATES),
  row("mrml", "<= 1.4.1", servedRust("ext/mrml/Cargo.lock")),
  row("mrml", "> 1.4.1", unservedRust(OBSTACLES.noLockfile)),
  row("rubydex", undefined, { needs: NEEDS, shell: RUST_SHELL, hasVariants: true }),
];
