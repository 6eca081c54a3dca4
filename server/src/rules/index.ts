import { binCollision } from "./bin-collision";
import { incompleteEntry } from "./incomplete-entry";
import { invalidHash } from "./invalid-hash";
import { missingDependency } from "./missing-dependency";
import { missingGemset } from "./missing-gemset";
import { missingHash } from "./missing-hash";
import { platformGem } from "./platform-gem";
import type { Rule } from "./rule";
import { staleGemset } from "./stale-gemset";
import { staleLockfile } from "./stale-lockfile";
import { syntax } from "./syntax";
import { unsupportedPlatform } from "./unsupported-platform";
import { unusedEntry } from "./unused-entry";
import { wrongHash } from "./wrong-hash";

/** Causes before their effects, which is the order in which `fix` goes through them. */
export const RULES: readonly Rule[] = [
  syntax,
  platformGem,
  unsupportedPlatform,
  staleLockfile,
  missingGemset,
  staleGemset,
  incompleteEntry,
  missingDependency,
  unusedEntry,
  missingHash,
  invalidHash,
  wrongHash,
  binCollision,
];
