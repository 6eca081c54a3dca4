import { byPlace } from "../../core/rules/analyse";
import { oneOf, type Options } from "../arguments";
import { printFormatted } from "../output";
import { formatGithub } from "./github";
import { formatJson } from "./json";
import type { Results } from "./results";
import { formatSarif } from "./sarif";
import { formatText } from "./text";

const FORMATS = { text: formatText, json: formatJson, github: formatGithub, sarif: formatSarif };

export const FORMAT_OPTION = {
  format: { type: "string", value: "FORMAT", help: "text (default), json, github or sarif" },
} as const satisfies Options;

/** Returns a function that prints results in the named format and returns the exit status. */
export function printerFor(name: string | undefined): (results: Results) => number {
  const format = FORMATS[oneOf("--format", name, ["text", "json", "github", "sarif"]) ?? "text"];
  return (results) => {
    const text = format({ ...results, findings: results.findings.toSorted(byPlace) });
    if (text) printFormatted(text);
    return results.findings.some(({ severity }) => severity === "error") ? 1 : 0;
  };
}
