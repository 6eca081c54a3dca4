// What to say and to offer for each cause of a failed build.

import { asOptional, type Fix, optionalFix, worthTrying } from "../fixes/fix";
import { configureGem } from "../fixes/overrides";
import { editorOf } from "../fixes/shell-edits";
import { configures } from "../project/discovery/gem-config";
import { specOf } from "../project/gems/locked-gems";
import { hasEntryInNixpkgs } from "../project/gems/needs";
import { updatesOf } from "../project/gems/updates";
import type { Project } from "../project/project";
import { listOf } from "../text/words";
import type { BuildCause } from "./build-cause";
import { hasGem } from "./gem-lookup";
import { addMissingInputs, addToShell, isInShell, packagesWith, shellOf } from "./package-fixes";

export interface FailedBuild {
  readonly project: Project;
  readonly gem: string;
  /** It is a path gem. */
  readonly isOwn: boolean;
  /** What compiled it: nixpkgs, as a part of the project's bundle; some other derivation; or Bundler in the shell. */
  readonly builder: "bundle" | "derivation" | "shell";
  readonly isMac: boolean;
}

interface Advice {
  /** Completes "The native extension of GEM failed to build". */
  readonly text: string;
  readonly fixes?: readonly (Fix | undefined)[];
  /** What the rules know about the gem's libraries has nothing to do with it. */
  readonly isWholeCause?: boolean;
}

/** A log may come from a colleague's machine, so its own paths count for more than the system that we run on. */
export function isFromMac({ systems }: Project, text: string): boolean {
  if (/-darwin|\/Users\/|\.dylib\b|\bXcode|MacOSX/.test(text)) return true;
  return !/-linux|\/home\//.test(text) && systems.every((it) => it.endsWith("-darwin"));
}

/** Makes the compiler only warn again, for this gem alone. */
function allowWarnings({ project, gem, builder }: FailedBuild, warnings: readonly string[]): Fix | undefined {
  const flags = warnings.map((it) => `-Wno-error=${it}`).join(" ");
  const [bundle] = project.bundles;
  const id = `allow-warnings:${gem}`;
  if (builder === "bundle" && bundle?.call) {
    const { call } = bundle;
    // buildFlags works in every nixpkgs, but its items are split at spaces.
    const [name, binding] =
      warnings.length === 1
        ? ["buildFlags", `buildFlags = [ "--with-cflags=${flags}" ];`]
        : ["env", `env.NIX_CFLAGS_COMPILE = "${flags}";`];
    const isFree = configures(call.gemConfig, gem, name) === false;
    if (!isFree || hasEntryInNixpkgs(project, bundle, gem)) return undefined;
    const edits = configureGem(call, gem, () => [binding]);
    return optionalFix(id, `Compile ${gem} with ${flags} through gemConfig`, edits);
  }
  const shell = builder === "shell" ? shellOf(project) : undefined;
  // This is Bundler's setting build.GEM. It splits the value as a shell would.
  const name = `BUNDLE_BUILD__${gem.toUpperCase().replaceAll(".", "__").replaceAll("-", "___")}`;
  const text = warnings.length > 1 ? `--with-cflags='${flags}'` : `--with-cflags=${flags}`;
  const edits = shell && editorOf(shell).setVariable(shell, { name, text, nix: () => `"${text}"` });
  return optionalFix(id, `Compile ${gem} with ${flags} in the shell`, edits);
}

function forCode(build: FailedBuild, quote: string, warnings: readonly string[]): Advice {
  const { project, gem, isOwn } = build;
  const text = `. The compiler says: ${quote}`;
  if (isOwn || !hasGem(project, gem)) return { text, isWholeCause: true };
  const spec = specOf(project, gem);
  // Undefined if the registry has not been asked.
  const updates = spec?.source.type === "gem" ? updatesOf(project, spec) : undefined;
  const hasLater = updates && updates.newest !== undefined;
  const action = { name: "relock", update: [gem] } as const;
  const update = hasLater !== false && project.gemfile && optionalFix(`update-gem:${gem}`, `Update ${gem}`, [], action);
  const flag = warnings.length > 0 ? allowWarnings(build, warnings) : undefined;
  const advice = [
    hasLater === false
      ? `There is no newer version of ${gem}.`
      : "A newer version of the gem may work with this compiler and Ruby.",
    ...(warnings.length > 0
      ? ["The compiler treats a warning as an error here, and a compiler flag can turn that off."]
      : []),
  ];
  const fixes = [update || undefined, hasLater ? flag : worthTrying(flag)];
  return { text: `${text}\n${advice.join(" ")}`, fixes, isWholeCause: true };
}

