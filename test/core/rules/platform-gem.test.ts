import { expect, test } from "vitest";
import { preferredOf } from "../../../server/src/core/fixes/fix";
import { read, scratch } from "../../support/files";
import { open, verdicts } from "../../support/findings";
import { cli, has } from "../../support/programs";
import { digest, project } from "../../support/project";
import { checkFixes, found } from "./fix-check";
import { asFlake, changed, served } from "./projects";

const both = project(["ffi 1.17.0", "ffi 1.17.0-x86_64-linux"], { platforms: ["ruby", "x86_64-linux"] });

test.skipIf(!has("bundle"))("a gem that is locked precompiled only has three cures", async () => {
  const files = await served(["widget 1.0.0-x86_64-linux"], ["widget 1.0.0"], { platforms: ["x86_64-linux"] });
  expect(await verdicts(files)).toEqual(["error platform-gem widget"]);
  expect(Object.keys(await checkFixes(files, "platform-gem", { online: true }))).toHaveLength(3);
});

test.each([
  ["nixos-24.11", "warning ffi"],
  ["nixos-25.05", "hint ffi"],
  ["nixos-25.11", "hint ffi"],
])("with both variants locked, the Bundler of %s makes it a %s", async (ref, verdict) => {
  expect(await found(asFlake(both, { ref }), "platform-gem")).toEqual([verdict]);
});

test("a Bundler that may be old is information, and one that is assumed to be current a hint", async () => {
  expect(await found(asFlake(both, { ref: "nixos-unstable", date: "2025-02-01" }), "platform-gem")).toEqual([
    "information ffi",
  ]);
  expect(await found(both, "platform-gem")).toEqual(["hint ffi"]);
});

const LINUX = ["ffi 1.17.0-x86_64-linux"];
const only = (gems = LINUX, platforms = ["x86_64-linux"]) => project(gems, { platforms });
const shared = only(["ffi 1.17.0-arm64-darwin", ...LINUX], ["arm64-darwin", "x86_64-linux"]);
const on = (release, files) => asFlake(files, { ref: `nixos-${release}` });

test.each([
  [
    "without a source release",
    only([...LINUX, "sorbet-static 0.5.1-x86_64-linux"]),
    /^Keep the precompiled ffi and sorbet-static,/,
  ],
  ["with a hollow source gem", on("26.05", only(["thruster 0.1.15-x86_64-linux"])), /^Keep the precompiled thruster/],
  [
    "with its source gem, on an old Bundler",
    on("24.11", only(["ffi 1.17.0", ...LINUX], ["ruby", "x86_64-linux"])),
    /^Export BUNDLE_FORCE/,
  ],
  ["in a shared lockfile", shared, /^Add the ruby platform, relock and regenerate$/],
  ["in a shared lockfile, on an old Bundler", on("24.11", shared), /^Add the ruby platform.*export BUNDLE_FORCE/],
  ["on a new Bundler", on("25.05", only()), /^Add the ruby platform, relock and regenerate$/],
  ["on a Bundler that is only assumed to be new", only(), /^Use source gems/],
  ["on an old Bundler", on("24.11", only()), /^Use source gems/],
  [
    "beside one that is kept",
    changed(only(["a 1.0-x86_64-linux", ...LINUX]), "gemset.nix", "platforms = [];", 'platform = "x86_64-linux";'),
    /^Add the ruby platform/,
  ],
])("the least cure for a gem %s", async (_, files, title) => {
  const { fixes } = (await open(files)).findings.find(({ rule }) => rule === "platform-gem");
  expect(preferredOf(fixes).title).toMatch(title);
});

test("under ruby-nix, the gemset leaves musl targets out", async () => {
  const platforms = ["x86_64-linux-gnu", "x86_64-linux-musl"];
  const { Gemfile, "Gemfile.lock": lock } = project(
    platforms.map((it) => `ffi 1.17.0-${it}`),
    { platforms, checksums: digest },
  );
  const folder = scratch({ Gemfile, "Gemfile.lock": lock });
  await cli(folder, ["gemset", "--offline", "--style", "ruby-nix"]);
  expect(read(folder, "gemset.nix").match(/target = ".*"/g)).toEqual(['target = "x86_64-linux-gnu"']);
});

test("under ruby-nix, an entry of an older version is only stale", async () => {
  const platforms = ["x86_64-linux-gnu"];
  const files = {
    ...project(["ffi 1.17.2-x86_64-linux-gnu"], { platforms, checksums: digest }),
    "gemset.nix": project(["ffi 1.16.3"])["gemset.nix"],
    "shell.nix": '{ pkgs, ruby-nix }: (ruby-nix.lib pkgs { name = "demo"; gemset = ./gemset.nix; }).env',
  };
  expect(await verdicts(files)).toEqual(["error stale-gemset ffi"]);
  const [{ folder }] = Object.values(await checkFixes(files, "stale-gemset"));
  expect(await verdicts(folder)).toEqual([]);
});
