import { optionalFix, safeFix } from "../fixes/fix";
import { lockfileOf } from "../project/discovery/layout";
import { type Environment, environmentsOf } from "../project/environment/environment";
import { type BundlerVersions, exactBundler, isBundlerSince } from "../project/environment/versions";
import { declarationsOf } from "../project/gems/locked-gems";
import { remotesOf } from "../project/gems/specs";
import type { Project } from "../project/project";
import { DEFAULT_REMOTE } from "../ruby/gem";
import { printRequirement, sameRequirement } from "../ruby/requirement";
import { isVersion } from "../ruby/version";
import {
  type Declaration,
  type DeclaredSource,
  type Feature,
  type Gemfile,
  urlOfSource,
} from "../syntax/gemfile/model";
import { insert, remove } from "../text/edit";
import { addressOf, plainRemote } from "../text/urls";
import { limitedBy } from "./assurance";
import { note, type Report, type Rule } from "./rule";

const OUTCOME = "Bundler will refuse this Gemfile.";

function placeOf(source: DeclaredSource): string | undefined {
  const url = urlOfSource(source);
  return source.type === "path" ? source.path : url && addressOf(url);
}

function conflictOf(first: Declaration, second: Declaration): string | undefined {
  if (first.requirement && second.requirement && !sameRequirement(first.requirement, second.requirement)) {
    return `with different requirements, ${printRequirement(first.requirement)} and ${printRequirement(second.requirement)}`;
  }
  if (first.source.type === "unknown" || second.source.type === "unknown") return undefined;
  const a = placeOf(first.source);
  const b = placeOf(second.source);
  return first.source.type !== second.source.type || (a && b && a !== b) ? "with different sources" : undefined;
}

/**
 * Either of two declarations that disagree can be removed.
 *
 *   Before: gem "rack", "~> 2.2"
 *           gem "rack", "~> 3.1"
 *   After:  gem "rack", "~> 3.1"
 */
function* duplicates({ files, lockfile }: Project, gemfile: Gemfile): Iterable<Report> {
  for (const second of gemfile.declarations.filter(({ certain }) => certain)) {
    const first = declarationsOf(gemfile, second.name).find(({ certain }) => certain);
    const conflict = first && first !== second && conflictOf(first, second);
    if (!conflict) continue;
    const locked = lockfile?.dependencies.get(second.name);
    const isLocked = ({ requirement, source }: Declaration) =>
      !locked ||
      (requirement &&
        sameRequirement(requirement, locked.requirement) &&
        locked.pinned === (source.type !== "default"));
    const drop = ({ at, editable }: Declaration, kept: Declaration, which: string) => {
      const file = files.read(at.file);
      const action = isLocked(kept) ? undefined : ({ name: "relock" } as const);
      return file && editable
        ? optionalFix(`remove-duplicate:${which}`, `Remove the ${which} ${second.name}`, [remove(file, at)], action)
        : undefined;
    };
    yield {
      severity: "error",
      code: "duplicate-gem",
      gems: [second.name],
      at: second.nameAt,
      message: `${second.name} is listed twice, ${conflict}. ${OUTCOME}`,
      related: [note(first.nameAt, "It is first listed here")],
      fixes: [drop(second, first, "second"), drop(first, second, "first")],
    };
  }
}

/**
 * The fix adds the lockfile's remote to a Gemfile that has no source.
 *
 *   Before: gem "rack"
 *   After:  source "https://rubygems.org"
 *           gem "rack"
 */
