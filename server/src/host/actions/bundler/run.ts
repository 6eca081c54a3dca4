import { mkdirSync, writeFileSync } from "node:fs";
import { isAbsolute, join, resolve } from "node:path";
import { ancestorsOf, isWithin, relativePath } from "../../../core/project/discovery/files";
import { lockfileOf } from "../../../core/project/discovery/layout";
import { parseBundlerConfig, withoutSettings } from "../../../core/syntax/bundler-config";
import type { Gemfile } from "../../../core/syntax/gemfile/model";
import { holdsSecret } from "../../../core/text/secrets";
import { textAt } from "../../../core/text/source";
import { projectConfigPath } from "../../registry/bundler-settings";
import { kindOf, readSource } from "../../system/disk";
import { run, type Variables } from "../../system/process";
import { withTemporaryFolder } from "../../system/temporary";
import { Scratch } from "./scratch";
import type { Task } from "../plans/task";
import { cooldownPreload } from "./add-cooldown";
import { failureOfBundler } from "./failure";
import type { BundleProgram } from "./find";
import { otherRubyPreload } from "./other-ruby";
import { preloadEnv } from "./preload";

/** Runs Bundler on a copy of the draft. */
export interface ScratchBundler {
  readonly scratch: Scratch;
  /** Runs `bundle`. If that fails, it throws with Bundler's output. */
  run(args: readonly string[], env?: Variables): Promise<void>;
  /** The current text of the lockfile. */
  lockfileText(): string;
}

/** Bundler clones git gems and keeps downloads in these folders under its `path`, even if it installs nothing. */
const DOWNLOAD_FOLDERS = ["ruby/*/cache/bundler/git", "ruby/*/bundler/gems"];

/** The files that affect locking, apart from the lockfile: the Gemfile, the files that it reads, and the gemspecs. */
function inputsOf({ draft }: Task, { files, references }: Gemfile): string[] {
  const referenced = references.flatMap(({ kind, path }) => {
    if (kind === "file") return path;
    return draft.list(path).flatMap((name) => (name.endsWith(".gemspec") ? join(path, name) : []));
  });
  return [...files.map(({ path }) => path), ...referenced];
}

function fillScratch(task: Task, scratch: Scratch, gemfile: Gemfile): void {
  const { draft, layout } = task;
  const copy = (from: string, to: string) => {
    const bytes = draft.bytes(from);
    scratch.put(to, Buffer.isBuffer(bytes) ? bytes : undefined);
  };
  // Files that are only linked are read too, so that a change to one makes the plan outdated.
  for (const path of inputsOf(task, gemfile)) draft.bytes(path);
  const changed = draft.changes().filter(({ path }) => path !== projectConfigPath(layout.root));
  for (const { path } of [...gemfile.files, ...changed]) copy(path, path);
  // Bundler uses the lockfile that is named after the Gemfile, even if the project's call names another.
  const usual = lockfileOf(gemfile.files[0].path);
  // Some Bundler versions use the Gemfile's `lockfile` line instead.
  for (const path of [usual, gemfile.lockfile ?? usual]) copy(task.project().layout.lockfile ?? usual, path);
  // If the Gemfile computes a gem's path, the lockfile still has that path.
  const pathSources = task.project().lockfile?.sources.filter(({ type }) => type === "path") ?? [];
  const locked = pathSources.flatMap(({ remotes }) => remotes.map(({ value }) => resolve(layout.root, value)));
  for (const path of [...gemfile.references.map((it) => it.path), ...locked]) scratch.link(path);
}

/** If Bundler's `path` is relative, keeps its downloads out of the real project. */
export function detachBundlePath({ layout }: Task, scratch: Scratch, path: string): void {
  if (isAbsolute(path) || path.startsWith("~")) return;
  const folder = resolve(layout.root, path);
  const existing = ancestorsOf(folder).find((it) => kindOf(it) === "folder");
  if (existing) scratch.detach(existing);
  for (const pattern of DOWNLOAD_FOLDERS) scratch.detachAll(folder, pattern);
}

/**
 * The project's settings override the environment, so Bundler gets a copy of them that is not frozen. Logins are
 * returned as variables and not written to disk, unless the key is a URL: a wrapper script would drop such a variable.
 */
