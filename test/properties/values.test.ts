import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { dataOf, sameData } from "../../server/src/core/nix/data";
import { BASE32, digestOf, printHash, SRI } from "../../server/src/core/nix/hash";
import { patchData } from "../../server/src/core/nix/patch-data";
import { NixPath, printData } from "../../server/src/core/nix/print";
import { runsOn } from "../../server/src/core/ruby/platform";
import { parseRequirement, satisfies } from "../../server/src/core/ruby/requirement";
import { compareVersions } from "../../server/src/core/ruby/version";
import { parseNix } from "../../server/src/core/syntax/nix";
import { applyEdits } from "../../server/src/core/text/edit";
import { runAction } from "../../server/src/host/actions/plans/run-action";
import { regenerate } from "../../server/src/host/actions/gemset/regenerate";
import { read, scratch, writeFiles } from "../support/files";
import { open } from "../support/findings";
import { evaluateGemset } from "../support/nix";
import { has, must } from "../support/programs";
import { digest, lockfile } from "../support/project";
import { awkwardText, BATCH, version } from "./arbitraries";

const parse = (text) => parseNix({ path: "/gemset.nix", text, encoding: "utf8" });
const layout = fc.record({ lists: fc.constantFrom("bundix", "padded", "nixfmt"), indent: fc.constantFrom("  ", "\t") });

function dataSets(key, ...leaves) {
  return fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      awkwardText,
      fc.boolean(),
      fc.constant(null),
      ...leaves,
      fc.array(tie("value"), { maxLength: 3 }),
      tie("set"),
    ),
    set: fc.array(fc.tuple(key, tie("value")), { maxLength: 4 }).map((pairs) => Object.fromEntries(pairs)),
  })).set;
}

test("printing and then parsing gives the data back, for any name or string", () => {
  const path = awkwardText.map((text) => new NixPath(`a/${text.replaceAll("/", "")}x`));
  fc.assert(
    fc.property(dataSets(awkwardText, path), layout, (data, style) => {
      const { root, parseError } = parse(printData(data, style));
      return parseError === undefined && sameData(dataOf(root), data);
    }),
  );
});

test.skipIf(!has("nix-instantiate"))("real Nix reads what is printed as the same data", async () => {
  const samples = fc.sample(dataSets(awkwardText), BATCH);
  const folder = scratch({ "gemset.nix": printData({ samples }, { lists: "bundix", indent: "  " }) });
  expect(
    JSON.stringify(
      await evaluateGemset(join(folder, "gemset.nix")).then((it) =>
        samples.filter((data, index) => !sameData(data, it.samples[index])),
      ),
    ),
  ).toBe("[]");
});

test("patching turns any data into any other, and keeps every comment outside what goes", () => {
  const sets = dataSets(fc.constantFrom("a", "b", "C", "d.e", "in"));
  fc.assert(
    fc.property(sets, sets, layout, fc.constantFrom("\n", "\r\n", " ", " # note\n"), (old, wanted, style, lineEnd) => {
      const file = parse(`# head\n${printData(old, style).replaceAll("\n", lineEnd)}`);
      const text = applyEdits(file.source.text, patchData(file.source, file.root, wanted, style));
      expect(parse(text).parseError, text).toBeUndefined();
      expect(text.startsWith("# head\n") && sameData(dataOf(parse(text).root), wanted), text).toBe(true);
    }),
  );
});

test.skipIf(!has("nix-hash"))("hash spellings agree with nix-hash", async () => {
  const digests = fc
    .sample(fc.uint8Array({ minLength: 32, maxLength: 32 }), BATCH)
    .map((it) => Buffer.from(it).toString("hex"))
    .filter((it) => /[1-9a-f]/.test(it));
  const base32 = (await must("nix-hash", ["--type", "sha256", "--to-base32", ...digests])).split("\n");
  const fromSri = (
    await must("nix-hash", ["--type", "sha256", "--to-base16", ...digests.map((it) => printHash(it, SRI))])
  ).split("\n");
  expect(digests.map((it) => printHash(it, BASE32))).toEqual(base32);
  expect([base32.map(digestOf), fromSri]).toEqual([digests, digests]);
});

