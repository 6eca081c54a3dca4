import { basename, dirname, join } from "node:path";
import { useOwnGemfile } from "../fixes/live-path-gems";
import { Evaluator } from "../nix/evaluate";
import { asString, attributeOf } from "../nix/value";
import type { Call } from "../project/discovery/call";
import { brings, extraPathsOf } from "../project/discovery/extra-paths";
import { isWithin, nixFilesOf } from "../project/discovery/files";
import { setsVariable, shellsWith } from "../project/discovery/nix-sources";
import { partOfBundle } from "../project/environment/declared-shell";
import type { Bundle } from "../project/gems/bundle";
import { type PathGem, pathGemsOf } from "../project/gems/path-gems";
import type { Project } from "../project/project";
import type { Location } from "../text/source";
import { listOf } from "../text/words";
import type { Report, Rule } from "./rule";

/** The path gems that lie beside the Gemfile's copy in the store. Where one does not, Bundler fails to start. */
function copiedGems(project: Project, bundle: Bundle, call: Call, root: string): PathGem[] {
  const { items, open } = extraPathsOf(call);
  const all = pathGemsOf(project).filter(({ spec }) => bundle.buildStatusOf(spec.name) === "built");
  const pname = asString(attributeOf(call.args.force(), "pname"));
  // Where pname is a path gem, nixpkgs copies all of gemdir.
  const copiesAll = open || all.some(({ spec }) => spec.name === pname);
  return all.filter(({ folder, gemspec }) => {
    const code = join(gemspec ? dirname(gemspec.source.path) : folder, "lib");
    const isCopied = copiesAll || items.some((item) => brings(item, root, code));
    return isWithin(root, folder) && project.files.kind(code) === "folder" && isCopied;
  });
}

/** A shell.nix whose value is the bundle's own `env`, which has the bundle and its wrappedRuby. */
function envShellOf({ files, layout }: Project, call: Call): Location | undefined {
  const all = layout.scans.flatMap((scan) => scan.files);
  const file = all.find(({ source }) => basename(source.path) === "shell.nix" && source.text.includes(".env"));
  const evaluator = new Evaluator(nixFilesOf(files));
  const top = file && evaluator.evaluate(file.root, { file });
  const value = top?.kind === "function" ? evaluator.evaluate(top.node.body, evaluator.enter(top)) : top;
  return value && partOfBundle({ at: call.at, value, hasPriority: false }, call) === "env" ? call.at : undefined;
}

function reportOf(gems: readonly PathGem[], at: Location): Report {
  const names = gems.map(({ spec }) => spec.name);
  const [copy, them] = names.length > 1 ? ["copies", "them"] : ["a copy", "it"];
  return {
    severity: "information",
    gems: names,
    at,
    message: `The shell loads ${listOf(names)} from ${copy} in the Nix store, so your edits to ${them} have no effect until you enter the shell again.`,
  };
}

export const copiedPathGem: Rule = {
  id: "copied-path-gem",
  summary: "The shell loads a path gem from a copy in the Nix store, so edits have no effect.",
  fixesAdviceOnlyOnRequest: true,
  *check(project) {
    for (const bundle of project.bundles) {
      const { call } = bundle;
      if (call?.builder !== "bundlerEnv" || !call.gemfile) continue;
      const gems = copiedGems(project, bundle, call, dirname(call.gemfile.value));
      // Ruby looks in RUBYLIB before it looks in any gem.
      if (gems.length === 0 || setsVariable(project, "RUBYLIB")) continue;
      for (const shell of shellsWith(project, call)) {
        const item = shell.packages.find((it) => ["", "wrappedRuby"].includes(partOfBundle(it, call) ?? "-"));
        if (item) yield { ...reportOf(gems, item.at), fixes: [useOwnGemfile(project, call, shell)] };
      }
      const env = envShellOf(project, call);
      if (env) yield reportOf(gems, env);
    }
  },
};
