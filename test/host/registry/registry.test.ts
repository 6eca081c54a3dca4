import { readdirSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { printHash, SRI } from "../../../server/src/core/nix/hash";
import { parseCompactIndex, variantsIn } from "../../../server/src/core/syntax/compact-index";
import { MAX_CONCURRENCY } from "../../../server/src/host/registry/network";
import { nextRequest } from "../../support/deadline";
import { hasShared, read, scratch, SHARED, snapshot, writeFiles } from "../../support/files";
import { gem } from "../../support/gems";
import { check, cli, has, must } from "../../support/programs";
import { gemfile, gemset, lockfile, project } from "../../support/project";
import { registry, serve } from "../../support/registry";

const RACK = ["rack 3.1.16"];
const basic = (login) => `Basic ${Buffer.from(login).toString("base64")}`;

async function generate(remote, { gems = RACK, files = {}, env = {}, args = [] } = {}) {
  const root = scratch({
    Gemfile: gemfile(gems, remote),
    "Gemfile.lock": lockfile(gems, { remote }),
    "gemset.nix": "{ }\n",
    ...files,
  });
  return { ...(await cli(root, ["gemset", ...args], env)), root, text: read(root, "gemset.nix") };
}

/** Answers the first `times` requests in this way. */
function first(times, respond) {
  return (request, response) => times-- > 0 && (respond(response, request), true);
}

describe("where hashes come from", () => {
  test("CHECKSUMS and local gems need no request", async () => {
    const server = await registry(["rack 3.1.16", "rake 13.0.6", "thor 1.3.0"]);
    const gems = ["rack 3.1.16", "rake 13.0.6", "thor 1.3.0"];
    const home = scratch({ "cache/thor-1.3.0.gem": server.gems[2].bytes });
    const sums = lockfile(gems, { remote: server.url, checksums: server.hashes }).replace(
      /(rake|thor) \((.*)\) sha256=.*/g,
      "$1 ($2)",
    );
    const { text } = await generate(server.url, {
      gems,
      env: { GEM_HOME: home },
      files: { "Gemfile.lock": sums, "vendor/cache/rake-13.0.6.gem": server.gems[1].bytes },
    });
    expect(text).toBe(gemset(gems, server.options));
    expect(server.requests).toEqual([]);
  });

  test("the index is asked in parallel, within a bound, and no gem is downloaded", async () => {
    const gems = Array.from({ length: 100 }, (_, index) => `gem${String(index).padStart(3, "0")} 1.0`);
    const server = await registry(gems, { delay: 50 });
    expect((await generate(server.url, { gems })).text).toBe(gemset(gems, server.options));
    expect(server.urls().filter((url) => !url.startsWith("/info/"))).toEqual([]);
    expect(server.mostAtOnce).toBeGreaterThan(1);
    expect(server.mostAtOnce).toBeLessThanOrEqual(MAX_CONCURRENCY);
  });

  test.each([
    ["has no index", { index: false }],
    [
      "answers with a web page",
      { intercept: ({ url }, response) => url.startsWith("/info") && response.end("<html>Welcome</html>") },
    ],
  ])("the gem is downloaded where the server %s", async (_, options) => {
    const server = await registry(RACK, options);
    expect((await generate(server.url)).text).toBe(gemset(RACK, server.options));
  });

  test("a file: remote is read", async () => {
    const { bytes, digest } = gem(RACK[0]);
    const remote = `file://${scratch({ "gems/rack-3.1.16.gem": bytes })}`;
    expect((await generate(remote)).text).toBe(gemset(RACK, { remote, hashes: () => digest }));
  });

  test("a local gem that is cut short, or that contradicts the gemset, gives way to the registry", async () => {
    const server = await registry(RACK);
    const right = gemset(RACK, server.options);
    const local = (bytes) => ({ "vendor/cache/rack-3.1.16.gem": bytes });
    expect((await generate(server.url, { files: local(server.gems[0].bytes.subarray(0, 700)) })).text).toBe(right);
    expect(
      (await generate(server.url, { files: { ...local(gem(RACK[0], { payload: "own" }).bytes), "gemset.nix": right } }))
        .text,
    ).toBe(right);
  });

  test("of several remotes, each gem names the one that has it", async () => {
    const [one, two] = [await registry(RACK), await registry(["rake 13.0.6"])];
    const gems = [...RACK, "rake 13.0.6"];
    const { text } = await generate(one.url, {
      gems,
      files: { "Gemfile.lock": lockfile(gems, { remote: `${one.url}/\n  remote: ${two.url}` }) },
    });
    expect(text).toBe(gemset(RACK, one.options).slice(0, -2) + gemset(["rake 13.0.6"], two.options).slice(2));
  });

  test("every answer of a long queue is in the cache, also where the last gem fails", async () => {
    const gems = Array.from({ length: 2 * MAX_CONCURRENCY }, (_, n) => `gem${1000 + n} 1.0`);
    const server = await registry(gems);
    const env = { XDG_CACHE_HOME: scratch() };
    expect((await generate(server.url, { env, gems: [...gems, "unknown 1.0"] })).status).toBe(1);
    expect((await generate(server.url, { env, gems, args: ["--offline"] })).text).toBe(gemset(gems, server.options));
  });

  test("the cache serves offline, is revalidated by ETag, and is rebuilt when damaged", async () => {
    const server = await registry(RACK);
    const env = { XDG_CACHE_HOME: scratch() };
    const { text } = await generate(server.url, { env });
    expect((await generate(server.url, { env, args: ["--offline"] })).text).toBe(text);
    await generate(server.url, { env, gems: ["rack 9.0"] });
    expect(server.requests[1].headers["if-none-match"]).toBeDefined();
    for (const [name, content] of Object.entries(snapshot(env.XDG_CACHE_HOME))) {
      writeFiles(env.XDG_CACHE_HOME, { [name]: content.replace(server.gems[0].digest, "1".repeat(64)) });
    }
    expect((await generate(server.url, { env })).text).toBe(text);
  });
});

describe("reaching a registry", () => {
  const guarded = (login) =>
    registry(RACK, {
      intercept: ({ headers }, response) => headers.authorization !== basic(login) && response.writeHead(401).end(),
    });

  test("credentials come from the URL, the project, the environment or the user, and appear nowhere", async () => {
    const server = await guarded("me:s3cret");
    const setting = 'BUNDLE_127__0__0__1: "me:s3cret"\n';
    const cache = scratch();
    const ways = [
      [server.url.replace("://", "://me:s3cret@"), { env: { XDG_CACHE_HOME: cache } }],
      [server.url, { files: { ".bundle/config": setting }, env: { BUNDLE_127__0__0__1: "outranked:x" } }],
      [server.url, { env: { BUNDLE_127__0__0__1: "me:s3cret" } }],
      [server.url, { env: { HOME: scratch({ ".bundle/config": setting }) } }],
    ];
    for (const [remote, options] of ways) {
      const { text, output } = await generate(remote, options);
      expect(text).toBe(gemset(RACK, server.options));
      expect(output + JSON.stringify(snapshot(cache))).not.toContain("s3cret");
    }
    const refused = await generate(server.url.replace("://", "://me:wrong-s3cret@"));
    expect(refused.stderr).toContain("rejects the credentials (401)");
    expect(refused.stderr).not.toContain("s3cret");
  });

  test("a password with a quote stays out of the gemset", async () => {
    const server = await registry(RACK);
    const { text, output } = await generate(server.url.replace("//", "//me:it's3cret@"));
    expect(server.requests[0].headers.authorization).toBe(basic("me:it's3cret"));
    expect(text + output).not.toContain("s3cret");
  });

  test("over plain HTTP, only an action sends a stored login to another machine", async () => {
    const logins = [];
    const server = await registry(RACK);
    const proxy = await serve(async (request, response) => {
      logins.push(request.headers.authorization);
      response.end(await (await fetch(server.url + new URL(request.url).pathname)).text());
    });
    const env = { http_proxy: proxy.url, BUNDLE_GEMS__INVALID: "me:s3cret" };
    const root = scratch(project(RACK, { remote: "http://gems.invalid", hashes: server.hashes }));
    await check(root, [], env);
    expect(new Set(logins.splice(0))).toEqual(new Set([undefined]));
    await cli(root, ["gemset"], env);
    expect(logins).toContain(basic("me:s3cret"));
  });

  test("credentials do not follow a redirect to another origin", async () => {
    const target = await registry(RACK);
    const front = await registry([], {
      intercept: ({ url }, response) => response.writeHead(302, { location: target.url + url }).end(),
    });
    expect((await generate(front.url, { env: { BUNDLE_127__0__0__1: "me:s3cret" } })).status).toBe(0);
    expect([front, target].map(({ requests }) => requests[0].headers.authorization)).toEqual([
      basic("me:s3cret"),
      undefined,
    ]);
  });

  test("a mirror is asked in the remote's place, and the gemset keeps the remote", async () => {
    const [remote, mirror] = [await registry([]), await registry(RACK)];
    const key = `BUNDLE_MIRROR__${remote.url.toUpperCase().replaceAll(".", "__")}/`;
    const { text } = await generate(remote.url, { files: { ".bundle/config": `---\n${key}: "${mirror.url}"\n` } });
    expect(text).toBe(gemset(RACK, { ...mirror.options, remote: remote.url }));
    expect(remote.requests).toEqual([]);
  });

  test("with fallback_timeout, a mirror that takes no connection is passed over", async () => {
    const [remote, mirror] = [await registry(RACK), await registry(RACK)];
    const key = `BUNDLE_MIRROR__${remote.url.toUpperCase().replaceAll(".", "__")}/`;
    const run = (more) => generate(remote.url, { files: { ".bundle/config": `${key}: "${mirror.url}"\n${more}` } });
    const fallback = `${key}__FALLBACK_TIMEOUT: "3"\n`;
    expect([(await run(fallback)).status, remote.requests]).toEqual([0, []]);
    mirror.close();
    expect((await run("")).status).toBe(1);
    expect((await run(fallback)).text).toBe(gemset(RACK, remote.options));
  });

  test("as in Bundler, a plus in a password is a space", async () => {
    const server = await registry(RACK);
    await generate(server.url, { env: { BUNDLE_127__0__0__1: "me:a+b%2Bc" } });
    expect(server.requests[0].headers.authorization).toBe(basic("me:a b+c"));
  });

  test.skipIf(!has("openssl"))(
    "HTTPS trusts the system's certificate variables, and goes through Bundler's proxy or the usual one",
    async () => {
      const folder = scratch();
      const subject = ["-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"];
      await must(
        "openssl",
        ["req", "-x509", "-newkey", "rsa:2048", "-nodes", "-keyout", "key", "-out", "cert.pem", ...subject],
        { cwd: folder },
      );
      const server = await registry(RACK, { tls: { key: read(folder, "key"), cert: read(folder, "cert.pem") } });
      const proxy = await serve(() => {});
      let tunnels = 0;
      proxy.server.on("connect", (_, socket) => {
        tunnels++;
        const upstream = connect(server.server.address().port, "127.0.0.1", () =>
          socket.write("HTTP/1.1 200 OK\r\n\r\n"),
        );
        socket
          .on("error", () => {})
          .pipe(upstream.on("error", () => {}))
          .pipe(socket);
      });
      const cert = join(folder, "cert.pem");
      expect((await generate(server.url)).stderr).toMatch(/self.signed certificate/);
      for (const env of [
        { SSL_CERT_FILE: cert },
        { NIX_SSL_CERT_FILE: cert },
        { SSL_CERT_DIR: folder },
        { BUNDLE_SSL_CA_CERT: cert, HTTPS_PROXY: proxy.url, no_proxy: "", NO_PROXY: "127.0.0.1" },
      ]) {
        expect((await generate(server.url, { env })).status).toBe(0);
      }
      expect(tunnels).toBe(0);
      const HOME = scratch({ ".gemrc": `:http_proxy: ${proxy.url}\n` });
      for (const env of [
        { HTTPS_PROXY: proxy.url },
        { http_proxy: proxy.url },
        { HOME, http_proxy: "http://127.0.0.1:9" },
      ])
        expect((await generate(server.url, { env: { SSL_CERT_FILE: cert, no_proxy: "", ...env } })).status).toBe(0);
      expect(tunnels).toBe(3);
    },
  );
});

describe("a registry that fails", () => {
  test.each([
    ["429 with Retry-After", (response) => response.writeHead(429, { "retry-after": "1" }).end()],
    ["503", (response) => response.writeHead(503).end()],
    [
      "a reply that is cut off",
      (response) => response.writeHead(200, { "content-length": 999 }).write("---\n", () => response.destroy()),
    ],
  ])("%s is tried again", async (_, respond) => {
    const server = await registry(RACK, { intercept: first(2, respond) });
    expect((await generate(server.url)).text).toBe(gemset(RACK, server.options));
  });

  test.each([
    ["it answered with HTTP 500", 4, (response) => response.writeHead(500).end()],
    ["asked to wait 3600 s", 1, (response) => response.writeHead(429, { "retry-after": "3600" }).end()],
    ["no answer within 0.3 s", 2, () => {}],
    ["redirects more than 5 times", 6, (response, { url }) => response.writeHead(302, { location: url }).end()],
    ["more than 16 MB", 1, (response) => response.end(Buffer.alloc(17 * 2 ** 20))],
    ["sent a file that is not the expected gem", 2, (response) => response.end("<!DOCTYPE html>")],
  ])("where %s, it gives up and the gemset stays", async (cause, requests, respond) => {
    const server = await registry(RACK, { intercept: first(Infinity, respond) });
    const env = cause.startsWith("no answer") ? { BUNDLE_TIMEOUT: "0.3" } : {};
    expect(await generate(server.url, { env })).toMatchObject({
      status: 1,
      text: "{ }\n",
      stderr: expect.stringContaining(cause),
    });
    expect(server.requests.length).toBeLessThanOrEqual(requests);
  });

  test("a yanked version and an absent gem are told apart, even where the gemset has a hash", async () => {
    const server = await registry(["rack 3.1.8"]);
    const gems = ["absent 1.0", ...RACK];
    const { stderr } = await generate(server.url, {
      gems,
      files: { "gemset.nix": gemset(gems, { remote: server.url }) },
    });
    expect(stderr).toMatch(/absent 1.0: it is not found .*\n {2}rack 3.1.16: .*yanked/);
  });

  test.each(["SIGKILL", "SIGINT"])("%s in the middle leaves the folder as it was", async (signal) => {
    const server = await registry(RACK, { intercept: () => true });
    const root = scratch({ ...project(RACK, server.options), "gemset.nix": gemset(["rack 3.1.8"]) });
    const [before, run] = [snapshot(root), cli(root, ["gemset"])];
    await nextRequest(server);
    run.child.kill(signal);
    expect((await run).status).not.toBe(0);
    expect(snapshot(root)).toEqual(before);
  });

  test("check goes on without it, and says so", async () => {
    const server = await registry([]);
    server.close();
    expect(await check(scratch(project(RACK, { remote: server.url })), [])).toMatchObject({
      status: 0,
      findings: [],
      stderr: expect.stringContaining("refused"),
    });
  });
});

describe("executables", () => {
  const GEMS = ["one 1.0", "two 1.0"];
  const pair = (options = {}) =>
    GEMS.map((text) =>
      gem(text, {
        executables: ["tool"],
        payload: Buffer.from(crypto.getRandomValues(new Uint8Array(65_536))).toString("hex"),
        ...options,
      }),
    );
  const rules = ({ findings }) => findings.map(({ rule }) => rule);

  test.each([
    ["the head of the gem", {}, {}],
    ["a server without ranges", { ranges: false }, {}],
    ["a gem whose metadata comes last", {}, { dataFirst: true }],
  ])("are read from %s, and cached for good", async (_, serverOptions, gemOptions) => {
    const server = await registry(pair(gemOptions), serverOptions);
    const [root, env] = [scratch(project(GEMS, server.options)), { XDG_CACHE_HOME: scratch() }];
    expect(rules(await check(root, [], env))).toEqual(["bin-collision"]);
    expect(server.requests.find(({ url }) => url.endsWith(".gem")).headers.range).toBe("bytes=0-65535");
    expect(rules(await check(root, ["--offline"], env))).toEqual(["bin-collision"]);
  });

  test.skipIf(!has("gem"))("are read from gems that RubyGems has built and installed", async () => {
    const home = scratch();
    for (const name of ["one", "two"]) {
      const folder = scratch({
        "bin/tool": "",
        "a.gemspec": `Gem::Specification.new("${name}", "1.0") { |s| s.summary = "x"; s.authors = ["x"]; s.executables = ["tool"] }`,
      });
      await must("gem", ["build", "a.gemspec"], { cwd: folder });
      await must(
        "gem",
        [
          "install",
          "--local",
          "--force",
          "--no-document",
          "--install-dir",
          home,
          "--bindir",
          folder,
          `${name}-1.0.gem`,
        ],
        { cwd: folder },
      );
    }
    writeFileSync(join(home, "cache/two-1.0.gem"), "");
    expect(rules(await check(scratch(project(GEMS)), ["--offline"], { GEM_HOME: home }))).toEqual([
      "bin-collision",
      "wrong-hash",
    ]);
  });
});

test.skipIf(!hasShared)("the index reader takes every line of the public registry's replies", () => {
  const folder = join(SHARED, "registry/info");
  for (const name of readdirSync(folder)) {
    const body = read(folder, name);
    expect(
      parseCompactIndex(body).filter(({ digest }) => digest),
      name,
    ).toHaveLength(body.trim().split("\n").length - 1);
  }
  const variants = variantsIn(read(folder, "nokogiri"), "1.13.3");
  const of = (name) => variants.find(({ platform }) => platform === name);
  expect(printHash(of("ruby").digest, SRI)).toBe("sha256-vxsbzv+RCrsLetglU1lREBoDYbhZwq0b4VXAEAgey9w=");
  expect(printHash(of("x86_64-linux").digest, SRI)).toBe("sha256-P2NAZhwqKDszfSJ+oiT4WWI3dbL1wJpr8Ze3hlY5WN8=");
  expect(of("ruby").dependencies).toEqual(["mini_portile2", "racc"]);
});