function writeSettings({ draft, layout }: Task, folder: string): Variables {
  const config = draft.read(projectConfigPath(layout.root));
  mkdirSync(folder);
  if (!config) return {};
  const logins = [...parseBundlerConfig(config)].filter(
    ([key, { at }]) => /^\w+$/.test(key) && holdsSecret(textAt(config.text, at)),
  );
  const frozen = ["BUNDLE_FROZEN", "BUNDLE_DEPLOYMENT", "BUNDLE_GEMFILE", "BUNDLE_LOCKFILE"];
  writeFileSync(join(folder, "config"), withoutSettings(config, [...frozen, ...logins.map(([key]) => key)]));
  return Object.fromEntries(logins.map(([key, { value }]) => [key, value]));
}

/** Makes the paths of path gems inside the project relative, as Bundler would have done in the real project. */
function withLocalPaths(text: string, root: string): string {
  return text.replace(/^(PATH\r?\n {2}remote: )(.*)/gm, (line, head: string, path: string) =>
    isAbsolute(path) && isWithin(root, path) ? head + (relativePath(root, path) || ".") : line,
  );
}

/** The folder and the variables with which a program sees the draft as if it were the project. */
interface ScratchSetup {
  readonly scratch: Scratch;
  readonly cwd: string;
  readonly env: Variables;
  readonly gemfilePath: string;
  /** A folder for other temporary files, outside the view. */
  readonly folder: string;
}

export function withScratch<T>(
  task: Task,
  gemfile: Gemfile,
  given: Variables,
  use: (place: ScratchSetup) => Promise<T>,
): Promise<T> {
  return withTemporaryFolder((folder) => {
    const scratch = new Scratch(join(folder, "view"));
    const settings = join(folder, "settings");
    const bundlePath = task.registry.settings.get("path");
    fillScratch(task, scratch, gemfile);
    const logins = writeSettings(task, settings);
    if (bundlePath) detachBundlePath(task, scratch, bundlePath);
    const cwd = scratch.pathOf(task.layout.root);
    const gemfilePath = scratch.pathOf(gemfile.files[0].path);
    const env = {
      ...given,
      ...logins,
      BUNDLE_GEMFILE: gemfilePath,
      BUNDLE_APP_CONFIG: settings,
      BUNDLE_FROZEN: "false",
      BUNDLE_DEPLOYMENT: "false",
      PWD: cwd,
      // A gemspec may run git, which would otherwise refresh the real index from the view's links.
      GIT_OPTIONAL_LOCKS: "0",
    };
    return use({ scratch, cwd, env, gemfilePath, folder });
  });
}

/** Lets `steps` run `bundle` on the draft, and returns the new text of the lockfile. */
export function lockInScratch(
  task: Task,
  { program, env: given, isOnDefaultRuby }: BundleProgram,
  series: readonly string[],
  gemfile: Gemfile,
  steps: (bundler: ScratchBundler) => Promise<void>,
): Promise<string> {
  const { layout, offline, signal } = task;

  return withScratch(task, gemfile, given, async ({ scratch, cwd, env, gemfilePath, folder }) => {
    const otherRuby = isOnDefaultRuby ? undefined : otherRubyPreload(task.project(), series);
    const preloads = [otherRuby, cooldownPreload(task.project(), folder)].filter((it) => it !== undefined);
    const ruby = preloadEnv(preloads, folder, env);
    const paths = [scratch.pathOf(gemfile.lockfile ?? lockfileOf(gemfile.files[0].path)), lockfileOf(gemfilePath)];
    const before = readSource(lockfileOf(gemfilePath))?.text;

    async function runBundler(given: readonly string[], extra?: Variables): Promise<void> {
      const args = [...given, ...(offline ? ["--local"] : [])];
      const line = `bundle ${args.join(" ")}`;
      task.progress(`Running ${line}`);
      const { ok, output } = await run({ program, args, cwd, env: { ...env, ...ruby, ...extra } }, { signal });
      if (!ok) throw await failureOfBundler(task, line, scratch.translate(output.trim()));
    }

    const lockfileText = () => paths.map((path) => readSource(path)?.text).find((it) => it !== before) ?? before ?? "";
    await steps({ scratch, run: runBundler, lockfileText });

    return withLocalPaths(scratch.translate(lockfileText()), layout.root);
  });
}
