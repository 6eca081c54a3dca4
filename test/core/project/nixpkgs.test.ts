import { expect, test } from "vitest";
import { environmentsOf } from "../../../server/src/core/project/environment/environment";
import { nixpkgsOf } from "../../../server/src/core/project/environment/nixpkgs";
import { analyse } from "../../../server/src/core/rules/analyse";
import { askNix } from "../../../server/src/host/actions/ask-nix";
import { runAction } from "../../../server/src/host/actions/plans/run-action";
import { scratch } from "../../support/files";
import { open, verdicts } from "../../support/findings";
import { NIXPKGS, privateNix } from "../../support/nix";
import { has, must } from "../../support/programs";
import { project } from "../../support/project";
import { asFlake, changed, flakeLock, withNix, withRuby } from "../rules/projects";

const base = project([]);
const REV = "1".repeat(40);
const importing = (text, others = {}) => ({ ...changed(base, "shell.nix", "<nixpkgs>", text), ...others });
const archive = (name, owner = "NixOS") => `https://github.com/${owner}/nixpkgs/archive/${name}.tar.gz`;

async function known(files) {
  const [project] = (await open(files)).projects;
  return nixpkgsOf(project, project.layout.calls[0].at.file);
}

test.each([
  ["flake.lock", asFlake(base, { ref: "nixos-24.05" })],
  ["a tarball", importing(`(fetchTarball "${archive("nixos-24.05")}")`)],
  ["a tag", importing(`(fetchTarball "${archive("refs/tags/24.05")}")`)],
  [
    "niv",
    importing("(import ./nix/sources.nix).nixpkgs", {
      "nix/sources.json": JSON.stringify({ nixpkgs: { branch: "release-24.05", url: archive(REV) } }),
    }),
  ],
  [
    "npins",
    importing("(import ./npins).nixpkgs", {
      "npins/sources.json": JSON.stringify({
        pins: { nixpkgs: { url: "https://releases.nixos.org/nixos/24.05/nixos-24.05.1.abcdef012345/nixexprs.tar.xz" } },
      }),
    }),
  ],
])("the release is read from %s", async (_, files) => {
  expect(await known(files)).toMatchObject({
    name: "nixpkgs 24.05",
    defaultRubies: ["3.1"],
    newestBundlerSeries: "2.5",
  });
});

test.each([
  ["nixos-unstable", "2025-02-01", "3.3", "2.5.22"],
  ["nixos-unstable", "2024-08-01", "3.1 3.3", "2.5.9"],
  ["nixos-unstable", "2026-05-08", "3.3 3.4", "2.6.9"],
  ["nixos-unstable", "2026-05-31", "3.4 4.0", "2.7.2"],
  ["nixos-unstable", "2030-01-01", "3.4 4.0", "2.7.2"],
  ["some-branch", "2026-03-10", "3.3 3.4", "2.6.9"],
  ["some-branch", "2025-12-10", "3.3 3.4", "2.6.6"],
  ["nixos-22.05", "2022-10-01", "2.7", undefined],
  ["nixos-27.05", "2027-06-01", "3.4 4.0", "2.7.2"],
])("%s of %s has the default Ruby %s, and Bundler %s or later", async (ref, date, series, bundler) => {
  const { defaultRubies, leastBundler, from } = await known(asFlake(base, { ref, date }));
  expect([defaultRubies.join(" "), leastBundler, from]).toEqual([series, bundler, "table"]);
});

test("past the table, a Ruby that we have not heard of is possible", async () => {
  const wanting = (requirement, version = undefined) =>
    asFlake(withRuby(project([], { bundler: "2.7.2" }), requirement, version), {
      ref: "nixos-unstable",
      date: "2028-01-01",
    });
  expect(await verdicts(wanting("~> 4.2.0"))).toEqual([]);
  expect(await verdicts(wanting("< 3.4", "3.3.0"))).toEqual(["error ruby-version"]);
});

test("of several inputs, the one that the call takes counts, and else what they have in common", async () => {
  const lock = JSON.parse(flakeLock("nixos-24.05"));
  lock.nodes.root.inputs.newer = "newer";
  lock.nodes.newer = JSON.parse(flakeLock("nixos-25.05")).nodes.nixpkgs;
  const taking = (pkgs) => ({
    ...withNix(
      base,
      "flake.nix",
      `{ outputs = { nixpkgs, newer }: { gems = ${pkgs}.bundlerEnv { name = "a"; gemdir = ./.; }; }; }`,
    ),
    "flake.lock": JSON.stringify(lock),
  });
  const seriesWith = async (pkgs) => environmentsOf((await open(taking(pkgs))).projects[0])[0].ruby.series;
  expect(await seriesWith("(import newer { })")).toEqual(["3.3"]);
  expect(await seriesWith("nixpkgs.legacyPackages.x86_64-linux")).toEqual(["3.1"]);
  expect(await seriesWith("pkgs")).toEqual(["3.1", "3.3"]);
});