function forLack({ project, gem, builder }: FailedBuild, names: readonly string[]): Advice {
  const text = `: it did not find ${listOf(names, 10)}.`;
  const packages = packagesWith(names);
  if (builder === "derivation") {
    const advice = `Add the missing package to the derivation that compiles ${gem}. A library goes in buildInputs, and a program goes in nativeBuildInputs.`;
    return { text: `${text} ${advice}`, isWholeCause: true };
  }
  // Without make, nothing can be built, so the rule's advice about the gem's libraries would not help.
  const isWholeCause = names.includes("make");
  if (builder === "bundle") {
    const fixes = [addMissingInputs(project, gem, names)];
    return { text: `${text} Nix gives a gem only the packages that its gemConfig entry lists.`, fixes, isWholeCause };
  }
  const reason =
    packages.length > 0 && packages.every((it) => isInShell(project, it))
      ? `The shell already lists ${listOf(packages)}, so the log may be old, or may come from outside the shell.`
      : "A Nix shell provides only the packages that it lists.";
  return { text: `${text} ${reason}`, fixes: [addToShell(project, packages)], isWholeCause };
}

function forHeaderOfRuby({ project, builder, isMac }: FailedBuild, name: string): Advice {
  if (name.startsWith("ruby"))
    return { text: ": the Ruby that ran has no headers. Nix's Ruby has them, so check which ruby is first on PATH." };
  const text = `: Ruby's own headers include ${name}, which the compiler does not find. So no extension can be compiled for this Ruby.`;
  if (name === "stdckdint.h") {
    // Only a manifest can take a compiler from a later nixpkgs than its other packages.
    const canAdd = builder === "shell" && !shellOf(project)?.call;
    const fix = canAdd ? worthTrying(asOptional(addToShell(project, [isMac ? "clang" : "gcc"]))) : undefined;
    const advice = "Ruby was built with a newer compiler. Use at least clang 18 or gcc 14.";
    return { text: `${text} ${advice}`, fixes: [fix] };
  }
  const option = name.startsWith("jemalloc")
    ? " Ruby's jemallocSupport option causes this. Turn it off, or add"
    : " Add";
  const whom = builder === "shell" ? "the shell" : "every gem that has an extension";
  const packages = packagesWith([name]);
  const fixes = [builder === "shell" ? addToShell(project, packages) : undefined];
  return { text: `${text}${option} ${packages[0] ?? "the package that has this header"} to ${whom}.`, fixes };
}

const APPLE_SDK = "Apple's SDK is the package apple-sdk, or darwin.apple_sdk.frameworks before nixpkgs 24.11.";

/** Undefined if the build's own words are all that there is to say. */
export function adviceFor(build: FailedBuild, cause: BuildCause): Advice | undefined {
  const { project, builder, isMac } = build;
  const whole = (text: string, ...fixes: (Fix | undefined)[]) => ({ text, fixes, isWholeCause: true });
  switch (cause.kind) {
    case "words":
      return undefined;
    case "lack":
      return forLack(build, cause.names);
    case "code":
      return forCode(build, cause.quote, cause.warnings);
    case "header of Ruby":
      return { ...forHeaderOfRuby(build, cause.name), isWholeCause: true };
    case "network":
      return builder === "shell"
        ? whole(": it could not reach the server that it downloads from.")
        : {
            text: ": it needs network access, which Nix's sandbox does not allow. Provide the files that it downloads through gemConfig, or use its precompiled gem.",
          };
    case "no compiler": {
      const text = ": mkmf found no C compiler that works. The compiler's error is in the gem's mkmf.log.";
      // On macOS, Ruby passes on the flags of clang, with which it was built.
      if (isMac) return whole(`${text} On macOS, Ruby needs clang, and clang needs Apple's SDK to link. ${APPLE_SDK}`);
      return whole(text, builder === "shell" ? addToShell(project, ["gcc"]) : undefined);
    }
    case "other compiler": {
      const advice = isMac && /\bg(?:cc|\+\+)/.test(cause.quote) ? " On macOS it expects clang, not gcc." : "";
      return whole(`: the compiler does not support a flag that the build uses.${advice}`);
    }
    case "header of the compiler":
      return whole(
        `: the compiler does not find ${cause.name}, one of its own standard headers. So the problem is in the compiler's setup, not in the gem.`,
      );
    case "framework":
      return whole(`: it did not find ${cause.name}, a framework of Apple's SDK. ${APPLE_SDK}`);
    case "too old":
      return whole(
        ": a library or tool that it needs is too old. Use a newer version of that library or tool, or an older version of the gem.",
      );
  }
}
