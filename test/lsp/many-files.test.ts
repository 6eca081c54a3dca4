import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { withDeadline } from "../support/deadline";
import { scratch, writeFiles } from "../support/files";
import { connect } from "../support/lsp";
import { project } from "../support/project";

const FILES = project(["rake 13.3.0"]);
const STALE = { ...FILES, "gemset.nix": FILES["gemset.nix"].replace("13.3.0", "13.0.0") };
const PATIENCE = { timeout: 60_000 };

function watchesOf({ child }) {
  const folder = `/proc/${child.pid}/fdinfo`;
  const lines = readdirSync(folder).flatMap((name) => {
    try {
      return readFileSync(join(folder, name), "utf8").split("\n");
    } catch {
      return [];
    }
  });
  return lines.filter((line) => line.startsWith("inotify")).length;
}

test.skipIf(process.platform !== "linux")(
  "closed files give back their watches, and the rest is still watched",
  async () => {
    const root = scratch(FILES);
    const client = await connect(root);
    await client.type("Gemfile");
    const others = Array.from({ length: 30 }, () => join(scratch(STALE), "gemset.nix"));
    for (const path of others) await client.type(path, STALE["gemset.nix"]);
    await expect.poll(() => watchesOf(client), PATIENCE).toBeGreaterThan(30);
    const [kept, ...closed] = others;
    for (const path of closed) await client.closeFile(path);
    await expect.poll(() => watchesOf(client), PATIENCE).toBeLessThan(20);
    await client.until(() => closed.every((path) => client.codes(path).length === 0));
    expect(client.codes(kept)).toEqual(["stale-gemset"]);

    writeFiles(root, STALE);
    await client.until(() => client.codes("gemset.nix").includes("stale-gemset"));
    writeFiles(join(kept, ".."), project(["rake 13.0.0"]));
    await client.until(() => client.codes(kept).length === 0);
    expect(await client.type(closed[0], STALE["gemset.nix"])).toMatchObject([{ code: "stale-gemset" }]);
  },
);

test("closed files give back their memory", async () => {
  const probe = 'process.on("SIGUSR2", () => (gc(), process.stderr.write(`${process.memoryUsage().heapUsed}`)));';
  const nodeArgs = ["--expose-gc", "--require", join(scratch({ "probe.js": probe }), "probe.js")];
  const client = await connect(scratch(FILES), { nodeArgs });
  function heap() {
    const printed = new Promise((resolve) => client.child.stderr.once("data", (text) => resolve(Number(text))));
    client.child.kill("SIGUSR2");
    return withDeadline(printed, "the size of the heap", client.lastSeen);
  }
  await client.type("Gemfile");
  const before = await heap();
  const large = project(Array.from({ length: 500 }, (_, n) => `gem${n} 1.0`));
  const paths = Array.from({ length: 20 }, () => join(scratch(large), "gemset.nix"));
  for (const path of paths) await client.type(path, large["gemset.nix"]);
  const grown = (await heap()) - before;
  for (const path of paths) await client.closeFile(path);
  await expect.poll(async () => ((await heap()) - before) / grown, { ...PATIENCE, interval: 500 }).toBeLessThan(0.25);
});

test("a hover is answered in the middle of a burst of file events, and no event is lost", async () => {
  const root = scratch(FILES);
  const client = await connect(root);
  await client.type("Gemfile");
  const names = Array.from({ length: 10_000 }, (_, n) => `made/${n % 100}/${n}.nix`);
  const last = "made/last/gemset.nix";
  writeFiles(root, { ...Object.fromEntries(names.map((name) => [name, "{ }"])), [last]: "{" });
  const changes = [...names, last].map((name) => ({ uri: client.uriOf(name), type: 1 }));
  await client.connection.sendNotification("workspace/didChangeWatchedFiles", { changes });
  async function hoverUntilDone() {
    do expect((await client.at("hover", "Gemfile", "ra|ke")).contents.value).toContain("13.3.0");
    while (client.codes(last).length === 0);
  }
  await withDeadline(hoverUntilDone(), `the diagnostics of ${last}`, client.lastSeen);
  expect(client.codes(last)).toEqual(["syntax"]);
});
