// The wrong Bundler ran, or Bundler tried to install gems that Nix provides.

import { basename } from "node:path";
import { optionalFix } from "../fixes/fix";
import { environmentsOf } from "../project/environment/environment";
import { specOf } from "../project/gems/locked-gems";
import { replace } from "../text/edit";
import { findingsOf, lineToEdit, type LogReader } from "./diagnosis";
import { matchLog } from "./patterns";

export const otherBundler: LogReader = function* ({ text }, project) {
  const { lockfile } = project;
  const locked = lockfile?.bundledWith;
  const absent = matchLog("bundlerNotFound", text);
  const { version = locked?.value, running } = absent ?? matchLog("olderBundler", text) ?? {};
  if (!lockfile || !locked || version !== locked.value || (!absent && !running)) return;
  const own = running ?? environmentsOf(project)[0]?.bundler.version;
  const message = absent
    ? `The lockfile asks for Bundler ${version}, but the program that read it has a different version. Nix does not install the version under BUNDLED WITH.`
    : `The lockfile was written by Bundler ${version}, but Nix provides Bundler ${running}. Bundler prints a warning and continues.`;
  const edits = own ? [replace(lockfile.source, locked.at, own)] : undefined;
  const fixes = [optionalFix("change-bundled-with", `Change BUNDLED WITH to ${own}`, edits)];
  const report = { at: locked.at, message, fixes };
  yield { rules: ["bundler-version"], gems: [], report, replacesFindings: true, isWarning: !absent };
};

export const activatedTooEarly: LogReader = function* ({ text }, project) {
  const { gem, active, version } = matchLog("alreadyActivated", text) ?? {};
  if (!gem || (gem !== "bundler" && specOf(project, gem)?.version !== version)) return;
  const unwrapped = findingsOf(project).find(({ rule }) => rule === "unwrapped-ruby");
  const launcher = project.bundles.length > 0 ? "the bundle's own executables or its wrappedRuby" : '"bundle exec"';
  const message = `Ruby had already loaded ${gem} ${active}, but the bundle needs ${version}. This happened before Bundler was set up. Start the program with ${launcher}.`;
  const at = unwrapped?.at ?? lineToEdit(project, gem) ?? project.lockfile?.bundledWith?.at;
  const report = { at, message, fixes: unwrapped?.fixes.filter(({ kind }) => kind !== "silence") };
  yield { rules: ["bundler-version"], gems: gem === "bundler" ? [] : [gem], report, replacesFindings: true };
};

export const writeToStore: LogReader = function* ({ text }, project) {
  const path = matchLog("writeToStore", text)?.path ?? "";
  const isCopy = path.includes("-gemfile-and-lockfile/");
  // An application that writes next to its own code is not a Bundler problem.
  const isGemHome =
    /\/lib\/ruby\/gems\/[\d.]+(\/(cache|bin|bundler.*|(gems|extensions|specifications|cache)(\/[^/]+)?))?$/.test(path);
  const isInNix = project.bundles.length > 0;
  if (!isGemHome && !(isCopy && isInNix)) return;
  const target = isCopy ? `its copy of ${basename(path)}` : "gems";
  const message = isInNix
    ? `Bundler tried to write ${target} in the Nix store, which is read-only. Bundler cannot add or install gems in a bundle that Nix builds. To add a gem to the Gemfile, use "Add gem" in the editor, or run "ruby-on-nix add GEM". After other edits, use "Relock and regenerate", or run "ruby-on-nix fix".`
    : "Bundler tried to install gems in the Nix store, which is read-only. Set GEM_HOME or BUNDLE_PATH in the shell to a folder that you can write to.";
  const at = project.layout.calls[0]?.at ?? environmentsOf(project)[0]?.at;
  yield { rules: ["bundler-version"], gems: [], report: { at, message }, replacesFindings: true };
};