test.each([
  ["(final: prev: { greet = prev.hello; })", ["3.3"]],
  ["(final: prev: { tool = prev.tool.override { ruby = prev.ruby_3_1; }; })", ["3.3"]],
  ["rust-overlay.overlays.default", ["3.3"]],
  ["(final: prev: { ruby = prev.ruby_3_1; })", ["3.1"]],
  ["(final: prev: { ruby = prev.callPackage ./ruby.nix { }; })", []],
  ["(import ./overlay.nix)", []],
  ["my-ruby.overlays.default", []],
])("under the overlay %s, the default Ruby is %j", async (overlay, series) => {
  const files = changed(asFlake(base), "flake.nix", "  let\n", `  let overlays = [ ${overlay} ];\n`);
  const overlaid = { ...files, "overlay.nix": "self: super: { ruby = super.jruby; }" };
  expect((await known(overlaid)).defaultRubies).toEqual(series);
});

test.each([
  ["a commit", importing(`(fetchTarball "${archive(REV)}")`)],
  ["a fork", importing(`(fetchTarball "${archive("nixos-24.05", "someone")}")`)],
  ["a broken lock", { ...asFlake(base), "flake.lock": "{" }],
])("nothing is known of %s", async (_, files) => {
  const { defaultRubies, absentRubies, leastBundler, from } = await known(files);
  expect([defaultRubies, absentRubies, leastBundler, from]).toEqual([[], [], undefined, undefined]);
});

test.each([
  ["a channel", base],
  ["a channel beside a release", importing(`(if new then <nixpkgs> else fetchTarball "${archive("nixos-24.05")}")`)],
  ["a flake that does not import the call", { ...asFlake(base), "flake.nix": "{ }", "shell.nix": base["shell.nix"] }],
])("%s is an assumption", async (_, files) => {
  expect(await known(files)).toMatchObject({ from: "assumed", isOpenEnded: true });
});

test("where the lock is behind the flake, the flake's branch counts", async () => {
  const files = { ...asFlake(base, { ref: "nixos-25.05" }), "flake.lock": flakeLock("nixos-24.05") };
  expect(await known(files)).toMatchObject({ name: "nixpkgs 25.05", defaultRubies: ["3.3"] });
});

async function ask(files) {
  Object.assign(process.env, privateNix());
  const { workspace, projects, findings } = await open(files);
  const [{ layout }] = projects;
  const { report } = await runAction(
    { workspace, offline: true, signal: new AbortController().signal },
    layout,
    askNix,
  );
  return {
    lines: report.notes.map(({ text }) => text),
    before: findings,
    after: analyse(workspace.projectOf(layout)).findings,
  };
}

test.skipIf(!has("nix-instantiate"))(
  "real Nix tells a flake's exact versions, and later analyses use them",
  async () => {
    const files = changed(
      asFlake(withRuby(base, "3.3.5")),
      "flake.nix",
      "github:NixOS/nixpkgs/nixos-24.11",
      `path:${NIXPKGS}`,
    );
    const folder = scratch({ ...files, "flake.lock": '{ "version": 7, "root": "root", "nodes": { "root": {} } }' });
    await must("nix", ["--extra-experimental-features", "nix-command flakes", "flake", "lock"], {
      cwd: folder,
      env: privateNix(),
    });
    const { lines, before, after } = await ask(folder);
    expect(lines.join()).toContain(
      "Ruby is 3.3.8 by default, with Bundler 2.6.9. It offers 3.1.7, 3.2.8, 3.3.8, 3.4.4 and 4.0.6",
    );
    expect(before).toEqual([]);
    expect(after).toMatchObject([{ rule: "ruby-version", severity: "error" }]);
    expect(await verdicts(folder)).toEqual(["error ruby-version"]);
  },
);

test.skipIf(!has("nix-instantiate"))("a channel may move, so its answer gives no error", async () => {
  const { after } = await ask(project([], { call: "ruby = ruby_3_0;", bundler: "2.7.2" }));
  expect(after.map(({ rule, severity }) => `${severity} ${rule}`)).toEqual([
    "warning ruby-version",
    "information bundler-version",
  ]);
});

test("offline, Nix is not asked about what it may have to download", async () => {
  await expect(ask(asFlake(base))).rejects.toThrow("offline");
});
