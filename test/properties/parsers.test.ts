import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { hoverOn } from "../../server/src/core/features/hover";
import { mentionsIn } from "../../server/src/core/features/mentions";
import { outlineOf } from "../../server/src/core/features/outline";
import { findLayouts } from "../../server/src/core/project/discovery/layout";
import { scanNixFile } from "../../server/src/core/project/discovery/nix-file-scan";
import { loadProject } from "../../server/src/core/project/project";
import { analyse } from "../../server/src/core/rules/analyse";
import { parseBundlerConfig } from "../../server/src/core/syntax/bundler-config";
import { parseCompactIndex } from "../../server/src/core/syntax/compact-index";
import { parseGemMetadata } from "../../server/src/core/syntax/gem-yaml";
import { parseGemfile } from "../../server/src/core/syntax/gemfile";
import { parseGemset } from "../../server/src/core/syntax/gemset";
import { parseLockfile } from "../../server/src/core/syntax/lockfile";
import { CASE_FILES, FIXTURES } from "../support/fixtures";
import { mutated } from "./arbitraries";

const NO_FACTS = {
  digestOf: () => undefined,
  contentsOf: () => undefined,
  needsOf: () => undefined,
  requiresOf: () => undefined,
  variantsOf: () => undefined,
  releasesOf: () => undefined,
  advisoriesOf: () => [],
  hasLoginFor: () => false,
  cooldownSetting: () => undefined,
  now: () => 0,
};

const source = (text, path = "/p/file") => ({ path, text, encoding: "utf8" });

/** The ranges anywhere in a result that lie outside their text. */
function strays(value, lengthOf, seen = new Set()) {
  if (typeof value !== "object" || value === null || seen.has(value)) return [];
  seen.add(value);
  const isStray =
    "start" in value && !(value.start >= 0 && value.start <= value.end && value.end <= lengthOf(value.file));
  return [
    ...(isStray ? [value] : []),
    ...(value instanceof Map ? [...value.values()] : Object.values(value)).flatMap((it) => strays(it, lengthOf, seen)),
  ];
}

describe.each([
  ["Gemfile", (file) => parseGemfile(file, () => undefined), FIXTURES.gemfile],
  ["lockfile", parseLockfile, FIXTURES.lockfile],
  ["gemset", parseGemset, [...FIXTURES.gemset, ...FIXTURES.nix]],
  ["config", parseBundlerConfig, ['---\nBUNDLE_A: "b"\nBUNDLE_MIRROR__HTTPS://A/: c\n']],
  ["index", ({ text }) => parseCompactIndex(text), ["---\n1.0-java a:>= 1&< 2,b:= 1|checksum:00,ruby:>= 3\n"]],
  ["metadata", ({ text }) => parseGemMetadata(text), ["name: a\nexecutables:\n- b\nextensions: []\n"]],
])("the %s parser neither throws nor strays", (_, parse, texts) => {
  const holds = (text) =>
    void expect(
      strays(parse(source(text)), () => text.length),
      text,
    ).toEqual([]);

  test("on any prefix", () => {
    const longest = texts.toSorted((a, b) => b.length - a.length).slice(0, 2);
    for (const text of longest) for (let length = 0; length <= text.length; length++) holds(text.slice(0, length));
  });

  test("on any mutation", () => fc.assert(fc.property(mutated(texts), holds)));
});

test("no rule or feature throws or strays when one of a project's files is mutated", () => {
  const project = fc
    .constantFrom(...CASE_FILES)
    .chain((files) =>
      fc
        .constantFrom(...Object.keys(files))
        .chain((name) => mutated([files[name]]).map((text) => ({ ...files, [name]: text }))),
    );
  fc.assert(
    fc.property(project, (texts) => {
      const sources = new Map(Object.entries(texts).map(([name, text]) => [`/p/${name}`, source(text, `/p/${name}`)]));
      const files = {
        read: (path) => sources.get(path),
        kind: (path) => (sources.has(path) ? "file" : undefined),
        list: () => [],
        bytes: () => undefined,
      };
      const named = (pattern) => [...sources.keys()].filter((path) => pattern.test(path));
      const scans = named(/(?<!gemset)\.nix$/).map((path) => scanNixFile(files, path, "/p"));
      for (const layout of findLayouts(files, {
        scans,
        gemsets: named(/gemset\.nix$/),
        gemfiles: named(/Gemfile$/),
      })) {
        const loaded = loadProject(files, layout, ["x86_64-linux"], NO_FACTS);
        const { findings, crashes } = analyse(loaded);
        expect(crashes).toEqual([]);
        for (const { gem } of mentionsIn(loaded)) hoverOn(loaded, [], gem);
        const outlines = [...sources.keys()].flatMap((path) => outlineOf(loaded, path).map(({ nameAt }) => nameAt));
        expect(strays([findings, outlines], (path) => sources.get(path)?.text.length ?? 0)).toEqual([]);
      }
    }),
  );
});
