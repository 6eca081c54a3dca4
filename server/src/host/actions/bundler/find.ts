import { isWithin, repositoryOf } from "../../../core/project/discovery/files";
import { type LockingNeeds, lockingNeedsOf } from "../../../core/project/environment/locking";
import type { Pin } from "../../../core/project/environment/pin";
import { attributeOfSeries } from "../../../core/ruby/nixpkgs-releases";
import { compareVersions, releaseOf, seriesOf } from "../../../core/ruby/version";
import { unique } from "../../../core/text/collections";
import { memoize } from "../../../core/text/source";
import { applyDifference } from "../../shell/env-difference";
import { findShells, obviousShell, shellFolderOf } from "../../shell/find";
import { lastGood, loadShell } from "../../shell/load";
import { readHead } from "../../system/disk";
import { Failure } from "../../system/failure";
import { storeFolder } from "../../system/machine";
import { findPrograms, run, type Variables, without } from "../../system/process";
import type { Task } from "../plans/task";
import { bundlerFromNix } from "./from-nix";

/** A `bundle` program, and the versions that it reports. */
export interface BundleProgram {
  readonly program: string;
  readonly env: Variables;
  readonly version?: string;
  readonly ruby?: string;
  /** It runs on the default Ruby of the project's nixpkgs, even if we expected another version. */
  readonly isOnDefaultRuby?: boolean;
}

/** nixpkgs' binstubs and wrappedRuby always use a frozen Gemfile in the Nix store. No variable can change that. */
function isWrapped(path: string): boolean {
  const head = readHead(path, 2 ** 16);
  return head.includes("BUNDLE_FROZEN") || head.includes("gemfile-and-lockfile");
}

export function findUnwrapped(name: string, env: Variables = process.env): string[] {
  return unique(findPrograms(name, env)).filter((path) => !isWrapped(path));
}

/** The environment without what a Nix shell or `bundle exec` added. Bundler clones git gems into GEM_HOME. */
export function bundlerEnvironment(given: Variables = process.env): Variables {
  const env = without(given, /^(BUNDLE_(FROZEN|DEPLOYMENT|BIN_PATH|LOCKFILE|GEMFILE)|BUNDLER_.*|RUBYOPT)$/);
  const isReadOnly = isWithin(storeFolder(), env.GEM_HOME ?? "");
  return { ...(isReadOnly ? without(env, /^GEM_HOME$/) : env), BUNDLE_VERSION: "system" };
}

/** Returns undefined if it does not run. It runs in the project's folder, so a version manager picks the right Ruby. */
async function probe({ layout, signal }: Task, program: string, given?: Variables): Promise<BundleProgram | undefined> {
  const env = bundlerEnvironment(given);
  const command = { program, args: ["--version"], cwd: layout.root, env: { ...env, RUBYOPT: "-v" } };
  const { ok, stdout } = await run(command, { signal }).catch(() => ({ ok: false, stdout: "" }));
  signal.throwIfAborted();
  const ruby = /^ruby (\d+\.\d+\.\d+)/m.exec(stdout)?.[1];
  return ok ? { program, env, ruby, version: /^(?:Bundler version )?(\d+(?:\.\w+)+)/m.exec(stdout)?.[1] } : undefined;
}

async function* onPath(task: Task, env?: Variables): AsyncIterable<BundleProgram | undefined> {
  for (const program of findUnwrapped("bundle", env)) yield await probe(task, program, env);
}

/** With `mayBuild`, the shell is loaded if needed, which runs its hook. */
async function* inShell(task: Task, mayBuild: boolean): AsyncIterable<BundleProgram | undefined> {
  const { layout, offline, nixPath, signal } = task;
  const settings = { env: process.env, offline, nixPath };
  const folder = shellFolderOf(layout.root, repositoryOf(task.draft, layout.root) ?? layout.shellFolder ?? layout.root);
  const shell = obviousShell(folder, await findShells(folder, settings));
  const snapshot = shell && (await (mayBuild ? loadShell(shell, settings, { signal }) : lastGood(shell, settings)));
  if (snapshot) yield* onPath(task, applyDifference(snapshot.difference, process.env));
}

function isNewEnough({ version }: BundleProgram, { bundler }: LockingNeeds): boolean {
  return !version || compareVersions(releaseOf(version), bundler) >= 0;
}

