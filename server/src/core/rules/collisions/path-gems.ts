import { join } from "node:path";
import { appAsEnv } from "../../fixes/app-as-env";
import { optionalFix } from "../../fixes/fix";
import type { Files } from "../../project/discovery/files";
import { configures } from "../../project/discovery/gem-config";
import type { Bundle } from "../../project/gems/bundle";
import { type PathGem, pathGemsOf } from "../../project/gems/path-gems";
import type { Project } from "../../project/project";
import { groupBy } from "../../text/collections";
import { listOf } from "../../text/words";
import { placeOfGem } from "../gem-places";
import type { Report } from "../rule";
import { ignoreCollisions } from "./fixes";

/** A symlink may point back into its own folder. */
const MAX_DEPTH = 20;

interface Clash {
  readonly name: string;
  readonly gems: readonly PathGem[];
}

/** The first path at or below `name` where two of the gems have different files. Only shared paths are searched. */
function clashAt(files: Files, gems: readonly PathGem[], name: string, depth = 0): Clash | undefined {
  const pathIn = ({ folder }: PathGem) => join(folder, name);
  const texts = groupBy(
    gems.filter((it) => files.kind(pathIn(it)) === "file"),
    (it) => files.read(pathIn(it))?.text,
  );
  if (texts.size > 1) return { name, gems: [...texts.values()].map(([first]) => first) };
  const children = gems.flatMap((gem) => files.list(pathIn(gem)).map((child) => ({ gem, child })));
  for (const [child, owners] of depth < MAX_DEPTH ? groupBy(children, (it) => it.child) : []) {
    const sharing = owners.map(({ gem }) => gem);
    const clash = sharing.length > 1 && clashAt(files, sharing, `${name}/${child}`, depth + 1);
    if (clash) return clash;
  }
  return undefined;
}

/**
 * nixpkgs links each path gem's lib/ into one tree. Bundler loads them from elsewhere, so the clash does no harm.
 *
 *   Before: bundlerEnv { … }
 *   After:  bundlerEnv { … ignoreCollisions = true; }
 */
export function pathGemCollision(project: Project, bundle: Bundle): Report | undefined {
  const { call, gemConfig } = bundle;
  const linked = pathGemsOf(project).filter(
    ({ spec }) =>
      bundle.buildStatusOf(spec.name) === "built" && configures(gemConfig, spec.name, "source", "path") === false,
  );
  const clash = call?.toleratesCollisions === false && linked.length > 1 && clashAt(project.files, linked, "lib");
  const [first] = clash ? clash.gems : [];
  if (!call || !clash || !first) return undefined;
  const gems = clash.gems.map(({ spec }) => spec.name);
  const edits = call.builder === "bundlerApp" ? appAsEnv(call, ["ignoreCollisions", "true"]) : undefined;
  return {
    severity: "error",
    code: "path-gem-files",
    gems,
    at: placeOfGem(project, first.spec),
    message: `The path gems ${listOf(gems)} have different files named ${clash.name}, so Nix cannot combine them into one bundle.`,
    fixes: [
      call.builder === "bundlerApp"
        ? optionalFix("use-bundler-env", "Use bundlerEnv, and set ignoreCollisions", edits)
        : ignoreCollisions(call),
    ],
  };
}
