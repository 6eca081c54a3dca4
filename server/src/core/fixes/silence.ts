import { basename } from "node:path";
import { nodesAround } from "../nix/expression";
import { PROJECT_FILE, projectFileOf } from "../project/nearest-project-file";
import type { Project } from "../project/project";
import { IGNORE_COMMENT } from "../syntax/ignore-comments";
import { isRecord, valueAt } from "../syntax/json";
import { parseNix } from "../syntax/nix";
import { insert, replace } from "../text/edit";
import { indentAt, lineAt } from "../text/lines";
import { type Location, type SourceFile } from "../text/source";
import type { Fix } from "./fix";
import { withJsonValue } from "./json-edits";

/** Whether a comment can be inserted before the line at `start`, and will survive the next regeneration. */
function takesComment({ layout, gemfile }: Project, file: SourceFile, start: number): boolean {
  const isContinued = /\\\r?\n$/.test(file.text.slice(Math.max(0, start - 3), start));
  if (file.path === layout.gemset || isContinued) return false;
  if (file.path.endsWith(".nix"))
    return !nodesAround(parseNix(file).root, start).some((it) => it.type === "string" && it.start < start);
  const isStatement = /^\s*(gem|gemspec|source|ruby|git|platforms?)\b/.test(file.text.slice(start, start + 200));
  return (
    basename(file.path) === ".envrc" ||
    (file.path.endsWith(".toml") && /^\s*[\w.-]+\s*=/.test(file.text.slice(start, start + 200))) ||
    (isStatement && !!gemfile?.files.includes(file))
  );
}

/**
 * Silences a rule for one line.
 *
 *   Before: gem "skylight"
 *   After:  # ruby-on-nix: ignore native-gem
 *           gem "skylight"
 */
export function ignoreOnLine(project: Project, rule: string, at: Location): Fix | undefined {
  const file = project.files.read(at.file);
  const start = file && lineAt(file.text, at.start).start;
  if (!file || start === undefined || !takesComment(project, file, start)) return undefined;
  const edit = insert(file, start, `${indentAt(file.text, start)}${IGNORE_COMMENT} ${rule}\n`);
  return {
    id: `ignore-on-line:${rule}`,
    title: `Ignore ${rule} with a comment in ${basename(file.path)}`,
    kind: "silence",
    edits: [edit],
  };
}

/**
 * Undefined where the project file is broken, since rewriting it would lose what it holds.
 *
 *   Before: {}
 *   After:  { "rules": { "native-gem": { "gems": { "skylight": "off" } } } }
 */
export function turnOff(project: Project, rule: string, gem?: string): Fix | undefined {
  const { source, json, rules, parseErrors } = projectFileOf(project);
  if (!json || parseErrors.length > 0) return undefined;
  const setting = gem ? { severity: rules.get(rule)?.level, gems: { [gem]: "off" } } : "off";
  const edit = () => {
    if (!isRecord(json.rules)) return withJsonValue(source, ["rules"], { [rule]: setting });
    if (!gem || !isRecord(json.rules[rule])) return withJsonValue(source, ["rules", rule], setting);
    return isRecord(valueAt(json, "rules", rule, "gems"))
      ? withJsonValue(source, ["rules", rule, "gems", gem], "off")
      : withJsonValue(source, ["rules", rule, "gems"], { [gem]: "off" });
  };
  const scope = gem ? ` for ${gem}` : "";
  return {
    id: gem ? `turn-off-for-gem:${rule}:${gem}` : `turn-off:${rule}`,
    title: `Turn off ${rule}${scope} in ${PROJECT_FILE}`,
    kind: "silence",
    edits: [replace(source, { start: 0, end: source.text.length }, edit())],
  };
}
