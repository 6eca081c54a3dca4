import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { maskSecrets, redact } from "../../server/src/core/text/secrets";
import { read, scratch } from "../support/files";
import { cli, has, must } from "../support/programs";
import { project } from "../support/project";

test.skipIf(!has("bundle")).each(["env", "config list"])("no token is left in the output of bundle %s", (command) => {
  const config = (token) => `---\nBUNDLE_GEMS__EXAMPLE__ORG: "${token}"\n`;
  const cwd = scratch({ Gemfile: "", ".bundle/config": config("s3cret1"), "me (old)/config": config("s3cret2") });
  const env = {
    PATH: process.env.PATH,
    HOME: cwd,
    BUNDLE_USER_HOME: join(cwd, "me (old)"),
    BUNDLE_GEMS__EXAMPLE__ORG: "s3cret3",
  };
  const printed = execFileSync("bundle", command.split(" "), { cwd, env, encoding: "utf8" });
  expect(printed.match(/s3cret\d/g)).toHaveLength(3);
  const shown = redact(printed);
  expect(shown).not.toContain("s3cret");
  expect(shown).toMatch(/^gems.example.org\n(?: *Set .*: \(hidden\)\n){3}/m);
});

test("a token is hidden behind a builder's name, and where its line was cut", () => {
  expect(redact('gems>   Set for the current command: "s3cr\nnext')).toBe(
    "gems>   Set for the current command: (hidden)\nnext",
  );
});

test("an HTTP address loses any user, since that may be a token, but an SSH address keeps its own", () => {
  expect(redact("https://word@example.org/a@b and ssh://git@example.org/a")).toBe(
    "https://example.org/a@b and ssh://git@example.org/a",
  );
});

test.each([
  '"BUNDLE_GEMS__EXAMPLE__COM": "me:s3cret",',
  'env."BUNDLE_GEMS__EXAMPLE__COM" = "me:s3cret";',
  'BUNDLE_HTTPS://GEMS__EXAMPLE__COM/TEAM/: "s3cret"',
  "BUNDLE_GEMS: me:s3cret",
  "+ export BUNDLE_GEMS__EXAMPLE__COM=me:s3cret",
  "bundle config set --global gems.example.com me:s3cret",
  'pass = "s3cret";',
  "password = 's3cret'",
  'initialDatabases = [ { name = "a"; pass = "it is s3cret"; } ];',
  'GITHUB_TOKEN = "s3cret"',
  'GITHUB_TOKEN = "s3cret;',
  'GITHUB_TOKEN = s3cret";',
  'GITHUB_TOKEN "s3cret";',
  "GITHUB_TOKEN = “s3cret”;",
  'authToken =\n    "s3cret";',
  '{ name = "RAILS_MASTER_KEY"; value = "s3cret"; }',
  "privateKey = ''\n  -----BEGIN-----\n  s3cret\n'';",
  'ENV["API_KEY"] ||= "s3cret"',
  "  password: s3cret",
  "PGPASSWORD=s3cret psql",
  "set -gx NPM_TOKEN s3cret",
  "wrapProgram a --set SECRET_KEY_BASE s3cret",
  "https://example.org/a?access_token=s3cret&b=1",
  'source "https://me:ab/s3cret@gems.example.com"',
  "https://me:/s3cret@gems.example.com/a",
  "https://me:123/s3cret@gems.example.com/a",
  "https://me:a@b/s3cret@gems.example.com/a",
  "> Authorization: Bearer s3cret0123",
  "machine example.org login me password s3cret",
  "fatal: ghp_s3cret0123456789abcdefABCDEF01234567 was refused",
])("the secret in %j is hidden", (text) => {
  expect(redact(text)).not.toContain("s3cret");
  expect(maskSecrets(text, { keepHarmless: true })).not.toContain("s3cret");
  expect(maskSecrets(text)).toHaveLength(text.length);
});

