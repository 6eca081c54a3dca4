import { chownSync, existsSync, linkSync, lstatSync, rmSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { runAction } from "../../../server/src/host/actions/plans/run-action";
import { served, withLines } from "../../core/rules/projects";
import { read, scratch, workTree, writeFiles } from "../../support/files";
import { open } from "../../support/findings";
import { CLI, cli, exec, has } from "../../support/programs";
import { digest, gemset, project } from "../../support/project";

const inStep = project(["rack 3.1.16"], { checksums: digest });
const behind = { ...inStep, "gemset.nix": gemset(["rack 3.1.8", "rake 13.0.6"]) };
const regenerate = (root) => cli(root, ["gemset", "--offline"]);

async function act(files, procedure) {
  const { root, workspace, projects } = await open(files);
  const setup = { workspace, offline: true, signal: new AbortController().signal };
  return { root, done: runAction(setup, projects[0].layout, async (task) => procedure(task, root)) };
}

test.skipIf(process.getuid?.() !== 0)("root leaves a file to its owner, and a new one to the folder's", async () => {
  const root = scratch(behind);
  const owner = () => statSync(join(root, "gemset.nix"));
  chownSync(root, 1234, 1234);
  chownSync(join(root, "gemset.nix"), 2345, 3456);
  await regenerate(root);
  expect(owner()).toMatchObject({ uid: 2345, gid: 3456 });
  rmSync(join(root, "gemset.nix"));
  await regenerate(root);
  expect(owner()).toMatchObject({ uid: 1234, gid: 1234 });
});

test("a hard link stays one", async () => {
  const root = scratch(behind);
  linkSync(join(root, "gemset.nix"), join(root, "twin"));
  await regenerate(root);
  expect(read(root, "twin")).toBe(inStep["gemset.nix"]);
});

test("a dangling link gets the file that it waits for", async () => {
  const root = scratch(inStep);
  rmSync(join(root, "gemset.nix"));
  symlinkSync("nix/gems.nix", join(root, "gemset.nix"));
  await regenerate(root);
  expect(lstatSync(join(root, "gemset.nix")).isSymbolicLink()).toBe(true);
  expect(read(root, "nix/gems.nix")).toBe(inStep["gemset.nix"]);
});

test("a plan that would break a file is not written", async () => {
  const { root, done } = await act(inStep, ({ draft }, root) => {
    draft.write(join(root, "Gemfile"), `${inStep.Gemfile}# Harmless\n`);
    draft.write(join(root, "shell.nix"), inStep["shell.nix"].replace("./.;", "./.;;"));
  });
  await expect(done).rejects.toThrow(/shell.nix would no longer parse, so nothing was written. Line 5/);
  expect(workTree(root)).toEqual(inStep);
});

test("a new error is named in the report", async () => {
  const { done } = await act(inStep, ({ draft }, root) => draft.write(join(root, "gemset.nix"), "{ }\n"));
  expect((await done).report.warnings).toEqual([expect.stringContaining("new error to light (stale-gemset)")]);
});

test("an action whose files keep changing gives up, and says so", async () => {
  let saves = 0;
  const { root, done } = await act(inStep, ({ draft }, root) => {
    draft.write(join(root, "Gemfile"), `${draft.read(join(root, "Gemfile")).text}# Ours\n`);
    writeFiles(root, { Gemfile: `${inStep.Gemfile}# Save ${++saves}\n` });
  });
  await expect(done).rejects.toThrow("Gemfile changed meanwhile, so nothing was written.");
  expect(read(root, "Gemfile")).toBe(`${inStep.Gemfile}# Save ${saves}\n`);
});

test.skipIf(!existsSync("/dev/full"))("a report that cannot be written is a failure", async () => {
  const line = '"$0" "$1" check --offline --format json > /dev/full';
  expect(await exec("sh", ["-c", line, process.execPath, CLI], { cwd: scratch(inStep) })).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^Standard output cannot be written: .*\n$/),
  });
});

test.skipIf(!has("bundle"))("a missing TMPDIR is named", async () => {
  const files = withLines(await served(["rack 3.1.16"], ["rake 13.0.6"]), 'gem "rake"');
  const root = scratch(files);
  expect(await cli(root, ["gemset", "--lock"], { TMPDIR: join(root, "absent") })).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(
      /^The temporary folder .*absent cannot be used: .* Set TMPDIR to use a different folder.\n$/,
    ),
  });
  expect(workTree(root)).toEqual(files);
});

test.each(["SIGINT", "SIGTERM"])(
  "%s stops fix between two of many projects, each whole or untouched",
  async (signal) => {
    const root = scratch();
    const folders = Array.from({ length: 200 }, (_, index) => writeFiles(join(root, `p${index}`), behind));
    const run = cli(root, ["fix", "--offline"]);
    run.child.stdout.once("data", () => run.child.kill(signal));
    expect(await run).toMatchObject({ status: 1, stderr: expect.stringContaining("Cancelled") });
    const trees = folders.map(workTree);
    for (const tree of trees) expect([inStep, behind]).toContainEqual(tree);
    expect(trees).toContainEqual(inStep);
    expect(trees).toContainEqual(behind);
  },
);
