// Only a complete archive of the right gem may give a hash, wherever it comes from.
import { createHash, randomBytes } from "node:crypto";
import { mkdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { describe, expect, test } from "vitest";
import { splitVersion } from "../../../server/src/core/ruby/gem";
import { readContents, readGem } from "../../../server/src/host/registry/gem-archive";
import { recordName, writeRecord } from "../../../server/src/host/system/cache";
import { read, scratch } from "../../support/files";
import { extension, gem } from "../../support/gems";
import { check, cli, has, must } from "../../support/programs";
import { gemset, project } from "../../support/project";
import { registry } from "../../support/registry";

const RACK = ["rack 3.1.16"];
const rack = gem(RACK[0], { payload: randomBytes(50_000) });
const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");
const readAs = (version, bytes) => readGem(Readable.from([bytes]), { name: "rack", ...splitVersion(version) });

const NOT_THE_GEM = [
  ["a request to sign in", Buffer.from('{"error":"sign in"}')],
  ["a page that starts with a comment", Buffer.from("<!-- proxy -->\n<html></html>".padEnd(1024))],
  ["the gem's first 16,384 bytes", rack.bytes.subarray(0, 16_384)],
  ["another version", gem("rack 3.1.8").bytes],
];

describe("an archive", () => {
  test.each([
    ...NOT_THE_GEM,
    ["nothing", Buffer.alloc(0)],
    ["only zeros", Buffer.alloc(10_240)],
    ["another gem", gem("rake 3.1.16").bytes],
    ["another platform", gem("rack 3.1.16-java").bytes],
    ["a gem with a hole of zeros", Buffer.from(rack.bytes).fill(0, 20_000, 30_000)],
    ["a gem with text after it", Buffer.concat([rack.bytes, Buffer.from("<html>")])],
    ["a gem twice", Buffer.concat([rack.bytes, rack.bytes])],
  ])("is not %s", async (_, bytes) => expect(await readAs("3.1.16", bytes)).toEqual({ problem: expect.any(String) }));

  test.each([
    ["3.1.16-jruby", "3.1.16-java"],
    ["3.1.16-i386-mingw32", "3.1.16-x86-mingw32"],
    ["3.1.16-arm64-darwin23", "3.1.16-arm64-darwin-23"],
  ])("that calls itself %s is the gem %s", async (written, locked) => {
    const { bytes, digest } = gem(`rack ${written}`, { dataFirst: true });
    expect(await readAs(locked, bytes)).toMatchObject({ digest });
  });

  test("gives its contents from a head that arrives in many pieces", async () => {
    const about = `description: ${randomBytes(40_000).toString("hex")}`;
    const { bytes } = gem(RACK[0], { executables: ["rackup"], about, payload: randomBytes(50_000) });
    const pieces = Array.from({ length: 64 }, (_, index) => bytes.subarray(index * 1000, (index + 1) * 1000));
    expect(await readContents(Readable.from(pieces), { name: "rack", ...splitVersion("3.1.16") })).toMatchObject({
      executables: ["rackup"],
    });
  });

  test.skipIf(!has("gem"))("that RubyGems has built is accepted, but not when it is cut at any block", async () => {
    const folder = scratch({
      "a.gemspec":
        'Gem::Specification.new("rack", "1.0-rc1") { |s| s.summary = "A"; s.authors = ["A"]; s.files = ["a.gemspec"] }',
    });
    await must("gem", ["build", "a.gemspec"], { cwd: folder });
    const bytes = readFileSync(join(folder, "rack-1.0.pre.rc1.gem"));
    expect(await readAs("1.0.pre.rc1", bytes)).toMatchObject({ digest: sha256(bytes) });
    for (let size = 0; size < bytes.length; size += 256)
      expect(await readAs("1.0.pre.rc1", bytes.subarray(0, size)), `${size} bytes`).toHaveProperty("problem");
  });
});

describe.each(NOT_THE_GEM)("%s", (_, bytes) => {
  test("from a registry neither replaces a hash nor stays in the cache", async () => {
    const server = await registry([rack], { index: false, intercept: (_, response) => response.end(bytes) });
    const [root, env] = [scratch(project(RACK, server.options)), { XDG_CACHE_HOME: scratch() }];
    const right = gemset(RACK, server.options);
    const { status, stderr } = await cli(root, ["gemset"], env);
    expect([status, read(root, "gemset.nix")]).toEqual([1, right]);
    expect(stderr).toContain("sent a file that is not the expected gem");
    expect((await check(root, ["--offline"], env)).findings).toEqual([]);
    server.intercept = undefined;
    const empty = scratch({ ...project(RACK, server.options), "gemset.nix": "{ }\n" });
    await cli(empty, ["gemset"], env);
    expect(read(empty, "gemset.nix")).toBe(right);
  });

  test("at a file: remote gives no hash", async () => {
    const remote = `file://${scratch({ "gems/rack-3.1.16.gem": bytes })}`;
    const root = scratch({ ...project(RACK, { remote }), "gemset.nix": "{ }\n" });
    expect([(await cli(root, ["gemset"])).status, read(root, "gemset.nix")]).toEqual([1, "{ }\n"]);
  });

  test("in vendor/cache is named and passed over for an installed copy", async () => {
    const files = { ...project(RACK, { hashes: () => rack.digest }), "vendor/cache/rack-3.1.16.gem": bytes };
    expect((await check(scratch(files))).findings).toEqual([]);
    const root = scratch({ ...files, "gemset.nix": "{ }\n" });
    const GEM_HOME = scratch({ "cache/rack-3.1.16.gem": rack.bytes });
    const { stderr } = await cli(root, ["gemset", "--offline"], { GEM_HOME });
    expect(stderr).toMatch(/Ignored .*vendor\/cache\/rack-3.1.16.gem: it /);
    expect(read(root, "gemset.nix")).toBe(files["gemset.nix"]);
  });
});

test("an error page is not remembered as a gem without needs", async () => {
  const gems = ["squeeze 1.0"];
  const server = await registry([extension(gems[0], 'have_library("snappy") or abort\n')], {
    intercept: ({ url, headers }, response) => url.endsWith(".gem") && !headers.range && response.end("Sign in"),
  });
  const [root, env] = [scratch(project(gems, server.options)), { XDG_CACHE_HOME: scratch() }];
  expect((await check(root, [], env)).stderr).toContain("Not fully checked: squeeze.");
  server.intercept = undefined;
  expect((await check(root, [], env)).findings).toMatchObject([{ rule: "native-gem" }]);
});

describe("the digest of an error page that an earlier release has cached", () => {
  const wrong = sha256("Sign in");

  function oldCache(kind, key) {
    const cache = scratch();
    const folder = join(cache, "ruby-on-nix/v1", kind);
    mkdirSync(folder, { recursive: true });
    writeRecord(join(folder, recordName(key)), wrong);
    return { XDG_CACHE_HOME: cache };
  }

  test.each([[["--offline"]], [[]]])("leaves a right hash alone, with the options %j", async (args) => {
    const server = await registry([rack], { index: false });
    const root = scratch(project(RACK, server.options));
    const env = () => oldCache("digests", `${server.url} rack-3.1.16`);
    expect((await check(root, args, env())).findings).toEqual([]);
    expect((await cli(root, ["gemset", ...args], env())).status).toBe(0);
    expect(read(root, "gemset.nix")).toBe(gemset(RACK, server.options));
  });

  test("is corrected online where it is already in the gemset", async () => {
    const server = await registry([rack], { index: false });
    const root = scratch(project(RACK, { remote: server.url, hashes: () => wrong }));
    await cli(root, ["gemset"], oldCache("digests", `${server.url} rack-3.1.16`));
    expect(read(root, "gemset.nix")).toBe(gemset(RACK, server.options));
  });

  test("is not taken for a local file's", async () => {
    const name = "vendor/cache/rack-3.1.16.gem";
    const root = scratch({ ...project(RACK), [name]: "Sign in" });
    const { size, mtimeMs, ctimeMs } = statSync(join(root, name));
    const env = oldCache("local", [join(root, name), size, mtimeMs, ctimeMs].join(" "));
    expect((await check(root, ["--offline"], env)).findings).toEqual([]);
  });
});