test.each([
  "devise_token_auth = {",
  "    has_secure_token (1.0.0)",
  'gem "secret_token", "~> 1.0"',
  "has_secure_token: its hash is unknown.",
  'passthru.updateScript = "./update.sh";',
  'passwordFile = "/run/secrets/db";',
  "password = config.db.password;",
  'GITHUB_TOKEN = builtins.getEnv "GITHUB_TOKEN";',
  'export GITHUB_TOKEN="$(cat ~/.token)"',
  'BUNDLE_GEMS__EXAMPLE__COM = "me:${token}";',
  'BUNDLE_BUILD__PG: "--with-pg-config=/bin/pg_config"',
  'BUNDLE_WITHOUT: "development:test"',
  'BUNDLE_MIRROR__HTTPS://RUBYGEMS__ORG/: "https://mirror.example.org"',
  "Put it in BUNDLE_GEMS__EXAMPLE__ORG for Bundler.",
  "PWD=/home/me",
  "http://127.0.0.1:4000/users/me@example.org",
  "https://example.org/@scope/a@1.0.tgz",
  "git@example.org:a/b.git and ssh://git@example.org/a@main",
])("%j holds no secret", (text) => {
  expect(redact(text)).toBe(text);
});

test("a password with a slash goes, and the rest of its address stays", () => {
  expect(redact("see https://me:a/b@gems.example.com/x@y now")).toBe("see https://gems.example.com/x@y now");
});

describe.skipIf(!has("git"))("a patch", () => {
  const psych = ({ Gemfile, "Gemfile.lock": lock } = project(["psych 5.2.6"])) => ({ Gemfile, "Gemfile.lock": lock });
  const devenv = (line) =>
    `{ pkgs, ... }:\n{\n  packages = [ pkgs.git ];\n  ${line}\n  languages.ruby.enable = true;\n}\n`;

  test.each([
    ["devbox.json", '{\n  "packages": ["ruby@3.4"],\n  "env": { "BUNDLE_GEMS__EXAMPLE__COM": "me:s3cret" }\n}\n'],
    ["devenv.nix", devenv('env."BUNDLE_GEMS__EXAMPLE__COM" = "me:s3cret";')],
    ["devenv.nix", devenv('services.postgres.initialDatabases = [ { name = "a"; pass = "s3cret"; } ];')],
  ])("of %s shows no secret, and still applies, %#", async (name, text) => {
    const cwd = scratch({ ...psych(), [name]: text });
    const { stdout, output } = await cli(cwd, ["fix", "--offline", "--diff"]);
    expect(output).not.toContain("s3cret");
    await must("git", ["apply"], { cwd, input: stdout });
    expect(read(cwd, name)).toMatch(/libyaml[^]*s3cret|s3cret[^]*libyaml/);
  });

  test.each(['env.DATABASE_URL = "postgres://demo:demo@localhost/demo";', 'env.BUNDLE_127__0__0__1 = "demo:demo";'])(
    "stays text beside %s",
    async (line) => {
      const { stdout } = await cli(scratch({ ...psych(), "devenv.nix": devenv(line) }), ["fix", "--offline", "--diff"]);
      expect(stdout).toMatch(/^\+.*libyaml/m);
    },
  );
});

test.each(["text", "json", "github", "sarif"])("check in the %s format quotes no secret", async (format) => {
  const files = project(["rack 3.1.16"], { remote: "https://me:ab/s3cret@gems.example.com" });
  const shell = files["shell.nix"].replace("  packages", '  GITHUB_TOKEN = "s3cret"\n  packages');
  const { output } = await cli(scratch({ ...files, "shell.nix": shell }), ["check", "--offline", "--format", format]);
  expect(output).toMatch(/semicolon is missing/);
  expect(output).toMatch(/A password or token for gems.example.com/);
  expect(output).not.toContain("s3cret");
});

test("explain repeats no secret", async () => {
  const log = "+ export BUNDLE_GEMS__EXAMPLE__COM=me:s3cret\nsomething failed\n";
  const { output } = await cli(scratch(project(["rack 3.1.16"])), ["explain"], {}, log);
  expect(output).toContain("export BUNDLE_GEMS__EXAMPLE__COM=(hidden)");
});

test.each(["a://", "token", "BUNDLE_", "pass=''", "bundle config ", "https://a:b@", "KEY "])(
  "a megabyte of %j is gone through without a stall",
  (text) => {
    expect(maskSecrets(text.repeat(2 ** 20 / text.length))).toHaveLength(text.repeat(2 ** 20 / text.length).length);
  },
);
