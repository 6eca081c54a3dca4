// The first line of a failure is its cause. Each is made by the real Bundler.
import { describe, expect, test } from "vitest";
import { readLockFailure } from "../../../server/src/core/explain/lock-failure";
import { scratch } from "../../support/files";
import { gem } from "../../support/gems";
import { cli, has } from "../../support/programs";
import { project } from "../../support/project";
import { registry } from "../../support/registry";

const GEMS = [
  ...["dials 1.0", "rack 3.0", "rack 3.1", "rails 8.0"],
  gem("old 1.0 rack", { requirements: { rack: "< 3" } }),
  "rack 2.0",
];

async function failure(line, { args = [], before = undefined, remote = (url) => url, env = {} } = {}) {
  const server = await registry(GEMS);
  const files = project(["rack 3.0"], { ...server.options, remote: remote(server.url) });
  before?.(server);
  const folder = scratch({ ...files, Gemfile: `${files.Gemfile.replace('"rack"', '"rack", ">= 3"')}${line}\n` });
  const { status, stderr } = await cli(folder, ["gemset", "--lock", ...args], {
    BUNDLE_RETRY: "0",
    BUNDLE_USER_HOME: scratch(),
    ...env,
  });
  expect(status).toBe(1);
  expect(stderr).toContain("Bundler says:");
  return stderr;
}

/** Bundler 4 names the port too. */
const DOWN = /^The registry does not answer \(127\.0\.0\.1(:\d+)?\)\.$/;

const firstLine = async (...args) => (await failure(...args)).split("\n")[0];
const close = (server) => server.close();
const answer = (status) => (server) => (server.intercept = (_, response) => response.writeHead(status).end());

describe.skipIf(!has("bundle", "git"))("a failure of Bundler", () => {
  test.each([
    ['gem "rials"', "There is no gem named rials. Did you mean rails?"],
    ['gem "nothing-like-it"', "There is no gem named nothing-like-it."],
    ['gem "rails", "~> 9.0"', "No release of rails meets ~> 9.0. The newest is 8.0."],
    [
      'gem "old"',
      /^Two requirements on rack conflict\. old( 1\.0)? requires rack < 3, but the Gemfile requires rack >= 3\.$/,
    ],
    ['gem "mine", path: "absent"', /^The folder `.*absent` does not exist\.$/],
    ['gem "mine", path: "."', /^There is no gem mine in `\.`\.$/],
    ['gem "mine", git: "/absent/mine.git"', /^A git gem cannot be fetched: .*mine\.git/],
    ['raise "no token"', /^Bundler cannot evaluate `Gemfile`: no token\.$/],
  ])("%s", async (line, cause) => {
    expect(await firstLine(line)).toEqual(typeof cause === "string" ? cause : expect.stringMatching(cause));
  });

  test("a registry that is down, one that wants a login, and a run offline", async () => {
    expect(await firstLine('gem "rails"', { before: (server) => server.close() })).toMatch(DOWN);
    const refuse = (server) => (server.intercept = (_, response) => response.writeHead(401).end());
    expect(await firstLine('gem "rails"', { before: refuse })).toMatch(/^The registry at 127.0.0.1 needs a login\./);
    expect(await firstLine('gem "rails"', { args: ["--offline"] })).toMatch(
      /not on this machine, and this run is offline\.$/,
    );
  });

  test.each([
    ["is closed", close],
    ["answers 401", answer(401)],
    ["answers 403", answer(403)],
    ["answers 404", answer(404)],
    ["answers 503", answer(503)],
  ])("whose registry %s shows no login that is a token alone", async (_, before) => {
    expect(await failure('gem "rails"', { before, env: { BUNDLE_127__0__0__1: "s3cret" } })).not.toContain("s3cret");
  });

  test("that is a crash leads with the exception, and leaves out the settings and files of its report", async () => {
    const line = 'gem "rails"\nBundler::Definition.prepend(Module.new { def to_lock(*) = raise(IOError, "worn out") })';
    const stderr = await failure(line, { env: { BUNDLE_GEMS__EXAMPLE__ORG: "s3cret" } });
    expect(stderr).not.toMatch(/s3cret|rack \(3.0\)/);
    expect(stderr).toMatch(/^Bundler crashed: IOError: worn out\n[^]*bundler\/cli\/lock.rb:\d+/);
  });

  describe("whose registry has 401 or 403 in its address, which Bundler takes for a status", () => {
    const LOGIN = { BUNDLE_127__0__0__1: "me:s3cret" };

    test.each([
      ["closed", "team-4012", {}, close],
      ["closed", "team-4032", {}, close],
      ["closed, and we have a login", "team-4012", LOGIN, close],
      ["out of service", "team-4012", {}, answer(503)],
    ])("is an outage where that is %s: /%s", async (_, path, env, before) => {
      expect(await firstLine('gem "rails"', { remote: (url) => `${url}/${path}`, env, before })).toMatch(DOWN);
    });

    test("is no refusal where that is a missing folder, on which newer Bundlers crash", async () => {
      expect(await firstLine('gem "rails"', { remote: () => "file:///absent/4012" })).toBeOneOf([
        "The registry does not answer (file:///absent/4012).",
        expect.stringMatching(/^Bundler crashed: .*No such file or directory.*\/absent\/4012/),
      ]);
    });

    test.each([401, 403])(
      "is a refusal where its full index answers %i, and we ask without the login",
      async (status) => {
        const ours = [];
        const before = (server) =>
          (server.intercept = ({ url, headers }, response) => {
            if (headers["user-agent"] === "ruby-on-nix") ours.push([url, headers.authorization]);
            return response.writeHead(url.endsWith("specs.4.8.gz") ? status : 404).end();
          });
        expect(await firstLine('gem "rails"', { remote: (url) => `${url}/team-4012`, env: LOGIN, before })).toBe(
          "The registry at 127.0.0.1 rejects the login.",
        );
        expect(ours).toEqual([["/team-4012/specs.4.8.gz", undefined]]);
      },
    );
  });
});

test("an outage is the cause of a gemset's failure, however many gems it costs", async () => {
  const server = await registry(["a 1.0", "b 1.0"]);
  server.close();
  const { stderr } = await cli(scratch({ ...project(["a 1.0", "b 1.0"], server.options), "gemset.nix": "{ }\n" }), [
    "gemset",
  ]);
  expect(stderr).toMatch(
    /^The registry does not answer \(127.0.0.1:\d+: the connection was refused\)\.\ngemset.nix was not written/,
  );
});

test("words that are not known are passed on, without Bundler's progress", () => {
  const output =
    "Writing lockfile to Gemfile.lock\nFetching gem metadata from https://example.org/..\nResolving dependencies...\n\nThe moon is full.\nMore.";
  expect(readLockFailure(output)).toEqual({ kind: "other", cause: "Bundler says: The moon is full." });
});
