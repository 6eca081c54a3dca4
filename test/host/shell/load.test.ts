import { existsSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { BuildProgress } from "../../../server/src/host/shell/build-progress";
import { applyDifference } from "../../../server/src/host/shell/env-difference";
import { isCurrent, lastGood, loadShell } from "../../../server/src/host/shell/load";
import { Profile, releaseShells } from "../../../server/src/host/shell/profile";
import { scratch, snapshot, writeFiles } from "../../support/files";
import { has, must } from "../../support/programs";
import { countingNix, isRunning, tool, withShell } from "../../support/shells";

const load = async (shell, settings, options = {}) =>
  applyDifference((await loadShell(shell, settings, { warn: expect.fail, ...options })).difference, settings.env);
const runTool = (env) => must("bash", ["-c", "tool"], { env });

describe.skipIf(!has("nix", "direnv")).each(["file", "flake", "direnv"])("a %s shell", (kind) => {
  test("gives whole values, whatever its hook prints, and no build noise", async () => {
    const hook = `echo FAKE=1; printf 'A=\\\\0'; echo noise >&2; exec 7>/dev/null; x=$(exec true); export FROM_HOOK="$PWD"`;
    const { shell, settings, folder } = await withShell(
      kind,
      `LINES_OF = "one\\ntwo = 'x' \\"y\\""; packages = [ ${tool("hi")} ]; shellHook = ''${hook}'';`,
    );
    const [lines, steps] = [[], []];
    const progress = new BuildProgress(lines.push.bind(lines), steps.push.bind(steps));
    const { difference } = await loadShell(shell, settings, { onOutput: (text) => progress.write(text) });
    expect(difference.LINES_OF).toEqual({ kind: "set", value: `one\ntwo = 'x' "y"` });
    expect(difference.FROM_HOOK.value).toBe(folder);
    expect(difference.PATH.kind).toBe("wrap");
    expect(Object.keys(difference).filter((name) => !/^(IN_NIX_SHELL|NIX_STORE)$/.test(name))).toEqual([
      "FROM_HOOK",
      "LINES_OF",
      "PATH",
    ]);
    expect(await runTool(applyDifference(difference, settings.env))).toBe("hi");
    expect(lines.join("\n")).toContain("noise");
    expect(steps.join("\n")).toMatch(/^Building tool/m);
  });

  test("is reused without Nix until an input changes", async () => {
    const { shell, settings, folder } = await withShell(kind, `V = import ./nix/value.nix;`);
    writeFiles(folder, { "nix/value.nix": "builtins.readFile ../version", version: "1" });
    const nix = await countingNix();
    settings.env.PATH = `${nix.folder}:${settings.env.PATH}`;
    settings.nixPath = join(nix.folder, "nix");
    expect((await load(shell, settings)).V).toBe("1");
    const starts = nix.starts();
    expect(starts).not.toEqual([]);
    writeFiles(folder, { "README.md": "Unrelated", version: "1" });
    expect((await load(shell, settings)).V).toBe("1");
    expect(nix.starts()).toEqual(starts);
    writeFiles(folder, { version: "2" });
    expect((await load(shell, settings)).V).toBe("2");
  });

  test.each([
    ["build", `packages = [ (pkgs.runCommand "broken" { } "echo no luck; exit 3") ];`, "no luck"],
    ["evaluation", "V = nowhere;", "undefined variable 'nowhere'"],
  ])("keeps the last good environment when its %s fails", async (_, attributes, words) => {
    const { shell, settings, write } = await withShell(kind, `V = "good";`);
    await load(shell, settings);
    write(attributes);
    await expect(load(shell, settings)).rejects.toMatchObject({ log: expect.stringContaining(words) });
    const kept = await lastGood(shell, settings);
    expect(kept.difference.V.value).toBe("good");
    expect(isCurrent(shell, settings, kept)).toBe(false);
  });

  test("survives garbage collection until it is released", async () => {
    const { shell, settings, nix, folder } = await withShell(kind, `packages = [ ${tool("alive")} ];`);
    const env = await load(shell, settings);
    await must("nix-store", ["--gc"], { env: nix });
    expect(await runTool(env)).toBe("alive");
    expect(releaseShells(folder)).toBe(true);
    await must("nix-store", ["--gc"], { env: nix });
    expect(existsSync(env.PATH.split(":").find((it) => it.endsWith("-tool/bin")))).toBe(false);
    expect(await lastGood(shell, settings)).toBeUndefined();
  });

  test.each([
    ["builder", `packages = [ (pkgs.runCommand "slow" { } "sleep 600 & echo pids $$ $!; wait") ];`],
    ["hook", `shellHook = "sleep 600 & echo pids $$ $! >&2; wait";`],
  ])("leaves no process when it is cancelled in a %s", async (_, attributes) => {
    const { shell, settings } = await withShell(kind, attributes);
    const cancel = new AbortController();
    let pids = [];
    const onOutput = (text) => {
      pids = /pids (\d+) (\d+)/.exec(text)?.slice(1).map(Number) ?? pids;
      if (pids.length > 0) cancel.abort();
    };
    await expect(load(shell, settings, { signal: cancel.signal, onOutput })).rejects.toThrow(/abort/);
    expect(pids).toHaveLength(2);
    await expect.poll(() => pids.filter(isRunning), { timeout: 20_000 }).toEqual([]);
  });
});

describe.skipIf(!has("nix")).each(["file", "flake"])("the hook of a %s shell", (kind) => {
  test("is stopped and explained where it ends in exec", async () => {
    const { shell, settings, folder } = await withShell(kind, `shellHook = "echo starting\\nexec touch served";`);
    await expect(load(shell, settings)).rejects.toThrow(/never returns: it ends in "exec touch served"/);
    expect(existsSync(join(folder, "served"))).toBe(false);
  });

  test("is told apart from the build while it runs", async () => {
    const { shell, settings, folder } = await withShell(
      kind,
      `shellHook = "until [ -e go ]; do sleep 0.1; done; export V=1";`,
    );
    expect((await load(shell, settings, { onHook: () => writeFiles(folder, { go: "" }) })).V).toBe("1");
  });

  test("is blamed where it exits", async () => {
    const { shell, settings } = await withShell(kind, `shellHook = "exit 0";`);
    await expect(load(shell, settings)).rejects.toThrow(/shellHook ended the shell/);
  });

  test("sees only the kept variables when the shell is pure", async () => {
    const { shell, settings } = await withShell(kind, `shellHook = "export SEEN=$KEPT$LOST";`);
    const env = await load(shell, {
      env: { ...settings.env, KEPT: "k", LOST: "l" },
      offline: true,
      pure: true,
      keep: ["KEPT"],
    });
    expect([env.SEEN, env.KEPT, env.LOST, env.HOME]).toEqual(["k", "k", undefined, process.env.HOME]);
  });
});

test.skipIf(!has("nix"))("a hook that blocks is reported, and is the user's to end", async () => {
  const { shell, settings } = await withShell("file", `shellHook = "sleep 600";`);
  const cancel = new AbortController();
  const onSlowHook = (message) => cancel.abort(new Error(message));
  vi.useFakeTimers({ toFake: ["setTimeout"] });
  onTestFinished(() => void vi.useRealTimers());
  const onHook = () => vi.runOnlyPendingTimers();
  await expect(load(shell, settings, { signal: cancel.signal, onHook, onSlowHook })).rejects.toThrow(
    /has not returned/,
  );
});

describe.skipIf(!has("nix"))("a profile", () => {
  test("keeps three generations alive, and rolls back through them", async () => {
    const { shell, settings, write, nix } = await withShell("file", "");
    for (const version of [1, 2, 3, 4]) {
      write(`packages = [ ${tool(version)} ];`);
      await load(shell, settings);
    }
    await load(shell, settings, { force: true });
    await must("nix-store", ["--gc"], { env: nix });
    const profile = new Profile(shell, settings);
    for (const version of ["3", "2"])
      expect(await runTool(applyDifference((await profile.rollBack(profile.current())).difference, settings.env))).toBe(
        version,
      );
    await expect(profile.rollBack(profile.current())).rejects.toThrow(/No earlier build/);
    expect(await runTool(await load(shell, settings))).toBe("4");
    expect(await runTool(applyDifference((await profile.rollBack(profile.current())).difference, settings.env))).toBe(
      "3",
    );
  });

  test("holds values for the user alone, and is rebuilt when it is damaged", async () => {
    const cache = (process.env.XDG_CACHE_HOME = scratch());
    const { shell, settings, nix } = await withShell("file", `shellHook = "export TOKEN=$(echo secret | rev)";`);
    await load(shell, settings);
    const [record, second] = Object.entries(snapshot(cache)).filter(([, text]) => text.includes("terces"));
    expect(second).toBeUndefined();
    const path = join(cache, record[0]);
    expect([path, join(path, "..")].map((it) => statSync(it).mode & 0o777)).toEqual([0o600, 0o700]);
    expect(readdirSync(nix.NIX_STORE_DIR).join()).toContain("ruby-on-nix-shell");
    expect(Object.values(snapshot(nix.NIX_STORE_DIR)).join()).not.toContain("terces");
    writeFileSync(path, record[1].replace("terces", "broken"));
    expect((await load(shell, settings)).TOKEN).toBe("terces");
  });

  test("is not replaced by a load that was started inside the shell", async () => {
    const { shell, settings } = await withShell("file", `V = "v";`);
    await load(shell, { ...settings, env: await load(shell, settings) });
    expect((await lastGood(shell, settings)).difference.V.value).toBe("v");
  });

  test("is out of date once a setting or the gemset changes", async () => {
    const { shell, settings, folder } = await withShell("file", "");
    const loaded = await loadShell(shell, settings);
    expect(isCurrent(shell, settings, loaded)).toBe(true);
    expect(isCurrent(shell, { ...settings, argstr: { a: "b" } }, loaded)).toBe(false);
    writeFiles(folder, { "gemset.nix": "{ }" });
    expect(isCurrent(shell, settings, loaded)).toBe(false);
  });
});

test.skipIf(!has("nix", "direnv"))("direnv's watched files count, and a denied .envrc gives nothing", async () => {
  const { shell, settings, folder } = await withShell("direnv", "");
  writeFiles(folder, { ".envrc": "dotenv\n", ".env": "V=1\n" });
  await must("direnv", ["allow", folder]);
  expect((await load(shell, settings)).V).toBe("1");
  writeFiles(folder, { ".env": "V=2\n" });
  expect((await load(shell, settings)).V).toBe("2");
  await must("direnv", ["deny", folder]);
  expect(await lastGood(shell, settings)).toBeUndefined();
  await expect(load(shell, settings)).rejects.toMatchObject({ log: expect.stringContaining("blocked") });
});
