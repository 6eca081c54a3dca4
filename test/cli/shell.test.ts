import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { buildBundle } from "../../server/src/host/shell/build";
import { FAILED, launcherCommand } from "../../server/src/host/shell/launcher";
import { read, scratch, writeFiles } from "../support/files";
import { NIXPKGS, privateNix } from "../support/nix";
import { CLI, cli, commitAll, exec, has } from "../support/programs";
import { countingNix, flakeNix, shellNix, tool, withShell, withStandIn } from "../support/shells";

const shell = (cwd, args, env, input = "") => cli(cwd, ["shell", "--offline", ...args], env, input);
const BROKEN = `packages = [ (pkgs.runCommand "broken" { } "echo no luck; exit 3") ];`;

describe.skipIf(!has("nix", "direnv")).each(["file", "flake", "direnv"])("in a %s shell", (kind) => {
  const choice = kind === "direnv" ? ["--shell", "direnv"] : [];

  test.skipIf(kind !== "file")("nix-shell's temporary folder goes, after entering and after loading", async () => {
    const { folder, nix } = await withShell(kind, "");
    const TMPDIR = scratch();
    for (const flags of [[], ["--cached"]])
      expect((await shell(folder, [...flags, "--run", "true"], { ...nix, TMPDIR })).status).toBe(0);
    expect(readdirSync(TMPDIR)).toEqual([]);
  });

  test("--run passes on input, output and exit status", async () => {
    const { folder, nix } = await withShell(kind, `V = "a\\nb";`);
    const run = await shell(
      "/",
      [folder, ...choice, "--run", `echo "$V" 'it'\\''s' "$PWD"; cat >&2; exit 7`],
      nix,
      "in",
    );
    expect(run).toMatchObject({ status: 7, stdout: `a\nb it's ${folder}\n`, stderr: expect.stringMatching(/in$/) });
  });

  test("the user's own shell is started", async () => {
    const { folder, nix } = await withShell(kind, `V = "v";`);
    const SHELL = join(scratch({ "my shell": '#!/bin/sh\necho "$V $SHELL"\n' }), "my shell");
    expect((await shell(folder, choice, { ...nix, SHELL })).stdout).toBe(`v ${SHELL}\n`);
  });
});

describe.skipIf(!has("nix", "git"))("ruby-on-nix shell", () => {
  test("a failed build shows Nix's words, and exits 1", async () => {
    const { folder, nix } = await withShell("file", BROKEN);
    const run = await shell(folder, ["--run", "echo ran"], nix);
    expect(run).toMatchObject({ status: 1, stdout: "", stderr: expect.stringContaining("no luck") });
  });

  test("a named shell of a flake in git works without <nixpkgs>, from a folder below", async () => {
    const folder = scratch({ "flake.nix": flakeNix({ default: `V = "d";`, ci: `V = "ci";` }), "lib/a.rb": "" });
    await commitAll(folder);
    const [lib, env] = [join(folder, "lib"), { ...privateNix(), NIX_PATH: "" }];
    expect((await shell(lib, ["--list"], env)).stdout).toBe("flake.nix\nflake.nix#ci\n");
    expect((await shell(lib, ["--shell", "flake.nix#ci", "--run", "echo $V; ls"], env)).stdout).toBe("ci\na.rb\n");
    expect((await shell(lib, ["--shell", "shell.nix"], env)).status).toBe(2);
  });

  test("arguments, the search path and -A reach Nix", async () => {
    const folder = scratch({
      "default.nix": `{ n, s }: with import <nixpkgs> { }; { dev = mkShell { V = toString (n + 1) + s; shellHook = "export PATH=$PATH:/usr/bin"; }; }`,
    });
    const args = ["--arg", "n=1", "--argstr", "s= a=$b", "-I", `nixpkgs=${NIXPKGS}`, "--pure", "--keep", "K"];
    const run = await shell(folder, [...args, "--run", 'echo "$V $K$L"'], {
      ...privateNix(),
      NIX_PATH: "",
      K: "k",
      L: "l",
    });
    expect(run.stdout).toBe("2 a=$b k\n");
  });

  test.each(["path", "registry"])("an ad hoc shell has the chosen gems, with nixpkgs from the %s", async (origin) => {
    const nixpkgs = scratch({
      "flake.nix": read(NIXPKGS, "flake.nix"),
      "base/default.nix": read(NIXPKGS, "default.nix"),
      "default.nix": `{ system ? builtins.currentSystem, ... }: let base = import ./base { inherit system; }; pkgs = base // rec {
        inherit pkgs;
        mkShell = attrs: base.mkShell (attrs // { shellHook = "export PATH"; });
        runCommandCC = _: attrs: _: mkShell { packages = attrs.buildInputs; };
        ruby.withPackages = pick: let gems = toString (pick { rack = "rack"; "http_parser.rb" = "parser"; }); in ${tool("${gems}")};
      }; in pkgs`,
    });
    const env = { ...privateNix(), NIX_PATH: origin === "path" ? `nixpkgs=${nixpkgs}` : "" };
    // nix-shell 2.26 heeds `flake-registry` only where its settings turn flakes on, and else asks the public one.
    env.NIX_CONFIG = `experimental-features = nix-command flakes\n${env.NIX_CONFIG}`;
    writeFiles(env.NIX_CONF_DIR, {
      "registry.json": read(env.NIX_CONF_DIR, "registry.json").replace(NIXPKGS, nixpkgs),
    });
    const run = await shell(scratch(), ["--gem", "rack", "--gem", "http_parser.rb", "--run", "tool"], env);
    expect(run, run.stderr).toMatchObject({ stdout: "rack parser\n", status: 0 });
    expect((await shell(scratch(), ["--gem", "a ]; b"], env)).stderr).toContain("not the name of a gem");
  });

  test("--cached starts no Nix the second time, until --release", async () => {
    const { folder, nix } = await withShell("file", `V = "v"; shellHook = "echo noise";`);
    const counted = await countingNix();
    const env = { ...nix, XDG_CACHE_HOME: scratch() };
    const run = () => shell(folder, ["--nix", join(counted.folder, "nix"), "--cached", "--run", "echo $V"], env);
    expect((await run()).stdout).toBe("v\n");
    const starts = counted.starts();
    expect([(await run()).output, counted.starts()]).toEqual(["v\n", starts]);
    await shell(folder, ["--release"], env);
    await run();
    expect(counted.starts().length).toBeGreaterThan(starts.length);
  });

  test("the launcher keeps the log of a failed build, and not of a failed command", async () => {
    for (const [attributes, status, hasLog] of [
      [BROKEN, 100, true],
      ["", 5, false],
    ]) {
      const made = await withShell("file", attributes);
      const folder = scratch();
      const { program, args, cwd, env } = launcherCommand(made.shell, made.settings, { run: "exit 5" }, folder);
      expect([(await exec(program, args, { cwd, env })).status, existsSync(join(folder, FAILED))]).toEqual([
        status,
        hasLog,
      ]);
    }
  });

  test.each(["file", "flake"])("building the bundle of a %s shell runs no hook", async (kind) => {
    const { shell, settings, folder, write } = await withShell(kind, `shellHook = "touch ran";`);
    await buildBundle(shell, [], settings);
    expect(existsSync(join(folder, "ran"))).toBe(false);
    write(BROKEN);
    await expect(buildBundle(shell, [], settings)).rejects.toMatchObject({ log: expect.stringContaining("no luck") });
  });

  test("a bundle that the shell does not use is built from its own file", async () => {
    const { shell, settings, folder } = await withShell("file", "");
    writeFiles(folder, { "package.nix": `{ runCommand }: runCommand "app" { } "echo from the package; exit 1"` });
    await expect(buildBundle(shell, [join(folder, "package.nix")], settings)).rejects.toMatchObject({
      log: expect.stringContaining("from the package"),
    });
  });
});

