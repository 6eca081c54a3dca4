// Every read ends. The real limits are tens of seconds, so these tests set shorter ones.
import { randomBytes } from "node:crypto";
import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { afterEach, describe, expect, test, vi } from "vitest";
import { Checker } from "../../../server/src/cli/checker";
import { complain } from "../../../server/src/cli/output";
import { READING_SECONDS } from "../../../server/src/host/registry/time-limit";
import { GemInfoFetcher } from "../../../server/src/lsp/findings/gem-info-fetcher";
import { afterwards, read, scratch } from "../../support/files";
import { open } from "../../support/findings";
import { extension, gem } from "../../support/gems";
import { check, cli, must } from "../../support/programs";
import { gemset, project } from "../../support/project";
import { registry, serve } from "../../support/registry";

vi.mock("../../../server/src/cli/output");

const RACK = ["rack 3.1.16"];
const IMPATIENT = { BUNDLE_TIMEOUT: "0.5" };
const DEFAULT_SECONDS = { ...READING_SECONDS };

afterEach(() => {
  vi.unstubAllEnvs();
  vi.mocked(complain).mockClear();
  Object.assign(READING_SECONDS, DEFAULT_SECONDS);
});

/** Writes the text every 50 ms, until the other side gives up. */
function drip(stream, text) {
  const timer = setInterval(() => stream.write(text), 50);
  return stream.on("close", () => clearInterval(timer));
}

/** A project with one finding that needs no registry. */
function withLocalFinding(gems, options) {
  return { ...project([...gems, "rake 13.0.6"], options), "gemset.nix": gemset(gems, options) };
}

const rulesOf = (findings) => findings.map(({ rule }) => rule);

describe("a reply that comes a byte at a time", () => {
  const isWholeGem = ({ url, headers }) => url.endsWith(".gem") && !headers.range;

  test.each([
    ["an index", ({ url }) => url.startsWith("/info/")],
    ["the head of a gem", ({ headers }) => headers.range],
    ["a gem that is read for its needs", isWholeGem],
  ])("is given up by check for %s", async (_, isSlow) => {
    const gems = ["squeeze 1.0"];
    const server = await registry([extension(gems[0], ""), "rake 13.0.6"], {
      intercept: (request, response) => isSlow(request) && drip(response, "-"),
    });
    const { findings, stderr } = await check(scratch(withLocalFinding(gems, server.options)), [], IMPATIENT);
    expect(rulesOf(findings)).toEqual(["stale-gemset"]);
    expect(stderr).toMatch(/not checked: .* it sent less than 4 KB in 0.5 s.\nNot fully checked: .*squeeze/);
  });

  test("is given up by gemset", async () => {
    const server = await registry(RACK, {
      index: false,
      intercept: (request, response) => isWholeGem(request) && drip(response, "-"),
    });
    const { status, stderr } = await cli(scratch(project(RACK, server.options)), ["gemset"], IMPATIENT);
    expect([status, stderr]).toEqual([1, expect.stringContaining("less than 4 KB")]);
  });

  test("is given up in the headers", async () => {
    const { url } = await serve(({ socket }) => socket.write("HTTP/1.1 200 OK\r\nx: ") && drip(socket, "x"));
    expect((await check(scratch(project(RACK, { remote: url })), [], IMPATIENT)).stderr).toContain("no answer within");
  });
});

test("check ends where a proxy never opens its tunnel", async () => {
  const proxy = await serve(() => {});
  proxy.server.on("connect", (_, socket) => afterwards(() => socket.destroy()));
  const root = scratch(project(RACK, { remote: proxy.url.replace("http", "https") }));
  const env = { ...IMPATIENT, HTTPS_PROXY: proxy.url, https_proxy: proxy.url, no_proxy: "", NO_PROXY: "" };
  expect((await check(root, [], env)).stderr).toContain("no answer within");
});

test("a download that makes progress outlasts the timeout", async () => {
  const rack = gem(RACK[0], { payload: randomBytes(400_000) });
  const server = await registry([rack], {
    index: false,
    intercept: async ({ url }, response) => {
      if (!url.endsWith(".gem")) return false;
      for (let sent = 0; sent < rack.bytes.length; sent += 10_000, await sleep(50))
        response.write(rack.bytes.subarray(sent, sent + 10_000));
      return response.end();
    },
  });
  const root = scratch({ ...project(RACK, server.options), "gemset.nix": "{ }\n" });
  await cli(root, ["gemset"], IMPATIENT);
  expect(read(root, "gemset.nix")).toBe(gemset(RACK, server.options));
});

