import { basename, dirname, join } from "node:path";
import { regenerateFix } from "../fixes/bundle-actions";
import { argumentNamed, removeArgument } from "../fixes/call-arguments";
import { optionalFix, safeFix } from "../fixes/fix";
import { ancestorsOf, repositoryOf } from "../project/discovery/files";
import { covers } from "../text/source";
import { entriesOf, type LogReader } from "./diagnosis";
import { ownPlacesOf, parseNixError } from "./nix-positions";
import { matchLog } from "./patterns";

const ENTRY_FIELDS = ["source", "version", "type", "url", "rev", "fetchSubmodules"];

/** Nix's error points into nixpkgs, so the broken entry has to be looked up in the gemset. */
export const missingAttribute: LogReader = function* ({ text }, project) {
  const gem = matchLog("missingChecksum", text)?.gem;
  if (gem) yield { rules: ["missing-hash"], gems: [gem] };
  const error = parseNixError(text);
  // In the user's own code it is a misspelt name, even if a gem has that name too.
  const [own] = ownPlacesOf(project, error, error.positions);
  if (
    own &&
    own.file !== project.layout.gemset &&
    !project.layout.calls.some(({ at }) => covers(at, own.file, own.start))
  )
    return;
  if (matchLog("brokenEntry", text)) yield { rules: ["incomplete-entry", "platform-gem"], gems: [] };
  const name = matchLog("missingAttribute", text)?.name;
  if (name === undefined) return;
  if (name === "sha256") yield { rules: ["missing-hash", "incomplete-entry"], gems: [] };
  else if (ENTRY_FIELDS.includes(name)) yield { rules: ["incomplete-entry"], gems: [] };
  else {
    const use = entriesOf(project)
      .flatMap(({ dependencies }) => dependencies?.value ?? [])
      .find(({ value }) => value === name && !project.gemset?.entries.has(name));
    const message = `${name} is needed here, but the gemset has no entry for it.`;
    const report = { at: use?.at, message, fixes: [regenerateFix(project)] };
    yield { rules: ["missing-dependency", "stale-gemset"], gems: [name], report };
    yield { rules: ["invalid-call"], gems: [], name };
  }
};

export const rejectedCall: LogReader = function* ({ text }, project) {
  const calls = project.layout.calls;
  const unexpected = matchLog("unexpectedArgument", text)?.name;
  // bundlerEnv takes any argument.
  const rejectingCall = unexpected && calls.find((it) => it.builder === "bundlerApp" && argumentNamed(it, unexpected));
  if (rejectingCall) {
    const message = `bundlerApp does not take the argument ${unexpected}.`;
    const fixes = [
      optionalFix(`remove-argument:${unexpected}`, `Remove ${unexpected}`, removeArgument(rejectingCall, unexpected)),
    ];
    const report = { at: argumentNamed(rejectingCall, unexpected)?.key, message, fixes };
    yield { rules: ["invalid-call"], gems: [], name: unexpected, report };
  }
  const missing = matchLog("failedAssertion", text)?.name;
  const needs = missing === "pname" ? ["name", "pname"] : ["gemdir"];
  const incompleteCall = missing && calls.find((call) => !needs.some((name) => argumentNamed(call, name)));
  if (incompleteCall) {
    const wanted = missing === "pname" ? "a name or a pname" : "gemdir, or all of gemfile, lockfile and gemset";
    const message = `${incompleteCall.builder} needs ${wanted}.`;
    const code = missing === "pname" ? "missing-name" : "missing-files";
    yield { rules: ["invalid-call"], gems: [], code, report: { at: incompleteCall.at, message } };
  }
  if (matchLog("noManPages", text)) yield { rules: ["invalid-call"], gems: [], code: "man-pages-not-found" };
  const gem = matchLog("unknownPname", text)?.name;
  if (gem) {
    const at = calls.flatMap((call) => argumentNamed(call, "pname")?.value.at ?? [])[0];
    const message = `pname must be the name of a gem in the bundle, but ${gem} is not in it.`;
    yield { rules: ["invalid-call"], gems: [], name: gem, report: { at, message } };
  }
};

/** `"${./.}"` copies the whole folder, under its own name. */
export const uncopyableFolder: LogReader = function* ({ text }) {
  const path = matchLog("uncopyableFile", text)?.path;
  if (matchLog("badStoreName", text)) yield { rules: ["uncopied-file"], gems: [], code: "bad-folder-name" };
  if (!path) return;
  const message = `This copies the whole folder to the Nix store. Nix cannot copy ${basename(path)}, which is a socket or a pipe.`;
  yield { rules: ["uncopied-file"], gems: [], code: "whole-folder-copied", report: { message } };
};

/** A flake sees only the files that git tracks. */
export const fileNotFound: LogReader = function* ({ text }, { files, layout }) {
  const name = matchLog("absentFromFlake", text)?.name;
  if (name === undefined) {
    const absent = matchLog("absentFile", text)?.path;
    if (absent && absent === layout.gemset) yield { rules: ["missing-gemset"], gems: [] };
    else if (absent) yield { rules: ["missing-file"], gems: [], name: basename(absent) };
    return;
  }
  const top = repositoryOf(files, layout.root);
  const flake = ancestorsOf(dirname(layout.calls[0]?.at.file ?? join(layout.root, "flake.nix")))
    .map((folder) => join(folder, "flake.nix"))
    .find((path) => files.kind(path) === "file");
  if (!flake || name.split("/").includes("..")) return;
  const path = join(top ?? dirname(flake), name);
  if (files.kind(path) === undefined) {
    yield { rules: [path === layout.gemset ? "missing-gemset" : "missing-file"], gems: [], name: basename(path) };
    return;
  }
  if (!top) return;
  const uses = layout.calls.flatMap(({ gemfile, lockfile, gemset }) => [gemfile, lockfile, gemset]);
  const at = uses.find((use) => use?.value === path)?.at ?? layout.calls[0]?.at ?? { file: flake, start: 0, end: 0 };
  const message = `Git does not track ${name}, so the flake cannot see it.`;
  const fixes = [safeFix("git-add", `Run git add ${name}`, [], { name: "git-add", files: [path] })];
  yield { rules: ["untracked-file"], gems: [], name: basename(path), report: { at, message, fixes } };
};