test("a wrong path to Nix is named", async () => {
  const folder = scratch({ "shell.nix": shellNix("") });
  const run = await shell(folder, ["--nix", join(folder, "nix")], {});
  expect(run).toMatchObject({ status: 1, stderr: expect.stringContaining("nix-shell was not found there") });
});

test("devenv is given the command as words", async () => {
  const bin = scratch({ devenv: '#!/bin/sh\necho "$1 $2 $3"; shift 3; V=v exec "$@"\n' });
  const run = await shell(scratch({ "devenv.nix": "{ }" }), ["--run", "echo $V"], {
    PATH: `${bin}:${process.env.PATH}`,
  });
  expect(run.stdout).toBe("--offline shell --\nv\n");
});

describe.skipIf(!has("nix")).each(["devbox", "flox"])("in a shell of %s", (name) => {
  /** The variables that a terminal has after the user has entered the shell. */
  async function variablesInside(folder, env) {
    const { stdout } = await shell(folder, ["--run", "env -0"], env);
    return Object.fromEntries(stdout.split("\0").flatMap((it) => (it ? [/^(.*?)=(.*)/s.exec(it).slice(1)] : [])));
  }

  test("a command runs as it was written, also from the cache", async () => {
    const { folder, env } = withStandIn(name);
    const line = "a='é   *'; read -r b\necho \"$V $a $b\" '`x` \\n'; exit 3";
    expect((await cli(folder, ["shell", "--list"], env)).stdout).toBe(`${name}\n`);
    for (const flags of [[], ["--cached"]])
      expect(await cli(folder, ["shell", ...flags, "--run", line], env, "typed\n")).toMatchObject({
        status: 3,
        stdout: "v é   * typed `x` \\n\n",
      });
  });

  test("the start-up script runs, and nothing that we set for the tool is left behind", async () => {
    const { folder, env } = withStandIn(name);
    for (const flags of [[], ["--cached"]])
      expect(await shell(folder, [...flags, "--run", 'echo "$HOOK$FLOX_SHELL$DEVBOX_RUN_CMD"'], env)).toMatchObject({
        stdout: "ran\n",
        stderr: expect.stringContaining("greeting"),
      });
    expect((await shell(folder, ["--run", "echo $FLOX_SHELL"], { ...env, FLOX_SHELL: "zsh" })).stdout).toBe("zsh\n");
  });

  test.skipIf(!has("script"))("the start-up script also runs on a terminal, which the command keeps", async () => {
    const { folder, env } = withStandIn(name);
    const line = `'${process.execPath}' '${CLI}' shell --run '[ -t 0 -a -t 1 -a -t 2 ] && echo "terminal $HOOK"'`;
    const run = await exec("script", ["-qec", line, "/dev/null"], { cwd: folder, env: { ...env, SHELL: "/bin/sh" } });
    expect(run.stdout).toContain("terminal ran");
  });

  test("an edit is seen from inside the shell that it has made out of date", async () => {
    const { folder, env, setV } = withStandIn(name);
    const inside = await variablesInside(folder, env);
    setV("edited");
    for (const flags of [[], ["--cached"]])
      expect((await shell(folder, [...flags, "--run", "echo $V"], inside)).stdout).toBe("edited\n");
  });

  test("what is cached inside the shell serves neither outside it nor in an older one", async () => {
    const { folder, env, setV } = withStandIn(name);
    const older = await variablesInside(folder, env);
    setV("edited");
    for (const variables of [await variablesInside(folder, env), env, older])
      expect((await shell(folder, ["--cached", "--run", "echo $V $HOOK"], variables)).stdout).toBe("edited ran\n");
  });
});
