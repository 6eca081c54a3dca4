import type { Variables } from "../system/process";
import type { ShellVariables } from "./capture";

/** What a shell does to one variable. `wrap` keeps the user's own entries of a list such as PATH, whatever they are. */
export type VariableChange = Readonly<
  { kind: "set"; value: string } | { kind: "wrap"; prefix: string; suffix: string } | { kind: "unset" }
>;

export type EnvDifference = Readonly<Record<string, VariableChange>>;

const IGNORED_NAMES = new RegExp(
  `^(${[
    // Variables that belong to one session or process.
    "TMP|TMPDIR|TEMP|TEMPDIR|NIX_BUILD_TOP|NIX_LOG_FD|NIX_GCROOT|NIX_BUILD_CORES|NIX_ENFORCE_PURITY",
    "SHELL|HOME|USER|LOGNAME|TERM|PWD|OLDPWD|SHLVL|_|PS[1-4]|BASH_ENV|BASH_FUNC_.*|NIX_ATTRS_\\w+_FILE",
    "(VSCODE|ELECTRON|DIRENV|RUBY_ON_NIX)_.*|__\\w+",
    // Attributes of the derivation.
    "name|pname|version|system|builder|args|out|outputs|src|stdenv|shell|shellHook|packages|patches|phases",
    "strictDeps|preferLocalBuild|allowSubstitutes|enableParallel\\w+|passAsFile|buildCommand(Path)?|nobuildPhase",
    "(build|nativeBuild|propagatedBuild|propagatedNativeBuild)Inputs|deps(Build|Host|Target)\\w+",
    "(unpack|patch|configure|build|check|install|fixup)Phase|do(Install)?Check|dont[A-Z]\\w+",
    "(configure|cmake|meson)Flags|configurePlatforms",
  ].join("|")})$`,
);

/** `nix-shell --pure` sets these values to isolate a build. They would break a terminal. */
const PLACEHOLDER_PATHS = new Set(["/no-cert-file.crt", "/path-not-set", "/homeless-shelter"]);

function changeOf(name: string, before: string | undefined, after: string): VariableChange {
  const at = before && /PATH$|_DIRS$|^RUBYLIB$/.test(name) ? `:${after}:`.lastIndexOf(`:${before}:`) : -1;
  if (before === undefined || at < 0) return { kind: "set", value: after };
  return { kind: "wrap", prefix: after.slice(0, at), suffix: after.slice(at + before.length) };
}

export function differenceOf(before: Variables, after: ShellVariables): EnvDifference {
  const names = [...new Set([...Object.keys(before), ...Object.keys(after)])].sort();
  return Object.fromEntries(
    names.flatMap((name): [string, VariableChange][] => {
      const value = after[name];
      // Bash does not pass on a variable whose name is not a valid identifier.
      if (value === before[name] || IGNORED_NAMES.test(name) || !/^[A-Za-z_]\w*$/.test(name)) return [];
      if (value === undefined) return [[name, { kind: "unset" }]];
      return PLACEHOLDER_PATHS.has(value) ? [] : [[name, changeOf(name, before[name], value)]];
    }),
  );
}

export function valueAfter(change: VariableChange, before: string | undefined): string | undefined {
  if (change.kind !== "wrap") return change.kind === "set" ? change.value : undefined;
  // An empty entry in a list of folders would mean the current folder.
  return [change.prefix.slice(0, -1), before, change.suffix.slice(1)].filter(Boolean).join(":");
}

export function applyDifference(difference: EnvDifference, before: Variables): Variables {
  const changed = Object.entries(difference).map(([name, change]) => [name, valueAfter(change, before[name])] as const);
  return Object.fromEntries([...new Map([...Object.entries(before), ...changed])].filter(([, it]) => it !== undefined));
}
