// Whether Bundler runs with the Gemfile's copy in the store, as it does for a bundle's executables.

import { lookup } from "../../nix/value";
import type { Call } from "../discovery/call";
import { hasCommand, setsVariable, shellsWith, usesName } from "../discovery/nix-sources";
import { partOfBundle } from "../environment/declared-shell";
import type { Project } from "../project";

function partsInShells(project: Project, call: Call): (string | undefined)[] {
  return shellsWith(project, call).flatMap(({ packages }) => packages.map((it) => partOfBundle(it, call)));
}

/** Whether the call's own executables are on someone's PATH. */
export function exposesExecutables(project: Project, call: Call): boolean {
  return lookup(call.args.force(), "pname") !== "absent" || partsInShells(project, call).includes("");
}

/** Whether a plain `ruby` in a shell finds only the call's gems. */
export function hasWrappedRuby(project: Project, call: Call): boolean {
  return partsInShells(project, call).includes("wrappedRuby");
}

/** `wrappedRuby` only sets variables, so a script that runs on it may never start Bundler. */
export function startsOnCopy(project: Project, call: Call): boolean {
  const isInShell = partsInShells(project, call).some((part) => part !== undefined && part !== "ruby");
  const isStarted = usesName(project, /\bwrappedRuby\b/) && hasCommand(project, /\bbundle exec\b|\bbundler\/setup\b/);
  return exposesExecutables(project, call) || isInShell || isStarted;
}

/** Whether the shell takes only the gems from the store, while Bundler uses the project's Gemfile and path gems. */
export function usesOwnGemfile(project: Project, call: Call): boolean {
  const hasGems = usesName(project, /\bgemPath\b/) && setsVariable(project, "BUNDLE_GEMFILE");
  return hasGems && !startsOnCopy(project, call) && !usesName(project, /\b(wrappedRuby|confFiles)\b/);
}
