import { readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { SEVERITIES } from "../server/src/core/rules/rule";
import { read, ROOT, scratch, splitFiles } from "./support/files";
import { check, cli } from "./support/programs";

const CASES = join(ROOT, "test/cases");

async function explain(folder) {
  const run = await cli(folder, ["explain", "build.log", "--format", "json"]);
  // Nothing of a case's log is left over.
  expect(run.stderr).toBe("");
  return { ...run, ...JSON.parse(run.stdout) };
}

// A case's first line says what really happens. Checks follow as "key: value", then its files.
describe.each(readdirSync(CASES))("%s cases", (folder) => {
  test.concurrent.each(readdirSync(join(CASES, folder)))("%s", async (name) => {
    const text = read(join(CASES, folder), name);
    const values = (key) => [...text.split(/^-- /m)[0].matchAll(new RegExp(`^${key}: (.*)`, "gm"))].map((it) => it[1]);
    const files = splitFiles(text);
    const { findings, output, status } = await ("build.log" in files ? explain : check)(scratch(files));

    // A notification shows only the first sentence.
    for (const { message } of findings) {
      const [sentence] = message.split(/(?<=\.) |\n/);
      expect(sentence).not.toMatch(/(?<![\w-])--[a-z]|\bruby-on-nix [a-z]/);
      expect(sentence.length, sentence).toBeLessThanOrEqual(200);
    }

    const expected = values("expect").flatMap((line) => {
      const words = line.split(" ");
      const severity = SEVERITIES.includes(words[0]) ? words.shift() : undefined;
      const [rule, gem] = words;
      const hits = findings.filter(
        (it) => it.rule === rule && (severity ?? it.severity) === it.severity && (!gem || it.gems.includes(gem)),
      );
      expect(hits, line).not.toEqual([]);
      return hits;
    });
    const tolerated = [...values("allow"), ...expected.map(({ rule }) => rule)];
    const isLoud = ({ severity, rule }) => ["error", "warning"].includes(severity) && !tolerated.includes(rule);
    expect(findings.filter((it) => isLoud(it) || values("forbid").includes(it.rule))).toEqual([]);

    const all = (key) =>
      expected
        .flatMap((it) => it[key])
        .join("\n")
        .toLowerCase();
    for (const title of values("fix")) expect(all("fixes")).toContain(title.toLowerCase());
    for (const title of values("no-fix")) expect(all("fixes")).not.toContain(title.toLowerCase());
    for (const part of values("message")) expect(all("message")).toContain(part.toLowerCase());
    for (const secret of values("never-print")) expect(output).not.toContain(secret);
    expect(status).toBe(findings.some(({ severity }) => severity === "error") ? 1 : 0);
  });
});
