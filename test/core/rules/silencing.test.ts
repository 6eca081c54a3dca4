import Ajv from "ajv";
import { expect, test } from "vitest";
import { read, ROOT } from "../../support/files";
import { edited, open, verdicts } from "../../support/findings";
import { project } from "../../support/project";
import { found } from "./fix-check";
import { changed } from "./projects";

const FILE = ".ruby-on-nix.json";
const base = project(["rdkafka 0.19.0", "skylight 6.0.0"]);
const isValid = new Ajv().compile(JSON.parse(read(ROOT, "schemas/ruby-on-nix.schema.json")));

test.each([
  ["off", []],
  ["error", ["error rdkafka", "error skylight"]],
  [{ gems: { skylight: "off" } }, ["warning rdkafka"]],
  [{ severity: "off", gems: { skylight: "hint" } }, ["hint skylight"]],
])("the project file may say %j", async (setting, expected) => {
  const json = { rules: { "native-gem": setting } };
  expect(isValid(json)).toBe(true);
  expect(await found({ ...base, [FILE]: JSON.stringify(json) }, "native-gem")).toEqual(expected);
});

test("a project file above the project counts", async () => {
  const nested = Object.fromEntries(Object.entries(base).map(([name, text]) => [`site/${name}`, text]));
  expect(await verdicts({ ...nested, [FILE]: '{ "rules": { "native-gem": "off" } }' })).toEqual([]);
});

test.each(["{", '{ "rules": [] }', '{ "rules": { "native-gem": "of" } }'])(
  "%s is reported, and never rewritten",
  async (text) => {
    const { findings } = await open({ ...base, [FILE]: text });
    expect(findings.map(({ rule }) => rule)).toEqual(["syntax", "native-gem", "native-gem"]);
    expect(findings.flatMap(({ fixes }) => fixes).filter(({ title }) => title.includes(FILE))).toEqual([]);
  },
);

test("silencing comes last, and keeps what the file holds", async () => {
  const json = { $schema: "s", rules: { "native-gem": { severity: "hint", gems: { pg: "off" } } } };
  const { findings } = await open({ ...base, [FILE]: JSON.stringify(json, undefined, "\t") });
  const { fixes } = findings[0];
  expect(fixes.map(({ kind }) => kind)).toEqual(["safe", "silence", "silence", "silence"]);
  json.rules["native-gem"].gems.rdkafka = "off";
  expect(fixes[2].edits[0].text).toBe(`${JSON.stringify(json, undefined, "\t")}\n`);
});

test.each([
  ['gem "rdkafka" # ruby-on-nix: ignore syntax, native-gem', ["warning skylight"]],
  ['# ruby-on-nix: ignore native-gem\n# It is built elsewhere.\ngem "rdkafka"', ["warning skylight"]],
  ['gem "rdkafka" # ruby-on-nix: ignore syntax', ["warning rdkafka", "warning skylight"]],
])("a comment speaks of its own line and rules: %j", async (line, expected) => {
  expect(await found(changed(base, "Gemfile", 'gem "rdkafka"', line), "native-gem")).toEqual(expected);
});

test("comments and trailing commas are read, and outlive silencing", async () => {
  const text = '{\n  // Built elsewhere\n  "rules": { "native-gem": { "gems": { "skylight": "off", }, }, },\n}\n';
  expect(await verdicts({ ...base, [FILE]: text })).toEqual(["warning native-gem rdkafka"]);
  const files = await edited({ ...base, [FILE]: text }, "Turn off native-gem");
  expect(files[FILE]).toContain("// Built elsewhere");
  expect(await verdicts(files)).toEqual([]);
});

test("a misspelt rule is named, with the one that was meant", async () => {
  const files = { ...base, [FILE]: '{ "rules": { "nativ-gem": "off" } }' };
  expect(await found(files, "syntax")).toEqual(["warning"]);
  expect(await verdicts(await edited(files, "Change to native-gem"))).toEqual([]);
});
