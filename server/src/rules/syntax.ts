import { basename } from "node:path";
import { regenerate } from "../fixes/bundle";
import { repair } from "../fixes/fix";
import { projectFileOf } from "../project/project-file";
import type { Rule } from "./rule";

export const syntax: Rule = {
  id: "syntax",
  summary: "A file does not parse.",
  *check(project) {
    for (const { kind, at, message, repair: edit } of [...project.problems, ...projectFileOf(project).problems]) {
      const name = basename(at.file);
      yield {
        severity: kind === "limit" ? "warning" : "error",
        gems: [],
        at,
        message: `${name} ${kind === "limit" ? "is beyond what Ruby on Nix reads" : "does not parse"}. ${message}`,
        fixes: [
          edit && repair(edit.title, edit.edits),
          kind === "conflict" && at.file === project.layout.gemset ? regenerate(project) : undefined,
          kind === "encoding"
            ? repair(`Save ${name} as plain UTF-8`, [], { name: "save-as-utf8", file: at.file })
            : undefined,
        ],
      };
    }
  },
};
