import { type Edit, overlap } from "../text/edit";

/** Something that text edits alone cannot do. */
export type Action = Readonly<
  /** `precompiled` names gems whose variant is to be selected by system from now on. */
  | { name: "regenerate"; precompiled?: readonly string[] }
  /** Runs `bundle lock`, then regenerates. */
  | { name: "relock"; addPlatforms?: readonly string[]; update?: readonly string[] }
  /** Locks the oldest release that has the fewest known vulnerabilities, then regenerates. */
  | { name: "update-vulnerable-gem"; gem: string }
  /** Changes every file that names the Ruby or the release, and the gems that stand in the way. */
  | { name: "upgrade"; ruby?: string; nixpkgs?: string }
  /** Updates the gems that do not run on the project's Ruby, each as little as possible. */
  | { name: "update-for-ruby" }
  | { name: "force-ruby-platform" }
  /** Only adds lines to the lockfile, then regenerates. */
  | { name: "add-ruby-platform" }
  | { name: "fill-hashes"; gem: string }
  | { name: "save-as-utf8"; file: string }
  /** `mayBeIgnored` is set only on an optional fix that warns about ignored files. */
  | { name: "git-add"; files: readonly string[]; mayBeIgnored?: boolean }
  /** Replaces each `mark`, a placeholder written by the fix's edits, with the hash of its download. */
  | { name: "prefetch"; file: string; downloads: readonly { url: string; mark: string }[] }
>;

/** The edits come first, then the action. If either fails, neither has happened. */
export interface Fix {
  /**
   * Stable across releases, unlike the title. Where the fix is about one thing of several, that follows a colon, as in
   * `remove-gem:sass`. docs/fix-ids.md lists the ids.
   */
  readonly id: string;
  readonly title: string;
  /** The title in an earlier release, which `--choose` still takes. */
  readonly formerTitle?: string;
  /** Only a safe fix is applied without asking. The user must choose an optional fix or a silencing one. */
  readonly kind: "safe" | "optional" | "silence";
  readonly edits: readonly Edit[];
  readonly action?: Action;
  /** It only gives a gem something that it may lack. `fix --verify` tries it, and `init` applies it to its own files. */
  readonly isWorthTrying?: boolean;
  /** Nothing shows that the project needs it, and it can do harm. So `init` does not apply it. */
  readonly isGuess?: boolean;
  /** `init` applies it to the user's files too, since the new shell would not work without it. */
  readonly isNeededForInit?: boolean;
}

export function safeFix(
  id: string,
  title: string,
  edits: readonly Edit[] | undefined,
  action?: Action,
): Fix | undefined {
  return edits && { id, title, kind: "safe", edits, action };
}

export function optionalFix(
  id: string,
  title: string,
  edits: readonly Edit[] | undefined,
  action?: Action,
): Fix | undefined {
  return edits && { id, title, kind: "optional", edits, action };
}

/** Marks a fix as worth trying, unless it runs an action. */
export function worthTrying(fix: Fix | undefined): Fix | undefined {
  return fix && { ...fix, isWorthTrying: !fix.action };
}

/** The id without what follows its colon. */
export function baseIdOf({ id }: Fix): string {
  return id.split(":", 1)[0] ?? id;
}

export function asOptional(fix: Fix | undefined): Fix | undefined {
  return fix?.kind === "safe" ? { ...fix, kind: "optional" } : fix;
}

export function preferredOf(fixes: readonly Fix[]): Fix | undefined {
  return fixes.find(({ kind }) => kind === "safe");
}

/**
 * The fixes that are text edits alone, and can be applied together. Two that add the same argument, or edit the
 * same place, cannot: the later one has to be worked out again after the earlier.
 */
export function combine(fixes: readonly Fix[]): Fix[] {
  const taken: Edit[] = [];
  return fixes.filter(({ edits, action }) => {
    if (action || edits.some((edit) => taken.some((other) => overlap(edit, other)))) return false;
    taken.push(...edits);
    return true;
  });
}
