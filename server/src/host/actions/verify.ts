// Builds a project's shell, starts Bundler in it and loads the gems. It writes nothing into the project.

import { basename, join } from "node:path";
import type { VerifyResult } from "../../core/explain/verify-result";
import type { SeenInShell } from "../../core/project/discovery/files";
import type { Layout } from "../../core/project/discovery/layout";
import type { Project } from "../../core/project/project";
import { unique } from "../../core/text/collections";
import { redact } from "../../core/text/secrets";
import { keepingOn } from "../shell/build";
import { BuildProgress } from "../shell/build-progress";
import { BuildFailure } from "../shell/capture";
import { applyDifference, type EnvDifference } from "../shell/env-difference";
import { findShells, obviousShell, shellFolderOf } from "../shell/find";
import { entryFileOf, nameOf, type Shell, type ShellSettings } from "../shell/kinds";
import { captureWithInputs } from "../shell/load";
import { loadGems } from "../shell/load-gems";
import { withWholeLogs } from "../shell/nix-logs";
import { writeRecord } from "../system/cache";
import { Failure } from "../system/failure";
import type { Variables } from "../system/process";
import { seenPathOf } from "../system/shell-records";
import type { Setup } from "./plans/propose";

export interface VerifyOptions {
  readonly settings: ShellSettings;
  /** Chooses one of the folder's shells. The default is the remembered one, or else the first. */
  readonly choose?: (folder: string) => Promise<Shell>;
  /** Receives each line of output from Nix and the hook, and each backtrace, with logins removed. */
  readonly log?: (line: string) => void;
  readonly warn?: (message: string) => void;
}

async function shellOf({ workspace }: Setup, { root, gemfile, calls }: Layout, options: VerifyOptions): Promise<Shell> {
  if (!gemfile || !workspace.files.kind(gemfile))
    throw new Failure(`There is no Gemfile in ${root}, so there is nothing to verify.`);
  const folder = shellFolderOf(root, workspace.topOf(gemfile));
  const found = await findShells(folder, options.settings);
  const shell = options.choose ? await options.choose(folder) : (obviousShell(folder, found) ?? found.shells[0]);
  const isPackage = shell?.kind === "file" && shell.file === "default.nix" && !shell.attribute;
  if (!shell || shell.kind === "ad hoc")
    throw new Failure(`${root} has no Nix shell to verify. "ruby-on-nix init" writes one.`);
  if (isPackage && calls.some(({ builder }) => builder === "bundlerApp"))
    throw new Failure(`default.nix in ${basename(folder)} is an application, and no shell. Build it with "nix-build".`);
  return shell;
}

/** What Bundler needs to know beyond the shell's own variables. */
function bundlerVariables({ layout, gemfile }: Project, difference: EnvDifference): Variables {
  const built = layout.calls[0]?.groups;
  const all = unique(gemfile?.declarations.flatMap(({ groups }) => groups ?? []) ?? []);
  // Otherwise `bundle exec` would need the groups that the call leaves out on purpose.
  const left = Array.isArray(built) ? all.filter((group) => group !== "default" && !built.includes(group)) : [];
  return {
    ...(!difference.BUNDLE_GEMFILE && { BUNDLE_GEMFILE: layout.gemfile }),
    ...(left.length > 0 && { BUNDLE_WITHOUT: left.join(":") }),
  };
}

export async function verify(setup: Setup, layout: Layout, options: VerifyOptions): Promise<VerifyResult> {
  const { workspace, signal, progress } = setup;
  const settings = { ...keepingOn(options.settings), isReadOnly: true };
  const shell = await shellOf(setup, layout, options);
  const named = { shell: nameOf(shell), shellFile: join(shell.folder, entryFileOf(shell) ?? "") };
  const show = (text: string) => options.log?.(redact(text));
  const display = new BuildProgress(show, (step) => progress?.(step));
  progress?.(`Building ${named.shell}`);
  const built = await captureWithInputs(shell, settings, {
    signal,
    files: [layout.gemfile, layout.lockfile, layout.gemset].flatMap((it) => it ?? []),
    onOutput: (text) => display.write(text),
    onHook: () => progress?.("Running the shellHook"),
    onSlowHook: options.warn,
  }).catch((error: unknown) => {
    if (error instanceof BuildFailure) return error;
    throw error;
  });
  display.end();
  if (built instanceof BuildFailure) {
    const log = await withWholeLogs(built.log.trim() || built.message, settings, signal);
    return { ...named, loaded: 0, failures: [{ stage: "shell", log }] };
  }

  progress?.("Loading the gems");
  const project = workspace.projectOf(layout);
  const env = { ...applyDifference(built.difference, settings.env), ...bundlerVariables(project, built.difference) };
  const gems = { root: layout.root, isBuiltByNix: project.bundles.length > 0, env };
  const { gemfile, ...loading } = await loadGems(gems, signal);
  const { ruby, bundler, failures } = loading;
  for (const failure of failures) if ("log" in failure) show(failure.log);
  try {
    const isWrapped = gemfile !== env.BUNDLE_GEMFILE;
    if (ruby)
      writeRecord(seenPathOf(shell.folder), { ruby, bundler, isWrapped, inputs: built.inputs } satisfies SeenInShell);
  } catch {
    // If the cache cannot be written, the rules use only the project's files.
  }
  return { ...named, ...loading };
}
