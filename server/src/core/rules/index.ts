import { binCollision } from "./bin-collision";
import { bundlerVersion } from "./bundler-version";
import { copiedPathGem } from "./copied-path-gem";
import { droppedDefaultGem } from "./dropped-default-gem";
import { excludedGroup } from "./excluded-group";
import { exposedCredentials } from "./exposed-credentials";
import { gemConfigReplacesDefaults } from "./gem-config-replaces-defaults";
import { gitCollision } from "./git-collision";
import { incompleteEntry } from "./incomplete-entry";
import { insecureSource } from "./insecure-source";
import { invalidCall } from "./invalid-call";
import { invalidGemfile } from "./invalid-gemfile";
import { invalidHash } from "./invalid-hash";
import { missingDependency } from "./missing-dependency";
import { missingFile } from "./missing-file";
import { missingGemset } from "./missing-gemset";
import { missingHash } from "./missing-hash";
import { missingInNixpkgs } from "./missing-in-nixpkgs";
import { missingRuntime } from "./missing-runtime";
import { nativeGem } from "./native-gem";
import { platformGem } from "./platform-gem";
import { privateSource } from "./private-source";
import { rubyVersion } from "./ruby-version";
import type { Rule } from "./rule";
import { secretInStore } from "./secret-in-store";
import { staleGemset } from "./stale-gemset";
import { staleLockfile } from "./stale-lockfile";
import { syntax } from "./syntax";
import { uncopiedFile } from "./uncopied-file";
import { unsupportedNixpkgs } from "./unsupported-nixpkgs";
import { unsupportedPlatform } from "./unsupported-platform";
import { untrackedFile } from "./untracked-file";
import { unusedEntry } from "./unused-entry";
import { unusedGemset } from "./unused-gemset";
import { unwatchedGemset } from "./unwatched-gemset";
import { unwrappedRuby } from "./unwrapped-ruby";
import { vulnerableGem } from "./vulnerable-gem";
import { wrongHash } from "./wrong-hash";

/** Causes come before their effects. `fix` goes through the rules in this order. */
export const RULES: readonly Rule[] = [
  syntax,
  invalidGemfile,
  exposedCredentials,
  insecureSource,
  invalidCall,
  rubyVersion,
  missingInNixpkgs,
  missingFile,
  platformGem,
  unsupportedPlatform,
  staleLockfile,
  missingGemset,
  unusedGemset,
  staleGemset,
  incompleteEntry,
  missingDependency,
  unusedEntry,
  missingHash,
  invalidHash,
  wrongHash,
  binCollision,
  uncopiedFile,
  secretInStore,
  droppedDefaultGem,
  gitCollision,
  gemConfigReplacesDefaults,
  nativeGem,
  privateSource,
  missingRuntime,
  excludedGroup,
  bundlerVersion,
  copiedPathGem,
  unwrappedRuby,
  unwatchedGemset,
  untrackedFile,
  unsupportedNixpkgs,
  vulnerableGem,
];

/** Undefined for the id of a finding that comes only from a run or a log. */
export function ruleNamed(id: string): Rule | undefined {
  return RULES.find((rule) => rule.id === id);
}