describe.each([
  ["a link to a device", (path) => symlinkSync("/dev/zero", path)],
  ["a pipe", (path) => must("mkfifo", [path])],
])("%s", (_, make) => {
  async function folderWith(files, ...names) {
    const folder = scratch(files);
    for (const name of names) {
      mkdirSync(join(folder, name, ".."), { recursive: true });
      await make(join(folder, name));
    }
    return folder;
  }

  test.each(["gems/rack-3.1.16.gem", "info/rack"])("at %s of a file: remote is named", async (name) => {
    const root = scratch(project(RACK, { remote: `file://${await folderWith({}, name)}` }));
    expect((await check(root, [])).stderr).toContain(`${name} is not a regular file`);
    expect((await cli(root, ["gemset"])).stderr).toContain(`${name} is not a regular file`);
  });

  test("in vendor/cache is named and passed over", async () => {
    const root = await folderWith(project(RACK), "vendor/cache/rack-3.1.16.gem");
    expect((await check(root)).findings).toEqual([]);
    expect((await cli(root, ["gemset", "--offline"])).stderr).toContain("rack-3.1.16.gem: it is not a regular file");
  });

  test("as a certificate is passed over", async () => {
    const server = await serve(() => {});
    server.close();
    const root = await folderWith(project(RACK, { remote: server.url.replace("http", "https") }), "ca.pem");
    const env = { BUNDLE_SSL_CA_CERT: join(root, "ca.pem"), no_proxy: "127.0.0.1" };
    expect((await check(root, [], env)).stderr).toContain("refused");
  });
});

describe("the time limit", () => {
  const GEMS = Array.from({ length: 100 }, (_, index) => `gem${100 + index} 1.0`);
  const complaints = () => vi.mocked(complain).mock.calls.join("\n");

  async function check(files, limits, offline = false) {
    vi.stubEnv("XDG_CACHE_HOME", scratch());
    const { workspace } = await open(files);
    const selection = { workspace, offline, signal: new AbortController().signal, layouts: () => workspace.layouts() };
    const checker = new Checker(selection, { ...READING_SECONDS, ...limits });
    const findings = await checker.findAll();
    expect(checker.hasCrashed).toBe(false);
    return rulesOf(findings);
  }

  const inFolder = (folder, files) => Object.entries(files).map(([name, text]) => [`${folder}/${name}`, text]);

  test.each([
    ["never finishes its replies", (_, response) => drip(response, "-".repeat(1000))],
    ["never answers", () => true],
    ["asks to wait", (_, response) => response.writeHead(429, { "retry-after": "59" }).end()],
  ])("ends check where the registry %s, once for all projects", async (_, intercept) => {
    vi.stubEnv("BUNDLE_TIMEOUT", "3000");
    const [first, second] = [await registry([], { intercept }), await registry([], { intercept })];
    const files = Object.fromEntries([
      ...inFolder("a", withLocalFinding(GEMS, { remote: first.url })),
      ...inFolder("b", withLocalFinding(RACK, { remote: second.url })),
    ]);
    expect(await check(files, { registries: 1 })).toEqual(["stale-gemset", "stale-gemset"]);
    expect(complaints()).toContain(`not checked: ${new URL(first.url).host} took too long.`);
    expect(complaints()).toMatch(/Not fully checked: gem100, .* more\.\n[^]*Not fully checked: rack/);
    expect(second.requests).toEqual([]);
  });

  test("also ends the reading of local gems", async () => {
    const files = { ...withLocalFinding(RACK, {}), "vendor/cache/rack-3.1.16.gem": gem(RACK[0]).bytes };
    expect(await check(files, {}, true)).toContain("wrong-hash");
    expect(await check(files, { localGems: 0 }, true)).toEqual(["stale-gemset"]);
    expect(complaints()).toContain("reading the gems on this machine took too long");
  });

  test("does not hold for an action", async () => {
    const server = await registry(RACK, { delay: 200 });
    const { workspace, projects } = await open(project(RACK, server.options));
    const facts = workspace.registryOf(projects[0].layout);
    const access = { offline: false, signal: new AbortController().signal, seconds: 0.01, isAsked: true };
    const index = await facts.online(access, (network) => facts.loadIndex(network, server.url, "rack", 0));
    expect(index.body).toContain("3.1.16");
  });

  test("lets the editor go on, and learn the rest once the registry has recovered", async () => {
    vi.stubEnv("XDG_CACHE_HOME", scratch());
    READING_SECONDS.registries = 1;
    const server = await registry(RACK, { intercept: (_, response) => drip(response, "-".repeat(1000)) });
    const { workspace, projects } = await open(project(RACK, server.options));
    const warn = vi.fn();
    const session = { workspace, open: new Set(), offline: false, log: warn };
    const learner = new GemInfoFetcher(session, () => {});
    afterwards(() => learner.reset());
    learner.consider(projects);
    await vi.waitFor(() => expect(warn).toHaveBeenCalledWith("warn", expect.stringContaining("took too long")), 30_000);
    server.intercept = undefined;
    const facts = workspace.registryOf(projects[0].layout);
    await vi.waitFor(() => expect(facts.releasesOf("rack", [server.url])).toHaveLength(1), 30_000);
  });
});