async function askRuby(body, rows) {
  return JSON.parse(
    await must("ruby", ["-rjson", "-e", `puts JSON.dump(JSON.parse($stdin.read).map { |a, b, c| ${body} })`], {
      input: JSON.stringify(rows),
    }),
  );
}

test.skipIf(!has("ruby"))("versions and requirements agree with RubyGems", async () => {
  const rows = fc.sample(
    fc.tuple(version, version, fc.constantFrom("=", "!=", ">", "<", ">=", "<=", "~>", "~>")),
    BATCH * 5,
  );
  const theirs = await askRuby(
    '[a, b, Gem::Version.new(a) <=> Gem::Version.new(b), Gem::Requirement.new("#{c} #{b}").satisfied_by?(Gem::Version.new(a))]',
    rows,
  );
  expect(
    rows.map(([a, b, operator]) => [a, b, compareVersions(a, b), satisfies(a, parseRequirement([`${operator} ${b}`]))]),
  ).toEqual(theirs);
});

test.skipIf(!has("ruby"))("platform matching agrees with RubyGems", async () => {
  const hosts = {
    "x86_64-linux": "x86_64-linux",
    "aarch64-linux": "aarch64-linux",
    "i686-linux": "i686-linux",
    "aarch64-darwin": "arm64-darwin",
    "x86_64-darwin": "x86_64-darwin",
  };
  const systems = [
    "linux",
    "linux-gnu",
    "linux-musl",
    "darwin",
    "darwin-22",
    "darwin19",
    "mingw32",
    "mingw-ucrt",
    "mswin32",
    "freebsd",
    "java-11",
  ];
  const platforms = [
    "java",
    "jruby",
    ...["x86_64", "aarch64", "arm64", "arm", "x86", "i386", "x64", "universal"].flatMap((cpu) =>
      systems.map((os) => `${cpu}-${os}`),
    ),
  ];
  const rows = Object.entries(hosts).flatMap(([system, host]) => platforms.map((platform) => [platform, host, system]));
  // Debian's RubyGems is too old to tell musl from glibc, and arm from arm64.
  const theirs = await askRuby(
    "[a, c, !a.match?(/musl|^arm-/) && Gem::Platform.new(a) === Gem::Platform.new(b)]",
    rows,
  );
  expect(rows.map(([platform, , system]) => [platform, system, runsOn(platform, system)])).toEqual(theirs);
});

test("regenerating twice changes nothing, whatever the gemset was before", async () => {
  const NAMES = ["a", "B", "c.d", "1e", "in", "constructor"];
  const gem = fc.record({
    version: fc.nat(2),
    needs: fc.subarray(NAMES, { maxLength: 2 }),
    option: fc.constantFrom(null, "", ", group: :test", ", platforms: :jruby", ", platforms: :mri"),
  });
  const bundle = fc.array(fc.option(gem), { minLength: 6, maxLength: 6 }).map((all) => {
    const gems = all.flatMap((it, index) => (it ? { ...it, name: NAMES[index] } : []));
    const direct = gems.filter(({ option }) => option !== null);
    const texts = gems.map(({ name, version, needs }) => [name, version, ...needs].join(" "));
    return {
      Gemfile: direct.map(({ name, option }) => `gem "${name}"${option}\n`).join(""),
      "Gemfile.lock": lockfile(texts, { checksums: digest, direct: direct.map(({ name }) => name) }),
    };
  });
  const root = scratch();
  async function regenerated(files, style) {
    const { workspace, projects } = await open(writeFiles(root, files));
    await runAction({ workspace, offline: true, signal: new AbortController().signal }, projects[0].layout, (task) =>
      regenerate(task, { style }),
    );
    return read(root, "gemset.nix");
  }
  await fc.assert(
    fc.asyncProperty(bundle, bundle, fc.constantFrom("bundix", "nixfmt", "ruby-nix"), async (before, after, style) => {
      await regenerated({ ...before, "gemset.nix": "" }, style);
      expect(await regenerated(after, style)).toBe(await regenerated({}, style));
      expect((await open(root)).findings.filter(({ rule }) => /gemset|entry|hash|dependency/.test(rule))).toEqual([]);
    }),
  );
});
