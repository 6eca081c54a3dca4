// Each public project gets CHECKSUMS, and real Nix then shows what bundlerEnv builds from both kinds of gemset.
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { withChecksums } from "../server/src/core/generate/lockfile-edits";
import { parseHash } from "../server/src/core/nix/hash";
import { printData, printString } from "../server/src/core/nix/print";
import { fullName } from "../server/src/core/ruby/gem";
import { parseLockfile } from "../server/src/core/syntax/lockfile";
import { applyEdits } from "../server/src/core/text/edit";
import { makeSelfUpdating } from "../server/src/host/actions/gemset/convert";
import { regenerate } from "../server/src/host/actions/gemset/regenerate";
import { propose } from "../server/src/host/actions/plans/propose";
import { Failure } from "../server/src/host/system/failure";
import { RegistryWorkspace } from "../server/src/host/registry-workspace";
import { readSource } from "../server/src/host/system/disk";
import { CORPUS } from "./support/corpus";
import { hasShared, read, scratch, writeFiles } from "./support/files";
import { evaluate, NIXPKGS } from "./support/nix";
import { has } from "./support/programs";
import { base32, digest } from "./support/project";

const CALL = `{ pkgs, groups ? null }:\npkgs.bundlerEnv { name = "demo"; gemdir = ./.; inherit groups; }\n`;
const GROUPS = ["null", '[ "default" ]', '[ "development" ]', '[ "test" ]', '[ "production" ]'];
const SYSTEMS = ["x86_64-linux", "aarch64-darwin"];
const OPTIONS = { isUntrusted: true };

/** The project's Gemfile and lockfile, with made-up checksums, and a gemset that has only made-up git hashes. */
function filesOf({ folder, gemfile, lockfile: name }) {
  const lockfile = parseLockfile(readSource(join(folder, name)));
  const gems = lockfile.specs.filter(({ source }) => source.type === "gem");
  const digests = new Map(gems.map((spec) => [spec, digest(fullName(spec))]));
  const gitEntries = lockfile.specs.flatMap(({ name: gem, source: { type, options } }) => {
    const rev = options.get("revision")?.value;
    const source = {
      type,
      rev,
      fetchSubmodules: options.get("submodules")?.value === "true",
      sha256: base32(digest(`${rev}`)),
    };
    return type === "git" ? [[gem, { source }]] : [];
  });
  return {
    Gemfile: gemfile ? read(folder, gemfile) : "",
    "Gemfile.lock": applyEdits(lockfile.source.text, withChecksums(lockfile, digests)),
    "gemset.nix": printData(Object.fromEntries(gitEntries), { lists: "bundix", indent: "  " }),
    "default.nix": CALL,
  };
}

/** The files that the procedure changes. */
async function changesOf(root, procedure) {
  const workspace = new RegistryWorkspace(["x86_64-linux"]);
  await workspace.setRoots([root]);
  const setup = { workspace, offline: true, signal: new AbortController().signal };
  const { plan } = await propose(setup, workspace.layouts()[0], procedure);
  return Object.fromEntries(plan.changes.map(({ path, after }) => [path.slice(root.length + 1), after.toString()]));
}

/** For each system and choice of groups: where each gem that is built comes from. */
function buildsOf(roots) {
  const expression = `
    let
      sourceOf = root: _: it: removeAttrs it.source [ "path" ] // {
        inherit (it) version;
        platform = it.platform or "ruby";
        dependencies = it.dependencies or [ ];
        path = builtins.replaceStrings [ (dirOf root) (baseNameOf root) ] [ "" "" ] (toString (it.source.path or ""));
      };
      build = root: system: groups:
        builtins.mapAttrs (sourceOf root) (import root { pkgs = import ${NIXPKGS} { inherit system; }; inherit groups; }).gems;
      cases = root: builtins.concatMap (system: map (build root system) [ ${GROUPS.join(" ")} ]) [ ${SYSTEMS.map(printString).join(" ")} ];
    in map cases [ ${roots.map(printString).join(" ")} ]`;
  return evaluate(NIXPKGS, expression);
}

const normalised = (gems) =>
  Object.fromEntries(
    Object.entries(gems).map(([gem, it]) => [gem, { ...it, sha256: it.sha256 && parseHash(it.sha256).digest }]),
  );

function differencesOf(project, ...builds) {
  const [a, b] = builds.map(normalised);
  return Object.keys({ ...a, ...b }).flatMap((gem) =>
    Object.keys({ ...a[gem], ...b[gem] }).flatMap((key) =>
      JSON.stringify(a[gem]?.[key]) === JSON.stringify(b[gem]?.[key]) ? [] : `${project}: ${key} of ${gem}`,
    ),
  );
}

describe.skipIf(!hasShared || !has("nix-instantiate"))("public projects with a self-updating gemset", () => {
  const projects = CORPUS.filter(({ lockfile }) => lockfile);

  test("build the same gems from the same sources as with a generated one, whatever the groups", async () => {
    const [root, roots] = [scratch(), []];
    for (const it of projects) {
      const files = filesOf(it);
      const [own, listed] = ["self-updating", "generated"].map((kind) => join(root, it.name, kind));
      const { "gemset.nix": gemset, ...others } = await changesOf(writeFiles(own, files), (task) =>
        makeSelfUpdating(task, OPTIONS),
      );
      writeFiles(own, { ...others, "gemset.nix": gemset });
      // The generated gemset gets the same call, so that it may have precompiled gems too.
      writeFiles(listed, { ...files, ...others });
      writeFiles(listed, await changesOf(listed, (task) => regenerate(task, OPTIONS)));
      roots.push(own, listed);
    }
    const builds = await buildsOf(roots);
    const differences = projects.flatMap(({ name }, index) =>
      builds[2 * index].flatMap((gems, at) => differencesOf(name, gems, builds[2 * index + 1][at])),
    );
    // The self-updating gemset removes every login from an https address. The generator keeps Bitbucket's account name.
    expect([...new Set(differences)]).toEqual(["CHN-beta+huginn: url of hypdf"]);
    expect(builds.flat().flatMap(Object.keys).length).toBeGreaterThan(50_000);
  });

  test("get it from their published gemset, unless that would lose something", async () => {
    const refusals = {};
    for (const it of projects) {
      const files = { ...filesOf(it), "gemset.nix": read(it.folder, it.gemset) };
      const folder = scratch(files);
      await changesOf(folder, (task) => makeSelfUpdating(task, OPTIONS)).catch((error) => {
        if (!(error instanceof Failure)) throw error;
        refusals[it.name] = error.headline;
      });
    }
    expect(refusals).toEqual({ "pleme-io+pangea-aws": expect.stringContaining("would lose the comments on lines") });
  });
});
