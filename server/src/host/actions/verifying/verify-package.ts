// Builds a project's package, and runs the command with the package's programs on PATH.

import { mkdirSync } from "node:fs";
import { basename, join } from "node:path";
import { commandForPackage } from "../../../core/explain/suggested-command";
import type { VerifyResult } from "../../../core/explain/verify-result";
import { asString, asStrings, attributeOf } from "../../../core/nix/value";
import { ancestorsOf, isWithin, repositoryOf } from "../../../core/project/discovery/files";
import { environmentsOf } from "../../../core/project/environment/environment";
import type { Project } from "../../../core/project/project";
import { buildPackage, type PackageInputs } from "../../shell/build-package";
import { type Application, loadGemOf } from "../../shell/load-gems";
import { packageEnvironment } from "../../shell/package-environment";
import { type Package, packageNameOf } from "../../shell/package-files";
import { listFolder } from "../../system/disk";
import { run as runProgram } from "../../system/process";
import { withTemporaryFolder } from "../../system/temporary";
import { FETCHERS, sourceOfPin } from "../bundler/from-nix";
import type { VerifyRun } from "./verify-run";

/** A package that no other file imports gets the nixpkgs of the project's shell. */
function inputsFor(project: Project, { folder }: Package): PackageInputs {
  const { files } = project;
  const [pin] = environmentsOf(project)[0]?.nixpkgs.pins ?? [];
  const { kind, value } = (pin && sourceOfPin(pin)) ?? ({ kind: "channel", value: "" } as const);
  const top = repositoryOf(files, folder);
  const isInFlake = top && ancestorsOf(folder).some((it) => isWithin(top, it) && files.kind(join(it, "flake.nix")));
  return { nixpkgs: { fetcher: FETCHERS[kind], source: value }, repository: isInFlake ? top : undefined };
}

/** The gem and one of its executables, if a store path is the result of one of the project's `bundlerApp` calls. */
function applicationIn({ layout }: Project, paths: readonly string[]): Application | undefined {
  const applications = layout.calls.flatMap(({ builder, args }) => {
    const gem = builder === "bundlerApp" ? asString(attributeOf(args.force(), "pname")) : undefined;
    const path = gem && paths.find((it) => basename(it).replace(/^\w+-/, "").startsWith(`${gem}-`));
    if (!gem || !path) return [];
    const listed = asStrings(attributeOf(args.force(), "exes")) ?? [gem];
    const exes = listFolder(join(path, "bin")).filter((name) => listed.includes(name));
    const exe = exes.includes(gem) ? gem : exes[0];
    return exe ? { gem, program: join(path, "bin", exe) } : [];
  });
  return applications[0];
}

export function verifyPackage(run: VerifyRun, found: Package): Promise<VerifyResult> {
  const { layout, settings, options } = run;
  const { workspace, signal, progress } = run.setup;
  const project = workspace.projectOf(layout);
  const target = { kind: "package", name: packageNameOf(found), file: join(found.folder, found.file) } as const;
  return withTemporaryFolder(async (folder) => {
    const links = join(folder, "links");
    const state = join(folder, "state");
    for (const path of [links, state]) mkdirSync(path);
    const how = { folder: links, settings, inputs: inputsFor(project, found) };
    const outcome = await run.build(target, (observer) => buildPackage(found, how, observer));
    if ("failed" in outcome) return outcome.failed;

    const bins = outcome.built.map((path) => join(path, "bin"));
    const programs = bins.flatMap(listFolder).filter((name) => !name.startsWith("."));
    const own = packageEnvironment(options.settings, bins);
    const env = { ...own, STATE_DIRECTORY: own.STATE_DIRECTORY || state, RUBY_ON_NIX_PACKAGE: outcome.built[0] };
    const application = applicationIn(project, outcome.built);
    try {
      if (application) progress?.(`Loading ${application.gem}`);
      const loading = application && (await loadGemOf(application, env, signal));
      const suggestion = commandForPackage(project, application ? [basename(application.program)] : programs);
      return await run.finish({ target, programs, failures: [], ...loading }, env, suggestion);
    } finally {
      // What a program copies from the store is read-only, and could not be removed.
      await runProgram({ program: "chmod", args: ["-R", "u+rwX", state] }).catch(() => undefined);
    }
  });
}
