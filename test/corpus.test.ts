import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { dataOf } from "../server/src/core/nix/data";
import { NixPath } from "../server/src/core/nix/print";
import { fullName } from "../server/src/core/ruby/gem";
import { parseGemfile } from "../server/src/core/syntax/gemfile";
import { parseGemset } from "../server/src/core/syntax/gemset";
import { parseLockfile } from "../server/src/core/syntax/lockfile";
import { parseWithGrammar } from "../server/src/core/syntax/nix";
import { readSource } from "../server/src/host/system/disk";
import { CORPUS } from "./support/corpus";
import { hasShared } from "./support/files";
import { evaluateGemset } from "./support/nix";
import { check, has, must } from "./support/programs";

const READ_LOCKFILES = `
  require "bundler"; require "json"
  puts JSON.dump(ARGV.to_h { |path|
    ENV["BUNDLE_GEMFILE"] = path
    lock = Bundler::LockfileParser.new(File.read(path))
    [path, {
      specs: lock.specs.map { |it| [it.full_name.sub(/-gnu(eabihf)?$/, ""), it.source.class.name.split("::").last, it.dependencies.map(&:name)] }.sort,
      platforms: lock.platforms.size,
      dependencies: lock.dependencies.values.map { |it| [it.name, it.requirement.as_list.sort] },
      bundler: lock.bundler_version&.to_s,
    }]
  })
`;

const constraints = (requirement) =>
  requirement.length > 0 ? requirement.map((it) => `${it.operator} ${it.version}`).sort() : [">= 0"];

describe.skipIf(!hasShared)("public projects", () => {
  test.skipIf(!has("ruby", "bundle"))("lockfiles read as Bundler's LockfileParser reads them", async () => {
    const paths = CORPUS.flatMap(({ folder, lockfile }) => (lockfile ? join(folder, lockfile) : []));
    const theirs = JSON.parse(await must("ruby", ["-e", READ_LOCKFILES, ...paths]));
    for (const path of paths) {
      const { specs, platforms, dependencies, bundledWith, parseError } = parseLockfile(readSource(path));
      const type = ({ source }) => ({ gem: "Rubygems", git: "Git", path: "Path" })[source.type];
      // Debian's RubyGems is too old to tell "linux-gnu" from "linux".
      const name = (it) => fullName(it).replace(/-gnu(eabihf)?$/, "");
      expect(parseError, path).toBeUndefined();
      expect(
        {
          specs: specs
            .map((it) => [name(it), type(it), it.dependencies.map(({ name }) => name)])
            .sort(([a], [b]) => (a < b ? -1 : 1)),
          platforms: platforms.length,
          dependencies: [...dependencies.values()].map((it) => [it.name, constraints(it.requirement)]),
          bundler: bundledWith?.value ?? null,
        },
        path,
      ).toEqual(theirs[path]);
    }
  });

  test.skipIf(!has("nix-instantiate"))("gemsets read as nix-instantiate reads them", async () => {
    for (const { folder, gemset } of CORPUS) {
      const source = readSource(join(folder, gemset));
      const parsed = parseGemset(source);
      const theirs = await evaluateGemset(source.path);
      const resolve = (_, value) => (value instanceof NixPath ? join(source.path, "..", value.normal) : value);
      expect(Object.fromEntries([...parsed.entries].map(([name, it]) => [name, it.version?.value])), folder).toEqual(
        Object.fromEntries(Object.entries(theirs).map(([name, it]) => [name, it.version])),
      );
      if (!parsed.computed)
        expect(JSON.parse(JSON.stringify(dataOf(parsed.file.root), resolve)), folder).toEqual(theirs);
      expect(parsed.file.root, folder).toEqual(parseWithGrammar(source).root);
    }
  });

  test("Gemfiles that compute nothing read as Bundler evaluates them", () => {
    for (const { folder, gemfile, expected } of CORPUS.filter((it) => it.expected.gemfile)) {
      const ours = parseGemfile(readSource(join(folder, gemfile)), readSource).declarations.map((it) => ({
        name: it.name,
        requirements: constraints(it.requirement),
        groups: it.groups.toSorted(),
        platforms: it.platforms.toSorted(),
      }));
      const theirs = expected.gemfile.map((it) => ({
        ...it,
        requirements: it.requirements.toSorted(),
        groups: it.groups.toSorted(),
        platforms: it.platforms.toSorted(),
      }));
      const byName = (a, b) => a.name.localeCompare(b.name);
      expect(ours.sort(byName), folder).toEqual(theirs.sort(byName));
    }
  });

  test.concurrent.each(CORPUS)(
    "$name has the stale and incomplete gems that Bundler and Nix find",
    async ({ folder, flags, expected }) => {
      const { findings, stderr } = await check(folder, ["--offline", ...flags]);
      const gems = (rule, pattern = /./) =>
        findings
          .filter((it) => it.rule === rule && pattern.test(it.message))
          .map((it) => it.gems[0])
          .sort();
      expect(stderr).toBe("");
      expect(gems("syntax")).toEqual([]);
      expect(gems("incomplete-entry")).toEqual(expected.incompleteGems.toSorted());
      const stale = (expected.staleGems ?? []).filter((gem) => !expected.incompleteGems.includes(gem));
      expect(gems("stale-gemset", /not in the gemset|has \S+ \d\S*, but/)).toEqual(stale.sort());
    },
  );
});
