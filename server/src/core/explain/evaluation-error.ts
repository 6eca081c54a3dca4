// Any error of Nix's parser or evaluator that no other reader knows, on the line that Nix names.

import { basename } from "node:path";
import { type Fix, optionalFix } from "../fixes/fix";
import { shellsOf } from "../project/discovery/nix-sources";
import type { Project } from "../project/project";
import type { Finding } from "../rules/rule";
import { replace } from "../text/edit";
import { type Location, textAt } from "../text/source";
import { nearest } from "../text/spelling";
import { type Diagnosis, findingsOf, type LogReader } from "./diagnosis";
import { shortened } from "./first-error";
import { likelyPlaceOf } from "./likely-place";
import { isAboutOtherText, ownPlacesOf, parseNixError } from "./nix-positions";
import { matchLog } from "./patterns";
import { FAILED_PACKAGE, FAILED_SHELL } from "./run-rules";

function asSentence(message: string): string {
  return shortened(message).replace(/(?<![.!?…])$/, ".");
}

/**
 *   Before: packages = [ pkgs.libyml ];
 *   After:  packages = [ pkgs.libyaml ];
 */
function spellingFix({ files }: Project, at: Location, name: string, meant: string): Fix | undefined {
  const file = files.read(at.file);
  const parts = textAt(file?.text ?? "", at).split(".");
  const index = parts.lastIndexOf(name);
  const edits = file && index >= 0 ? [replace(file, at, parts.with(index, meant).join("."))] : undefined;
  return optionalFix(`fix-spelling:${meant}`, `Change to ${meant}`, edits);
}

function reportUnknownName(project: Project, at: Location, name: string, message: string, error: string) {
  const suggestions = matchLog("suggestions", error)?.names?.split(/, | or /) ?? [];
  const meant = nearest(name, suggestions);
  const next = meant ? `Did you mean ${meant}?` : "Check its spelling.";
  const fixes = meant ? [spellingFix(project, at, name, meant)] : [];
  return { at, message: `Nix cannot find ${name} (${shortened(message)}). ${next}`, fixes };
}

/** The `syntax` rule's own finding for a file that Nix cannot parse. It may be some way before Nix's position. */
function parseFindingIn(project: Project, at: Location, name: string | undefined): Finding | undefined {
  return findingsOf(project).find(
    (it) =>
      it.rule === "syntax" &&
      it.severity === "error" &&
      it.at.file === at.file &&
      (name ? it.at.start === at.start : it.code !== "undefined-variable"),
  );
}

function diagnose(project: Project, text: string): Diagnosis | undefined {
  const error = parseNixError(text);
  if (isAboutOtherText(project, error)) return undefined;
  const { message } = error;
  const hasShell = project.layout.calls.length === 0 || shellsOf(project).some(({ kind }) => kind === "shell");
  const rule = hasShell ? FAILED_SHELL.id : FAILED_PACKAGE.id;
  const common = { rules: [rule], gems: [], code: "evaluation", name: message, replacesFindings: true } as const;
  const [own] = ownPlacesOf(project, error, error.positions);
  const name = (matchLog("undefinedVariable", message) ?? matchLog("missingAttribute", message))?.name;
  const known = own && parseFindingIn(project, own, name);
  if (own && known?.at.start === own.start) return { ...common, rules: ["syntax"], report: known };
  if (own && name) return { ...common, report: reportUnknownName(project, own, name, message, text) };
  // A conflict or an encoding has one place and one fix, wherever Nix stumbles over it.
  if (known && known.code !== "syntax") return { ...common, rules: ["syntax"], report: known };
  if (own && (known ?? matchLog("syntaxError", message))) {
    const related = known && [{ at: known.at, message: known.message }];
    const report = { at: own, message: `Nix cannot parse ${basename(own.file)}: ${asSentence(message)}`, related };
    return { ...common, rules: ["syntax"], report: { ...report, fixes: known?.fixes } };
  }
  const named = own ?? ownPlacesOf(project, error, error.trace)[0];
  const { at, isCertain } = (named ? { at: named, isCertain: true } : likelyPlaceOf(project, message, text)) ?? {};
  const lead = isCertain ? "Nix stopped at this line" : "Nix stopped somewhere in this attribute";
  return { ...common, report: { at, message: `${lead}: ${asSentence(message)}` } };
}

export const evaluationError: LogReader = function* ({ error = "", derivation, isFromNix }, project) {
  const diagnosis = isFromNix && !derivation ? diagnose(project, error) : undefined;
  if (diagnosis) yield diagnosis;
};
