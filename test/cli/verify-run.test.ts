import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { changed } from "../core/rules/projects";
import { read, scratch } from "../support/files";
import { privateNix } from "../support/nix";
import { cli, has } from "../support/programs";
import { project } from "../support/project";
import { registry } from "../support/registry";
import { isRunning } from "../support/shells";
import { TRIAL_GEMS, verifyReport } from "../support/trials";

const server = await registry(TRIAL_GEMS);
const env = { ...privateNix(), XDG_CACHE_HOME: scratch() };
const of = (gems = ["dashed-name 1.0"]) => project(gems, { ...server.options, bundler: "2.3.15" });
const verify = (files, args = [], more = {}) => verifyReport(files, args, { ...env, ...more });
const withCommand = (command, files = of()) => ({ ...files, ".ruby-on-nix.json": JSON.stringify({ verify: command }) });
const pidsIn = (path) => readFileSync(path, "utf8").trim().split("\n").map(Number);

const RAILS = {
  "config/application.rb": 'require "bundler/setup"\nDir["config/initializers/*.rb"].each { |it| load it }\n',
  "config/initializers/export.rb": 'require "matrix"\n',
};

describe.skipIf(!has("nix-shell", "ruby", "bundle"))("verify --run", () => {
  test("says that it works only after a command ran, in the shell and the project's folder", async () => {
    const files = changed(of(), "shell.nix", "packages", 'shellHook = "export HOOK=ran"; packages');
    const line = `[ $HOOK = ran ] && [ -f Gemfile ] && ruby -rbundler/setup -e 'require "dashed/name"'`;
    const [alone, ran] = [await verify(files), await verify(files, ["--run", line])];
    expect(alone).toMatchObject({ status: 0, verified: { kind: "shell", depth: "gems", command: null } });
    expect(alone.stderr).not.toContain("works");
    expect(ran).toMatchObject({ status: 0, marks: [], verified: { depth: "command", command: line } });
    expect(ran.stderr).toMatch(/^shell.nix works, with Ruby .* ran\.\n$/);
  });

  test.each([
    ["echo one; echo two >&2; exit 3", /failed with exit status 3\. Its output ends with:\none\ntwo$/],
    ["kill -9 $$", /was ended by a signal\. It printed nothing/],
    ["read line", /exit status 1/],
    [`ruby -e 'def a(n) = n == 0 ? raise("deep down") : a(n - 1); a(60)'`, /ends with:\n.*deep down \(RuntimeError\)/],
  ])("reports the failure of %s", async (line, message) => {
    const run = await verify(of(), ["--run", line]);
    expect(run).toMatchObject({ status: 1, marks: ["error failed-command"], verified: { depth: "gems" } });
    expect(run.findings[0].message).toMatch(message);
    expect(run.stderr).not.toContain("works");
  });

  test("runs nothing after a gem failed to load, but does if the gem may only need the application", async () => {
    const broken = await verify(of(["torn 1.0"]), ["--run", "true"]);
    expect(broken).toMatchObject({ status: 1, verified: { depth: null, command: null } });
    const waiting = await verify(of(["railtie 1.0"]), ["--run", "true"]);
    expect(waiting).toMatchObject({
      status: 0,
      marks: ["warning failed-load railtie"],
      verified: { depth: "command" },
    });
  });

  test("hides secrets in the command, its output and its variables", async () => {
    const line = 'echo https://me:s3cret@127.0.0.1/ "key is $SECRET_KEY_BASE"; API_TOKEN=s3cret false';
    const { output } = await verify(of(), ["--verbose", "--run", line], { SECRET_KEY_BASE: "a-long-s3cret" });
    expect(output).toContain("https://127.0.0.1/ key is (hidden)");
    expect(output).not.toContain("s3cret");
  });

  test("keeps little of a flood, and still finds its error", async () => {
    const flood = "yes | head -n 3000000; head -c 20000000 /dev/zero | tr '\\0' x; echo";
    const line = `ruby -rbundler/setup -e 'require "matrix"'; ${flood}; false`;
    const { output, marks } = await verify(of(), ["--verbose", "--run", line]);
    expect(marks).toEqual(["error dropped-default-gem"]);
    expect(output.length).toBeLessThan(100_000);
  });

  const BACKGROUND = [
    "sleep 600 & echo $! >>$PIDS",
    "(trap '' TERM; exec sleep 600) & echo $! >>$PIDS",
    "setsid env -i sleep 600 & echo $! >>$PIDS",
    "setsid sleep 600 9<&- & echo $! >>$PIDS",
  ].join("; ");

  test.skipIf(process.platform !== "linux")("ends what the command left running, daemons too", async () => {
    const PIDS = join(scratch(), "pids");
    expect(await verify(of(), ["--run", BACKGROUND], { PIDS })).toMatchObject({ status: 0 });
    expect(pidsIn(PIDS).map(isRunning)).toEqual([false, false, false, false]);
  });

  test.skipIf(process.platform !== "linux").each([
    ["SIGINT", BACKGROUND],
    ["SIGKILL", "sleep 600 & echo $! >>$PIDS"],
  ])("leaves no process after %s", async (signal, line) => {
    const PIDS = join(scratch(), "pids");
    const running = cli(scratch(of()), ["verify", "--run", `${line}; : >$PIDS.done; wait`], { ...env, PIDS });
    await vi.waitFor(() => expect(existsSync(`${PIDS}.done`)).toBe(true), 120_000);
    running.child.kill(signal as NodeJS.Signals);
    expect((await running).output).not.toContain("works");
    await vi.waitFor(() => expect(pidsIn(PIDS).filter(isRunning)).toEqual([]), 30_000);
  });

  test("suggests a command", async () => {
    const run = await verify({ ...of(), ...RAILS });
    expect(run.stderr).toContain("No command was run.\nTo see whether the program runs, add: --run 'rails runner 1'\n");
  });

  test("without a command, it warns of a library that only the project's own code requires", async () => {
    const files = { ...of(), ...RAILS };
    const run = await verify(files);
    expect(run).toMatchObject({ status: 0, marks: ["warning dropped-default-gem"], verified: { depth: "gems" } });
    expect(run.findings[0].file).toBe("config/initializers/export.rb");
    const folder = scratch(files);
    expect(await cli(folder, ["fix", "--verify"], env)).toMatchObject({ status: 0 });
    expect(read(folder, "Gemfile")).toContain('gem "matrix"');
  });

  test("fix --verify adds the library that an initializer requires", async () => {
    const folder = scratch({ ...of(), ...RAILS });
    const args = ["--run", "ruby config/application.rb"];
    const before = await verify(folder, args);
    expect(before).toMatchObject({ status: 1, marks: ["error dropped-default-gem"] });
    const run = await cli(folder, ["fix", "--verify", ...args], env);
    expect(run).toMatchObject({ status: 0, stdout: expect.stringMatching(/Add matrix[^]*shell.nix works/) });
    expect(read(folder, "gemset.nix")).toContain("matrix");
  });

  test("fix --verify fails with a command that it cannot help", async () => {
    const run = await cli(scratch(of()), ["fix", "--verify", "--run", "false"], env);
    expect(run).toMatchObject({ status: 1, stdout: expect.stringContaining("error failed-command") });
  });

  test.each([["--run=true"], ["--package"]])("fix takes %s only with --verify", async (flag) => {
    expect((await cli(scratch(of()), ["fix", flag])).status).toBe(2);
  });
});

