// Each action meets each disturbance, at a beat that the seed picks. `npm run fuzz` takes a fresh seed.
import { appendFileSync, existsSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { describe, expect, inject, test } from "vitest";
import { beats } from "../support/beats";
import { read, scratch, workTree, writeFiles } from "../support/files";
import { open } from "../support/findings";
import { connect, TAKES_EDITS } from "../support/lsp";
import { CLI, cli, commitAll, exec, git, has } from "../support/programs";
import { gemset, project } from "../support/project";
import { registry } from "../support/registry";

const SEED = Number(process.env.SEED ?? (inject("fuzz") ? Date.now() % 2 ** 31 : 10));
const MARK = "# The user wrote this.\n";
const NATIVE = "widget 1.0-x86_64-linux";
const GEMS = ["rack 3.1.8", "rack 3.1.16", "rake 13.0.6", "thor 1.3.0", "widget 1.0", NATIVE];

let onBeat = async (name) => name;
const server = await registry(GEMS, { intercept: () => onBeat("request").then(() => false) });
const hooks = await beats((name) => onBeat(name));

const options = { ...server.options, bundler: "2.3.15" };
const inStep = project(["rack 3.1.8"], options);
const behind = { ...inStep, "gemset.nix": gemset(["rake 13.0.6"], options) };
const unlocked = { ...inStep, Gemfile: `${inStep.Gemfile}gem "rake"\n` };
const precompiled = project([NATIVE], { ...options, platforms: ["x86_64-linux"] });
const bare = { Gemfile: inStep.Gemfile };

const quickFix = (rule, title) => async (client) =>
  client.execute((await client.fixes("Gemfile.lock", rule)).find((it) => it.title.includes(title)).command);

/** `args` is for the command line. `request` is for the language server, and `first` runs undisturbed before it. */
const ACTIONS = {
  fix: { files: { ...precompiled, Gemfile: `${precompiled.Gemfile}gem "rake"\n` }, args: ["fix"] },
  "gemset --lock": { files: unlocked, args: ["gemset", "--lock"] },
  init: { files: bare, args: ["init", "--flake", "--envrc"] },
  "Add gem": { files: inStep, request: (client) => client.command("addGem", { gem: "thor" }) },
  "Update gem": { files: inStep, request: (client) => client.command("updateGem", { gem: "rack" }) },
  "Regenerate gemset": { files: behind, request: (client) => client.command("regenerate") },
  "Relock and regenerate": { files: unlocked, request: (client) => client.command("lock") },
  "Use source gems": { files: precompiled, request: (client) => client.command("forceRubyPlatform") },
  "Keep the precompiled gem": { files: precompiled, request: quickFix("platform-gem", "Keep the precompiled") },
  "Set up Nix": { files: bare, request: (client, root) => client.command("init", { folder: root }) },
  Undo: {
    files: inStep,
    first: (client) => client.command("addGem", { gem: "thor" }),
    request: (client) => client.command("undo"),
  },
};

/** The files on `main`, and a branch `other` on which each of them differs. */
async function repositoryWith(files) {
  const root = scratch(files);
  await commitAll(root);
  await git(root, "checkout", "--quiet", "-b", "other");
  const other = project(["rack 3.1.8", "thor 1.3.0"], { ...options, call: "# The other branch" });
  await commitAll(writeFiles(root, other));
  await git(root, "checkout", "--quiet", "main");
  return root;
}

/** Gets an action ready. Its `start` resolves to whether it reported success, and in which words. */
async function prepare({ args, request, first }, root) {
  if (args) {
    const actor = {
      async start() {
        const line = [...hooks.nodeArgs, CLI, ...args, "--bundler", hooks.bundler];
        const run = exec(process.execPath, line, { cwd: root, env: { XDG_CACHE_HOME: scratch() } });
        actor.child = run.child;
        const { status, output } = await run;
        return { ok: status === 0, message: output };
      },
      cancel: () => actor.child.kill("SIGINT"),
    };
    return actor;
  }
  const settings = { offline: false, bundlerPath: hooks.bundler, regenerateOnLockfileChange: "off" };
  const before = (method) => method === "workspace/applyEdit" && onBeat("edit");
  const client = await connect(root, { settings, before, capabilities: TAKES_EDITS, nodeArgs: hooks.nodeArgs });
  for (const name of ["Gemfile", "gemset.nix", "shell.nix"]) if (existsSync(join(root, name))) await client.type(name);
  await first?.(client);
  const died = new Promise((resolve) => client.child.on("exit", () => resolve({ ok: false, message: "killed" })));
  return {
    client,
    child: client.child,
    start: () => Promise.race([request(client, root), died]),
    cancel() {
      const { token } = client.received.findLast(({ kind }) => kind === "begin") ?? {};
      return client.connection.sendNotification("window/workDoneProgress/cancel", { token });
    },
  };
}

/** Runs the action, and calls `disturb` at the first beat that `isDue` accepts. */
async function play(action, isDue = () => false, disturb = undefined) {
  onBeat = async () => undefined;
  const root = await repositoryWith(action.files);
  const actor = await prepare(action, root);
  const scene = { action, root, actor, before: workTree(root), seen: [] };
  let disturbing;
  onBeat = async (name) => {
    scene.seen.push(name);
    if (disturbing || !isDue(scene.seen)) return;
    disturbing = Promise.resolve().then(() => disturb(scene, name));
    await disturbing;
  };
  scene.result = await actor.start();
  onBeat = async () => undefined;
  scene.verify = await disturbing;
  return scene;
}

/** A flake takes its name from the folder, which differs from run to run. */
function filesIn(root) {
  const name = root.split("/").at(-1);
  return Object.fromEntries(Object.entries(workTree(root)).map(([path, text]) => [path, text.replaceAll(name, "")]));
}

/** Each does its deed in the middle of an action, and gives what must hold afterwards. `pick` chooses by the seed. */
const DISTURBANCES = {
  "a save": ({ root, before }, { pick }) => {
    const name = pick(["Gemfile", "Gemfile", "shell.nix", "gemset.nix"].filter((it) => it in before));
    appendFileSync(join(root, name), MARK);
    return () => expect(read(root, name)).toContain(MARK);
  },

  typing: ({ actor: { client }, before }, { pick }) => {
    const name = pick(["Gemfile", "shell.nix", "gemset.nix"].filter((it) => it in before));
    void client.type(name, MARK + client.buffer(name));
    return () => expect(client.buffer(name)).toContain(MARK);
  },

  "a checkout": async ({ root }) => {
    await git(root, "checkout", "--quiet", "--force", "other");
    return async () => expect(await git(root, "status", "--porcelain", "--untracked-files=no")).toBe("");
  },

  "a cancel": async (scene, { done }) => {
    await scene.actor.cancel();
    await sleep(100);
    return () => expect(filesIn(scene.root)).toEqual(scene.result.ok ? done : scene.before);
  },

  "a kill": ({ action, actor, root, before, seen }, { done }) => {
    const hasWritten = seen.includes("written");
    const hasStaged = seen.includes("staged");
    actor.child.kill("SIGKILL");
    return async () => {
      const files = filesIn(root);
      if (!hasStaged && !seen.includes("edit")) expect(files).toEqual(before);
      for (const name of Object.keys({ ...before, ...done }).filter((it) => !it.endsWith("/")))
        expect([before[name], done[name]], name).toContain(files[name]);
      if (hasWritten || action.first) return;
      // The next run takes over the dead one's lock, and clears its staged files away.
      expect(await (await prepare(action, root)).start()).toMatchObject({ ok: true });
      expect(filesIn(root)).toEqual(done);
    };
  },

  "a second run": async (scene, { beat }) => {
    const second = cli(scene.root, ["fix"]);
    // While the first holds the lock, the second can only wait for it.
    await Promise.race([second, ...(["edit", "staged", "written"].includes(beat) ? [sleep(1500)] : [])]);
    return async () => {
      expect(await second).toMatchObject({ status: 0 });
      // It may have done the first one's work, which leaves a quick fix nothing to do.
      if (!scene.result.ok) expect(scene.result.message).toMatch(/no longer applies|Save or reload|not undone/);
      const { findings } = await open(scene.root);
      expect(findings.filter(({ severity }) => severity === "error")).toEqual([]);
    };
  },
};

describe.skipIf(!has("bundle", "git")).each(Object.entries(ACTIONS))(`seed ${SEED}: %s`, (title, action) => {
  let undisturbed;

  test("runs undisturbed", async () => {
    const { result, root, actor, before, seen } = await play(action);
    actor.client?.close();
    expect(result).toMatchObject({ ok: true });
    expect(filesIn(root)).not.toEqual(before);
    expect(seen).toContain("written");
    undisturbed = { done: filesIn(root), beats: seen };
  });

  const names = Object.keys(DISTURBANCES).filter((name) => name !== "typing" || action.request);
  test.each(names)("loses nothing to %s", async (name) => {
    const seed = [...`${title} ${name}`].reduce((sum, char) => (sum * 31 + char.charCodeAt(0)) % 2 ** 31, SEED);
    const numbers = fc.sample(fc.noBias(fc.nat(2 ** 20)), { seed, numRuns: 3 });
    const pick = (items) => items[numbers.pop() % items.length];
    // Requests come in no fixed number, so a beat is named by its kind and by how many of that kind came before.
    const kind = pick([...new Set(undisturbed.beats)].sort());
    const turns = undisturbed.beats.filter((it) => it === kind).map((_, index) => index + 1);
    const turn = kind === "request" ? 1 : pick(turns);
    const isDue = (seen) =>
      seen.filter((it) => it === kind).length === turn || (seen.at(-1) === "written" && kind === "request");
    const disturb = (scene, beat) => DISTURBANCES[name](scene, { pick, beat, done: undisturbed.done });

    const { root, actor, result, verify } = await play(action, isDue, disturb);
    expect(verify, `beat ${turn} of "${kind}"`).toBeDefined();
    await Promise.resolve()
      .then(verify)
      .catch((error) => {
        throw new Error(`At beat ${turn} of "${kind}", the action said: ${result.message}`, { cause: error });
      });
    actor.client?.close();
    expect(result.message).not.toMatch(/Internal error/);
    expect((await open(root)).findings.filter(({ rule }) => rule === "syntax")).toEqual([]);
  });
});
