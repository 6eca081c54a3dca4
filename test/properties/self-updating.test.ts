// Rules see the entries that we compute for a self-updating gemset. Nix must get the same ones from the file's code.
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { parseHash } from "../../server/src/core/nix/hash";
import { printString } from "../../server/src/core/nix/print";
import { withLockedEntries } from "../../server/src/core/project/gems/self-updating";
import { engineKey } from "../../server/src/core/ruby/engines";
import { parseGemset } from "../../server/src/core/syntax/gemset";
import { parseLockfile } from "../../server/src/core/syntax/lockfile";
import { scratch } from "../support/files";
import { evaluate } from "../support/nix";
import { has } from "../support/programs";
import { base32, digest } from "../support/project";
import { AS_PLAIN_DATA, selfUpdatingGemset } from "../support/self-updating";
import { awkwardText, BATCH } from "./arbitraries";

const NAMES = ["a", "rack", "rack-test", "3scale", "http_parser.rb", "assert", "constructor", "RedCloth", "x-1", "z"];
const PLATFORMS = `ruby ruby ruby x86_64-linux x86_64-linux-gnu x86_64-linux-musl aarch64-linux aarch64-linux-gnu
  arm-linux-gnu x86-linux arm64-darwin arm64-darwin-23 x86_64-darwin x86_64-darwin-20 universal-darwin
  universal-darwin-22 java universal-java-11 x64-mingw-ucrt x86-mswin32`.split(/\s+/);
const REVISIONS = ["a", "b"].map((it) => it.repeat(40));
const SOURCES = [
  "GEM\n  remote: https://rubygems.org/",
  "GEM\n  remote: https://one.example.org/a/\n  remote: https://me:p%40ss@two.example.org:8443/",
  "GEM",
  `GIT\n  remote: https://token@example.org/a.git\n  revision: ${REVISIONS[0]}\n  branch: main\n  glob: */*.gemspec`,
  `GIT\n  remote: git@example.org:b.git\n  revision: ${REVISIONS[1]}\n  submodules: true\n  sparse_checkout: lib`,
  "PATH\n  remote: .",
  "PATH\n  remote: ../my gems/${x}",
  "PATH\n  remote: /opt/gems",
];
const CHECKSUMS = {
  hex: (hex) => ` sha256=${hex}`,
  base64: (hex) => ` sha256=${Buffer.from(hex, "hex").toString("base64")}`,
  second: (hex) => ` sha512=${hex}${hex},sha256=${hex}`,
  none: () => "",
};

const names = (more = []) => fc.subarray([...NAMES, ...more], { maxLength: 3 });
const variant = fc.record({
  platform: fc.constantFrom(...PLATFORMS),
  needs: names(["bundler", "unlocked"]),
  checksum: fc.constantFrom("hex", ...Object.keys(CHECKSUMS)),
});
const lockedGem = fc.record({
  name: fc.constantFrom(...NAMES),
  version: fc.constantFrom("1.0", "2.0.0.rc1"),
  source: fc.oneof(fc.nat(1), fc.nat(SOURCES.length - 1)),
  variants: fc.uniqueArray(variant, { minLength: 1, maxLength: 5, selector: (it) => it.platform }),
});
const engines = fc.subarray([{ engine: "ruby" }, { engine: "ruby", version: "3.3" }, { engine: "jruby" }]);
const groups = fc.uniqueArray(fc.oneof(fc.constantFrom("default", "test", "development"), awkwardText), {
  maxLength: 2,
});
const scenario = fc.record({
  gems: fc.uniqueArray(lockedGem, { maxLength: NAMES.length, selector: (it) => it.name }),
  roots: fc.subarray(NAMES, { minLength: 1 }),
  lineEnd: fc.constantFrom("\n", "\r\n"),
  data: fc.record({
    gems: fc.dictionary(fc.constantFrom(...NAMES), fc.record({ groups, platforms: engines }, { requiredKeys: [] })),
    git: fc.dictionary(
      fc.constantFrom(...REVISIONS),
      fc.record(
        { sha256: fc.constant(base32(digest("git"))), fetchSubmodules: fc.boolean() },
        { requiredKeys: ["sha256"] },
      ),
    ),
    precompiled: names(),
    useLockedBundler: fc.boolean(),
  }),
});

