import { join } from "node:path";
import { expect, test } from "vitest";
import { read, scratch, writeFiles } from "../support/files";
import { EDITS, timeOfEdit } from "./edits";
import { inStarts, mb, median, medians, ms, nodeStart, peakOf, ratio, report, startServer, timeOf } from "./measure";
import { FILES, largeNixFiles, sized } from "./projects";

test("fix on many projects", async () => {
  const faulty = {
    ...FILES,
    "gemset.nix": FILES["gemset.nix"].replace('version = "1.0.0"', 'version = "0.9.0"'),
    "shell.nix": FILES["shell.nix"].replace("gemdir", "gemDir"),
  };
  const runs = [];
  for (const count of [20, 200]) {
    const root = scratch();
    for (let index = 0; index < count; index++) writeFiles(join(root, `apps/${index}`), faulty);
    let peak;
    const time = await timeOf(async () => (peak = await peakOf(root, ["fix", "--offline"])));
    for (const name of ["gemset.nix", "shell.nix"]) expect(read(root, `apps/${count - 1}/${name}`)).toBe(FILES[name]);
    runs.push({ count, time, peak });
  }
  report(
    "Many projects",
    ["", "Time", "Against 20 projects", "Peak memory"],
    runs.map(({ count, time, peak }) => [`${count} projects`, ms(time), ratio(time, runs[0].time), mb(peak)]),
  );
});

test("a large workspace", async () => {
  const [alone, crowded] = [scratch(FILES), scratch(FILES)];
  const other = sized(60);
  for (let index = 1; index < 200; index++) {
    const clutter = Array.from({ length: 248 }, (_, n) => [`lib/${n % 25}/${n}.rb`, ""]);
    writeFiles(join(crowded, `apps/${index}`), { ...other, ...Object.fromEntries(clutter) });
  }
  const opening = (root) => async () => {
    let client;
    const time = await timeOf(async () => {
      client = await startServer(root);
      await client.type("Gemfile", EDITS.gemfile.change(FILES.Gemfile, 0));
    });
    expect(client.codes("Gemfile")).toEqual(["stale-lockfile"]);
    client.close();
    return time;
  };
  const first = await medians(7, { alone: opening(alone), crowded: opening(crowded) });
  const typing = {};
  for (const [name, root] of Object.entries({ alone, crowded })) {
    const client = await startServer(root);
    while (root === crowded && (await client.connection.sendRequest("rubyOnNix/projects", {})).length < 200)
      await client.type("Gemfile");
    typing[name] = (await medians(101, { time: (n) => timeOfEdit(client, EDITS.gemfile, n) })).time;
    client.close();
  }
  report(
    "A large workspace",
    ["", "Time", "Against the project alone"],
    [
      ["From the server's start to the first findings", ms(first.crowded), ratio(first.crowded, first.alone)],
      ["From an edit to its finding", ms(typing.crowded), ratio(typing.crowded, typing.alone)],
    ],
  );
});

test("hovers during a burst of file events", async () => {
  const root = scratch(FILES);
  const client = await startServer(root);
  await client.type("Gemfile");
  const hover = () => timeOf(async () => expect(await client.at("hover", "Gemfile", "gem|10003")).toBeTruthy());
  const { node } = await medians(11, { node: nodeStart });
  const names = Array.from({ length: 10_000 }, (_, n) => `made/${n % 100}/${n}.${n % 2 ? "nix" : "rb"}`);
  // The last event brings a finding, which tells when all have been followed.
  writeFiles(root, { ...Object.fromEntries(names.map((name) => [name, "{ }"])), "made/99/last/gemset.nix": "{" });
  const changes = [...names, "made/99/last/gemset.nix"].map((name) => ({ uri: client.uriOf(name), type: 1 }));
  await client.connection.sendNotification("workspace/didChangeWatchedFiles", { changes });
  const times = [];
  for (const end = Date.now() + 3000; Date.now() < end || !client.codes("made/99/last/gemset.nix").length;)
    times.push(await hover());
  client.close();
  const slowest = times.reduce((a, b) => Math.max(a, b));
  report(
    "Many file events",
    ["", "Time"],
    [
      ["The median hover", inStarts(median(times), node)],
      ["The slowest hover", inStarts(slowest, node)],
    ],
  );
});

test("edits in a Nix file of 1 MB", async () => {
  const rows = [];
  for (const [shape, text] of Object.entries(largeNixFiles())) {
    const client = await startServer(scratch({ ...FILES, "shell.nix": text }));
    await client.type("shell.nix");
    const typing = (from, to, code) => async (n) => {
      const time = await timeOf(() => client.replace("shell.nix", from, to(n)));
      expect(client.codes("shell.nix")).toContain(code);
      await client.replace("shell.nix", to(n), from);
      return time;
    };
    const { node, valid, broken } = await medians(11, {
      node: nodeStart,
      valid: typing("gemdir", (n) => `gemset = ./absent${n}.nix; gemdir`, "missing-gemset"),
      broken: typing('name = "demo";', (n) => `name = "demo${n}`, "syntax"),
    });
    client.close();
    rows.push([`Mostly ${shape}`, inStarts(valid, node), inStarts(broken, node)]);
  }
  report("A large Nix file", ["", "A valid edit", "Half-typed"], rows);
});
