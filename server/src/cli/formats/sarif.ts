import { version } from "../../../../package.json";
import { RUN_RULES } from "../../core/explain/run-rules";
import { RULES } from "../../core/rules";
import { unique } from "../../core/text/collections";
import type { Location } from "../../core/text/source";
import { toJson } from "../output";
import { lineAndColumnOf, type Results } from "./results";

const LEVELS = { error: "error", warning: "warning", information: "note", hint: "note" };

/** SARIF 2.1.0, the format that code scanning reads. */
export function formatSarif({ findings, files }: Results): string {
  const ids = unique([...RULES.map(({ id }) => id), ...findings.map(({ rule }) => rule)]);
  const physicalLocation = (at: Location) => {
    const { file, line, column, endLine, endColumn } = lineAndColumnOf(files, at);
    const uri = file.split("/").map(encodeURIComponent).join("/");
    return { artifactLocation: { uri }, region: { startLine: line, startColumn: column, endLine, endColumn } };
  };
  const rules = ids.map((id) => ({
    id,
    shortDescription: { text: [...RULES, ...RUN_RULES].find((rule) => rule.id === id)?.summary ?? id },
  }));
  const results = findings.map(({ rule, severity, message, at, related, gems }) => ({
    ruleId: rule,
    ruleIndex: ids.indexOf(rule),
    level: LEVELS[severity],
    message: { text: message },
    locations: [{ physicalLocation: physicalLocation(at) }],
    relatedLocations: related.map((note, id) => ({
      id,
      physicalLocation: physicalLocation(note.at),
      message: { text: note.message },
    })),
    properties: { gems },
  }));
  const run = { tool: { driver: { name: "ruby-on-nix", version, rules } }, columnKind: "utf16CodeUnits", results };
  return toJson({ $schema: "https://json.schemastore.org/sarif-2.1.0.json", version: "2.1.0", runs: [run] });
}
