import { relative } from "node:path";
import { expect } from "vitest";
import { analyse } from "../../server/src/core/rules/analyse";
import { applyEdits } from "../../server/src/core/text/edit";
import { positionAt } from "../../server/src/core/text/lines";
import { RegistryWorkspace } from "../../server/src/host/registry-workspace";
import { scratch, splitFiles } from "./files";
import { isTimeless } from "./programs";

/** Analyses files in this process, offline. `facts` replaces methods of what is known about gems. */
export async function open(files, { systems = ["x86_64-linux"], facts = {} } = {}) {
  const root = typeof files === "string" ? files : scratch(files);
  const workspace = new RegistryWorkspace(systems);
  await workspace.setRoots([root]);
  const projects = workspace.layouts().map((layout) => {
    Object.assign(workspace.registryOf(layout), facts);
    return workspace.projectOf(layout);
  });
  const analyses = projects.map((project) => analyse(project));
  for (const { error } of analyses.flatMap(({ crashes }) => crashes)) throw error;
  const all = analyses.flatMap(({ findings }) => findings);
  return { root, workspace, projects, findings: facts.now ? all : all.filter(isTimeless) };
}

/** Each finding as "severity rule gem...". */
export async function verdicts(files, options = {}) {
  return (await open(files, options)).findings.map(({ severity, rule, gems }) => [severity, rule, ...gems].join(" "));
}

const MARK = /^ *#? *(\^+) (error|warning|information|hint) ([a-z-]+)$/;

/**
 * Checks the findings of files that are written under "-- name --" lines and laid over `base`. A line such as
 * "# ^^^ error missing-hash" marks a range of the line above it. There may be no other findings.
 */
export async function assertFindings(text, base = {}, options = {}) {
  const expected = [];
  const files = Object.entries(splitFiles(text)).map(([name, content]) => {
    const lines = [];
    for (const line of content.split("\n")) {
      const [, carets, severity, rule] = MARK.exec(line) ?? [];
      if (carets) expected.push(`${name}:${lines.length}:${line.indexOf("^")}+${carets.length} ${severity} ${rule}`);
      else lines.push(line);
    }
    return [name, lines.join("\n")];
  });
  const result = await open({ ...base, ...Object.fromEntries(files) }, options);
  const actual = result.findings.map(({ at, severity, rule }) => {
    const { line, character } = positionAt(result.workspace.files.read(at.file), at.start);
    return `${relative(result.root, at.file)}:${line + 1}:${character}+${at.end - at.start} ${severity} ${rule}`;
  });
  expect(actual.sort()).toEqual(expected.sort());
  return result.findings;
}

/** The files after the text edits of the first fix whose title holds `title`. */
export async function edited(files, title, options = {}) {
  const { root, findings } = await open(files, options);
  const fix = findings.flatMap(({ fixes }) => fixes).find((it) => it.title.includes(title));
  expect(fix, `a fix named "${title}"`).toBeDefined();
  const result = { ...files };
  for (const path of new Set(fix.edits.map(({ file }) => file))) {
    const name = relative(root, path);
    result[name] = applyEdits(
      files[name] ?? "",
      fix.edits.filter(({ file }) => file === path),
    );
  }
  return result;
}
