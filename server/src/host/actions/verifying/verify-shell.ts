// Builds a project's shell, starts Bundler in it, loads the gems and runs the command.

import { join } from "node:path";
import { commandForShell } from "../../../core/explain/suggested-command";
import type { VerifyResult } from "../../../core/explain/verify-result";
import type { SeenInShell } from "../../../core/project/discovery/files";
import { projectOfShell } from "../../../core/project/discovery/nix-sources";
import type { Project } from "../../../core/project/project";
import { unique } from "../../../core/text/collections";
import { applyDifference, type EnvDifference } from "../../shell/env-difference";
import { entryFileOf, nameOf, type Shell } from "../../shell/kinds";
import { captureWithInputs } from "../../shell/load";
import { loadGems } from "../../shell/load-gems";
import { writeRecord } from "../../system/cache";
import type { Variables } from "../../system/process";
import { seenPathOf } from "../../system/shell-records";
import type { VerifyRun } from "./verify-run";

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

export async function verifyShell(run: VerifyRun, shell: Shell): Promise<VerifyResult> {
  const { layout, settings, options } = run;
  const { workspace, signal, progress } = run.setup;
  const target = { kind: "shell", name: nameOf(shell), file: join(shell.folder, entryFileOf(shell) ?? "") } as const;
  const outcome = await run.build(target, (observer) =>
    captureWithInputs(shell, settings, {
      ...observer,
      files: [layout.gemfile, layout.lockfile, layout.gemset].flatMap((it) => it ?? []),
      onHook: () => progress?.("Running the shellHook"),
      onSlowHook: options.warn,
    }),
  );
  if ("failed" in outcome) return outcome.failed;

  progress?.("Loading the gems");
  const { difference, inputs } = outcome.built;
  const project = projectOfShell(workspace.projectOf(layout), target.file);
  const inShell = applyDifference(difference, options.settings.env);
  const env = { ...inShell, ...bundlerVariables(project, difference) };
  const gems = { root: layout.root, isBuiltByNix: project.bundles.length > 0, env };
  const { gemfile, ...loading } = await loadGems(gems, signal);
  const { ruby, bundler } = loading;
  try {
    const isWrapped = gemfile !== env.BUNDLE_GEMFILE;
    if (ruby) writeRecord(seenPathOf(shell.folder), { ruby, bundler, isWrapped, inputs } satisfies SeenInShell);
  } catch {
    // If the cache cannot be written, the rules use only the project's files.
  }
  // The command gets no help from `bundlerVariables`, since it would get none in a terminal.
  return run.finish({ target, ...loading }, inShell, commandForShell(project));
}
