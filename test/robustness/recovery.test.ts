// After a kill, and on machines that are set up as containers and shared hosts are.
import { spawnSync } from "node:child_process";
import { chmodSync, cpSync, existsSync, mkdirSync, readdirSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { served, withLines } from "../core/rules/projects";
import { read, ROOT, scratch, workTree, writeFiles } from "../support/files";
import { CLI, cli, commitAll, exec, git, has, must } from "../support/programs";
import { digest, gemset, project } from "../support/project";
import { registry } from "../support/registry";

const inStep = project(["rack 3.1.16"], { checksums: digest });
const behind = { ...inStep, "gemset.nix": gemset(["rack 3.1.8"]) };
const isRoot = process.platform === "linux" && process.getuid() === 0;

describe.skipIf(!has("bundle", "git"))("init that was killed between two files", () => {
  test.each([[["shell.nix"]], [["shell.nix", "Gemfile.lock"]], [["shell.nix", "Gemfile.lock", "gemset.nix"]]])(
    "finishes the job after %j",
    async (written) => {
      const { Gemfile } = await served(["rack 3.1.16"], []);
      const [whole, killed] = [0, 1].map(() => writeFiles(join(scratch(), "app"), { Gemfile }));
      await cli(whole, ["init", "--envrc"]);
      writeFiles(killed, Object.fromEntries(written.map((name) => [name, read(whole, name)])));
      const { status, output } = await cli(killed, ["init", "--envrc"]);
      expect(status, output).toBe(0);
      expect(workTree(killed)).toEqual(workTree(whole));
      expect(await cli(killed, ["init", "--envrc"])).toMatchObject({
        status: 1,
        stderr: "shell.nix exists already, so nothing was written.\n",
      });
    },
  );

  test("adds the files of a flake to git", async () => {
    const { Gemfile } = await served(["rack 3.1.16"], []);
    const folder = scratch({ Gemfile });
    await commitAll(folder);
    await cli(folder, ["init", "--flake"]);
    await git(folder, "reset", "--quiet");
    expect((await cli(folder, ["init", "--flake"])).status).toBe(0);
    expect(await git(folder, "ls-files")).toContain("flake.nix");
  });
});

test.each([
  ["is not empty", -60, { ".DS_Store": "" }],
  ["is dated in the future", 3600, {}],
])("a lock that was left behind and %s is taken over", async (_, seconds, files) => {
  const root = scratch(behind);
  const lock = join(root, ".ruby-on-nix.lock");
  mkdirSync(lock);
  writeFiles(lock, files);
  utimesSync(lock, Date.now() / 1000 + seconds, Date.now() / 1000 + seconds);
  expect(await cli(root, ["gemset", "--offline"])).toMatchObject({ status: 0, stderr: "" });
  expect(workTree(root)).toEqual(inStep);
});

test.skipIf(!has("bundle"))(
  "Bundler gets the project's login without a copy on disk, and a kill leaves nothing",
  async () => {
    const TMPDIR = scratch();
    const server = await registry(["rack 3.1.16"]);
    const asked = new Promise((resolve) => (server.intercept = (request) => (resolve(request), true)));
    const root = scratch({
      Gemfile: `source "${server.url}"\ngem "rack"\n`,
      ".bundle/config": '---\nBUNDLE_127__0__0__1: "me:s3cret"\nBUNDLE_RETRY: "0"\n',
    });
    const run = cli(root, ["gemset", "--lock"], { TMPDIR });
    expect((await asked).headers.authorization).toBe(`Basic ${btoa("me:s3cret")}`);
    const copies = await exec("grep", ["-rl", "s3cret", TMPDIR]);
    run.child.kill("SIGKILL");
    await run;
    server.close();
    expect(copies.stdout).toBe("");
    await vi.waitFor(
      () => expect(readdirSync(TMPDIR).filter((it) => it.startsWith("ruby-on-nix"))).toEqual([]),
      20_000,
    );
  },
);

/** Runs the command line as a user who has no entry in /etc/passwd. */
async function asStranger(top, cwd, args, env = []) {
  cpSync(join(ROOT, "dist"), join(top, "dist"), { recursive: true });
  cpSync(process.execPath, join(top, "node"));
  chmodSync(top, 0o755);
  const user = ["--reuid=54321", "--regid=54321", "--clear-groups"];
  const command = [join(top, "node"), join(top, "dist/cli.js"), ...args];
  return exec("setpriv", [...user, "env", "-i", `PATH=${process.env.PATH}`, ...env, ...command], { cwd });
}

describe.skipIf(!isRoot || !has("setpriv"))("another user", () => {
  test.each(["check", "gemset", "fix", "info"])("without a home runs %s", async (command) => {
    const top = scratch();
    const root = writeFiles(join(top, "app"), command === "check" ? inStep : behind);
    await commitAll(root);
    await must("chown", ["-R", "54321", root]);
    expect(await asStranger(top, root, [command, "--offline"])).toMatchObject({ status: 0, stderr: "" });
  });

  test.skipIf(!has("bundle"))("relocks a path gem below a folder that cannot be listed", async () => {
    const top = scratch();
    const gemspec =
      'Gem::Specification.new { |s| s.name = "x"; s.version = "1.0"; s.summary = "x"; s.authors = ["x"] }\n';
    writeFiles(join(top, "closed/x"), { "x.gemspec": gemspec });
    const files = withLines(await served(["rack 3.1.16"], []), 'gem "x", path: "../x"');
    const root = writeFiles(join(top, "closed/app"), files);
    await must("chown", ["-R", "54321", root, writeFiles(join(top, "home"), { ".keep": "" })]);
    chmodSync(join(top, "closed"), 0o711);
    const { status, output } = await asStranger(top, root, ["gemset", "--lock"], [`HOME=${top}/home`]);
    expect(status, output).toBe(0);
    expect(read(root, "Gemfile.lock")).toContain("  remote: ../x\n");
  });
});

const canMount = isRoot && spawnSync("unshare", ["--mount", "true"]).status === 0;

test.skipIf(!canMount)("a gemset that is mounted on its own is written in place", async () => {
  const [root, outside] = [scratch(behind), scratch(behind)];
  const line = 'mount --bind "$0/gemset.nix" gemset.nix && "$1" "$2" gemset --offline';
  const run = await exec("unshare", ["--mount", "sh", "-c", line, outside, process.execPath, CLI], { cwd: root });
  expect(run).toMatchObject({ status: 0, stderr: "" });
  expect(read(outside, "gemset.nix")).toBe(inStep["gemset.nix"]);
  expect(existsSync(join(root, ".gemset.nix.ruby-on-nix.tmp"))).toBe(false);
});

test.each(["start", "middle", "end"])("explain finds an error at the %s of 66 MB in little memory", async (place) => {
  const noise = "compiling some/very/long/path/of/a/source/file.c with -O2 -Wall -Werror=format\n".repeat(420_000);
  const error = `error: hash mismatch in fixed-output derivation '/nix/store/${"a".repeat(32)}-rack-3.1.16.gem.drv':
         specified: sha256-${Buffer.from(digest("rack-3.1.16"), "hex").toString("base64")}
            got:    sha256-${btoa("b".repeat(32))}\n`;
  const parts = [noise, noise].toSpliced(["start", "middle", "end"].indexOf(place), 0, error);
  const root = scratch({ ...project(["rack 3.1.16"]), "build.log": parts.join("") });
  const run = await exec(process.execPath, ["--max-old-space-size=100", CLI, "explain", "build.log"], { cwd: root });
  expect(run.stdout).toContain("error wrong-hash");
  expect(run.stderr).toContain("Only its end and the parts around errors were read");
});