export function isOnAnotherRuby({ ruby, isOnDefaultRuby }: BundleProgram, series: readonly string[]): boolean {
  return !!ruby && !isOnDefaultRuby && series.length > 0 && !series.includes(seriesOf(ruby));
}

function fits(candidate: BundleProgram, needs: LockingNeeds): boolean {
  return isNewEnough(candidate, needs) && !isOnAnotherRuby(candidate, needs.series);
}

function noBundler(seen: readonly BundleProgram[], { bundler }: LockingNeeds, nixOutput: string): Failure {
  const cause = seen.length > 0 ? "Bundler is too old" : "Bundler is not installed";
  const advice = nixOutput ? "Nix could not supply one either." : "Install Bundler or Nix, or set the path to Bundler.";
  const detail = [
    "No such bundle program is on PATH, apart from nixpkgs' wrappers, which cannot lock.",
    ...seen.map(({ program, version }) => `${program} is ${version}.`),
    nixOutput,
  ];
  return new Failure(`${cause}: this needs Bundler ${bundler} or later. ${advice}`, {
    detail: detail.join("\n").trim(),
    setting: "bundlerPath",
  });
}

async function search(task: Task, needs: LockingNeeds, attribute: string | undefined): Promise<BundleProgram> {
  const { environment, series } = needs;
  const seen: BundleProgram[] = [];
  const [pin] = environment?.nixpkgs.pins ?? [];
  let nixOutput = "";

  async function* fromNix(from: Pin | "registry" | undefined): AsyncIterable<BundleProgram | undefined> {
    const isDefault = environment?.named.attribute === "ruby" && environment.ruby.series.join() === series.join();
    const ruby = attribute ?? (series[0] && !isDefault ? attributeOfSeries(series[0]) : "ruby");
    const built = await bundlerFromNix(task, from, ruby);
    const found = built.program ? await probe(task, built.program) : undefined;
    nixOutput += built.output;
    yield found && { ...found, isOnDefaultRuby: ruby === "ruby" && from !== "registry" };
  }

  // With a manifest or a fork, there is no nixpkgs that Nix could build Bundler from.
  const canAskNix = !environment || !!(pin?.source ?? pin?.branch ?? pin?.isAssumed);
  const shell = (mayBuild: boolean) => (environment?.shell ? [inShell(task, mayBuild)] : []);
  const own = [onPath(task), ...shell(false)];
  for (const candidates of attribute ? [fromNix(pin), ...own] : [...own, ...(canAskNix ? [fromNix(pin)] : [])]) {
    for await (const candidate of candidates) {
      if (candidate && fits(candidate, needs)) return candidate;
      if (candidate) seen.push(candidate);
    }
  }
  const usable = seen.findLast((it) => isNewEnough(it, needs));
  if (usable) return usable;
  const isPinned = canAskNix && pin && !pin.isAssumed;
  for (const candidates of [...shell(true), ...(isPinned ? [] : [fromNix("registry")])])
    for await (const candidate of candidates) if (candidate && isNewEnough(candidate, needs)) return candidate;
  throw noBundler(seen, needs, nixOutput);
}

/** An action may lock several times, but searches for Bundler only once. */
const searchesOf = memoize<Task, Map<string, Promise<BundleProgram>>>(() => new Map());

/**
 * The first `bundle` that fits the project: on PATH, in its loaded shell, or from its nixpkgs. If none fits, one on
 * another Ruby is used. `attribute` asks for that Ruby from nixpkgs, even if another one is available.
 */
export async function findBundler(task: Task, attribute?: string): Promise<BundleProgram> {
  const { bundlerPath } = task;
  const configured = bundlerPath ? findPrograms(bundlerPath)[0] : undefined;
  if (configured) return { program: configured, env: bundlerEnvironment() };
  if (bundlerPath)
    throw new Failure(`The path to Bundler is set to ${bundlerPath}, but no program is there.`, {
      setting: "bundlerPath",
    });
  const needs = lockingNeedsOf(task.project(), attribute);
  const key = JSON.stringify([needs.series, needs.bundler, attribute]);
  const found = searchesOf(task).get(key) ?? search(task, needs, attribute);
  searchesOf(task).set(key, found);
  return found;
}