describe.skipIf(!has("nix-shell", "ruby", "bundle"))('"verify" in the project file', () => {
  test("is the default for --run, and an empty --run turns it off", async () => {
    const files = withCommand("exit 4");
    const run = await verify(files);
    expect(run.findings).toMatchObject([{ rule: "failed-command", file: ".ruby-on-nix.json" }]);
    expect(await verify(files, ["--run", "true"])).toMatchObject({ status: 0, verified: { command: "true" } });
    expect(await verify(files, ["--run", " "])).toMatchObject({ status: 0, verified: { depth: "gems" } });
  });

  test("is read with a byte-order mark, CRLF and comments", async () => {
    const text = '\ufeff{\r\n  // Ours\r\n  "verify": "true",\r\n}\r\n';
    expect(await verify({ ...of(), ".ruby-on-nix.json": text })).toMatchObject({ verified: { depth: "command" } });
  });

  test.each(['{ "verify": ["rake", "test"] }', '{ "verify": "rake test }'])("%s is not passed over", async (text) => {
    const run = await verify({ ...of(), ".ruby-on-nix.json": text });
    expect(run).toMatchObject({ status: 1, stderr: expect.stringContaining("cannot be read") });
  });

  test("is not taken from a folder above the project", async () => {
    const inner = Object.entries(of()).map(([name, text]) => [`app/${name}`, text]);
    const top = scratch(withCommand("exit 4", Object.fromEntries(inner)));
    const run = await verify(join(top, "app"));
    expect(run).toMatchObject({ status: 0, stderr: expect.stringContaining("outside the project") });
  });
});