function* missingSource({ lockfile }: Project, gemfile: Gemfile): Iterable<Report> {
  // Older Bundlers look for any gem in any source that the Gemfile names.
  if (!gemfile.complete || gemfile.remotes.length > 0 || gemfile.declarations.some((it) => it.source.type === "gem"))
    return;
  const needsSource = gemfile.declarations.find(({ name, source, certain }) => {
    const locked = lockfile?.gems.get(name)?.[0].source;
    // A gem that is locked without a remote is one that is installed already.
    return certain && source.type === "default" && name !== "bundler" && (!locked || remotesOf(locked).length > 0);
  });
  if (!needsSource) return;
  const [file] = gemfile.files;
  const [locked] = lockfile?.sources.flatMap(remotesOf) ?? [];
  const remote = plainRemote(locked ?? DEFAULT_REMOTE);
  // Magic comments count only at the top.
  const start = /^(?:[ \t]*(?:#.*)?\r?\n)*/.exec(file.text)?.[0].length ?? 0;
  const edits = /^[\w:/.~%+-]+$/.test(remote) ? [insert(file, start, `source "${remote}"\n\n`)] : undefined;
  yield {
    severity: "error",
    code: "no-source",
    gems: [needsSource.name],
    at: needsSource.nameAt,
    message: `The Gemfile has no source line, so Bundler does not know where to download ${needsSource.name} from.`,
    fixes: [(locked ? safeFix : optionalFix)("add-source", `Add source "${remote}"`, edits)],
  };
}

/** Outside a bundle that Nix builds, Bundler switches to the version that the lockfile names. */
function bundlerFor({ lockfile }: Project, { bundler, shell }: Environment): BundlerVersions {
  const locked = shell && lockfile?.bundledWith?.value;
  const isLater = locked && isVersion(locked) && !isBundlerSince(bundler, locked);
  return isLater ? { ...exactBundler(locked, "files"), owner: "BUNDLED WITH" } : bundler;
}

/**
 * A Gemfile feature that this Bundler is too old or too new for. A `lockfile` line for the usual file can be removed.
 *
 *   Before: lockfile "Gemfile.lock"
 *   After:
 */
function unsupportedFeature(
  project: Project,
  gemfile: Gemfile,
  environment: Environment,
  feature: Feature,
): Report | [] {
  const { at, word, name, since, removedIn } = feature;
  const bundler = bundlerFor(project, environment);
  const isRefused = since
    ? isBundlerSince(bundler, since) === false
    : isBundlerSince(bundler, removedIn ?? "") === true;
  if (!isRefused || !environment.runsBundler) return [];
  const file = project.files.read(at.file);
  const isRedundant = word === "lockfile" && gemfile.lockfile === lockfileOf(gemfile.files[0].path);
  const bound = since ? `${bundler.newestSeries} or earlier` : `${bundler.least} or later`;
  const fact = since
    ? `Only Bundler ${since} and later support ${name}`
    : `Bundler ${removedIn} and later do not support ${name}`;
  const advice = since && environment.bundle ? " To use a newer Bundler, add an entry for bundler to the gemset." : "";
  return limitedBy<Report>(bundler.assurance, {
    severity: environment.shell?.isSide ? "information" : "error",
    code: "unsupported-feature",
    names: [word],
    gems: [],
    at,
    message: `${fact}, but ${bundler.owner ?? "the gemset"} has Bundler ${bundler.version ?? bound}. ${OUTCOME}${advice}`,
    fixes: [
      safeFix(
        "remove-lockfile-line",
        "Remove the lockfile line, which names the usual file",
        file && isRedundant ? [remove(file, at)] : undefined,
      ),
    ],
  });
}

export const invalidGemfile: Rule = {
  id: "invalid-gemfile",
  summary: "The Gemfile is valid Ruby, but Bundler rejects it.",
  *check(project) {
    const { gemfile } = project;
    if (!gemfile) return;
    for (const { at, gem, code, word, message, fix: edit } of gemfile.rejections) {
      const fixes = [edit && safeFix(edit.id, edit.title, edit.edits)];
      yield {
        severity: "error",
        gems: gem ? [gem] : [],
        at,
        code,
        names: word ? [word] : [],
        message: `${message} ${OUTCOME}`,
        fixes,
      };
    }
    for (const environment of environmentsOf(project))
      yield* gemfile.features.flatMap((feature) => unsupportedFeature(project, gemfile, environment, feature));
    yield* duplicates(project, gemfile);
    yield* missingSource(project, gemfile);
  },
};