function lockfileOf({ gems, roots, lineEnd }) {
  const specs = gems.flatMap((gem) =>
    gem.variants.map((it) => ({
      ...gem,
      ...it,
      line: `${gem.name} (${gem.version}${it.platform === "ruby" ? "" : `-${it.platform}`})`,
    })),
  );
  const block = ({ line, needs }) => `    ${line}\n${needs.map((it) => `      ${it} (>= 1, < 3)\n`).join("")}`;
  const sources = SOURCES.map(
    (head, at) => `${head}\n  specs:\n${specs.flatMap((it) => (it.source === at ? block(it) : [])).join("")}`,
  );
  const sums = specs.map(({ line, checksum }) => `  ${line}${CHECKSUMS[checksum](digest(line))}\n`);
  return [
    ...sources,
    "PLATFORMS\n  ruby\n",
    `DEPENDENCIES\n${roots.map((it, at) => `  ${it}${["", "!", " (~> 1.0)", " (= 1.0)!"][at % 4]}\n`).join("")}`,
    `OVERRIDES\n  rack (9.0) sha256=${digest("other")}\n    z (9.0)\n`,
    `CHECKSUMS\n  bundler (4.0.16) sha256=${digest("bundler")}\n${sums.join("")}`,
    "BUNDLED WITH\n  4.0.16\n",
  ]
    .join("\n")
    .replaceAll("\n", lineEnd);
}

const digestIn = ({ sha256 }) => sha256?.value?.digest ?? null;
const mapValues = (pairs, change) => Object.fromEntries([...pairs].map(([key, value]) => [key, change(value)]));

function ours({
  version,
  platform,
  dependencies,
  groups: own,
  platforms,
  hasSrc,
  source: { value: source },
  variants,
}) {
  const fields = ["type", "remotes", "url", "rev", "fetchSubmodules", "path"].map((key) => [key, source[key]?.value]);
  return {
    version: version.value,
    platform: platform?.value ?? null,
    dependencies: dependencies?.value.map(({ value }) => value) ?? [],
    groups: own?.value.toSorted() ?? ["default"],
    platforms: platforms?.value.map(engineKey).sort() ?? [],
    hasSrc,
    source: { ...Object.fromEntries(fields), sha256: digestIn(source) },
    variants: mapValues(variants ?? [], (it) => ({ platform: it.target.value, sha256: digestIn(it) })),
  };
}

function theirs(entry) {
  const withDigest = (it) => ({ ...it, sha256: it.sha256 && parseHash(it.sha256).digest });
  return {
    ...entry,
    groups: entry.groups.toSorted(),
    platforms: entry.platforms.toSorted(),
    source: withDigest(entry.source),
    variants: mapValues(Object.entries(entry.variants), withDigest),
  };
}

test.skipIf(!has("nix-instantiate"))("we compute the same entries as Nix", async () => {
  const texts = fc.sample(scenario, BATCH).map((it) => [lockfileOf(it), selfUpdatingGemset(it.data)]);
  const files = texts.flatMap(([lockfile, gemset], at) => [
    [`${at}/Gemfile.lock`, lockfile],
    [`${at}/gemset.nix`, gemset],
  ]);
  const root = scratch(Object.fromEntries(files));
  const all = `builtins.genList (at: import (${printString(root)} + "/\${toString at}/gemset.nix")) ${texts.length}`;
  const results = await evaluate(root, `map (${AS_PLAIN_DATA}) (${all})`);
  for (const [at, [lockfile, text]] of texts.entries()) {
    const source = (name, content) => ({ path: join(root, `${at}`, name), text: content, encoding: "utf8" });
    const gemset = withLockedEntries(
      parseGemset(source("gemset.nix", text)),
      parseLockfile(source("Gemfile.lock", lockfile)),
    );
    expect(gemset.complete, lockfile).toBe(true);
    expect(mapValues(gemset.entries, ours), lockfile).toEqual(mapValues(Object.entries(results[at]), theirs));
  }
  expect(results.flatMap(Object.values).filter(({ variants }) => variants["x86_64-linux"]).length).toBeGreaterThan(20);
});
