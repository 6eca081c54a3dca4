import { join } from "node:path";
import { expect, test } from "vitest";
import { read, scratch, writeFiles } from "../support/files";
import { connect } from "../support/lsp";
import { coldCheck, median, medians, ms, peakOf, report, timeOf } from "./measure";
import { largeNixFiles, sized } from "./projects";

const FILES = sized(300);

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
    runs.push({ time, peak });
  }
  const [few, many] = runs;
  report("fix on projects of 300 gems, each with a slip in its call and a stale gemset", [
    ["20 projects", ms(few.time)],
    ["200 projects, against that", ms(many.time), `${(many.time / few.time).toFixed(1)}x`, "goal 12x"],
    ["peak memory on 20", `${few.peak.toFixed(0)} MB`],
    ["peak memory on 200", `${many.peak.toFixed(0)} MB`, "", "goal 300 MB"],
  ]);
});

test("keystrokes in a Nix file of 1 MB", async () => {
  const rows = [];
  for (const [shape, text] of Object.entries(largeNixFiles())) {
    const root = scratch({ ...FILES, "shell.nix": text });
    const checks = await medians(7, { own: coldCheck(root), small: coldCheck(scratch(FILES)) });
    const client = await connect(root);
    await client.type("shell.nix");
    const typing = (from, to, code) => async (n) => {
      const time = await timeOf(() => client.replace("shell.nix", from, to(n)));
      expect(client.codes("shell.nix")).toContain(code);
      await client.replace("shell.nix", to(n), from);
      return time;
    };
    const times = await medians(21, {
      whole: typing("gemdir", (n) => `gemset = ./absent${n}.nix; gemdir`, "missing-gemset"),
      "half-typed": typing('name = "demo";', (n) => `name = "demo${n}`, "syntax"),
    });
    client.close();
    for (const [state, time] of Object.entries(times))
      rows.push([`${shape}, ${state}`, ms(time), (time / checks.own).toFixed(2), (time / checks.small).toFixed(2)]);
  }
  report(
    "A keystroke in a shell.nix of 1 MB, against that project's cold check (goal 0.25), and against 300 gems alone",
    rows,
  );
});

test("hovers during a burst of file events", async () => {
  const root = scratch(FILES);
  const client = await connect(root);
  await client.type("Gemfile");
  const hover = () => timeOf(async () => expect(await client.at("hover", "Gemfile", "gem|10003")).toBeTruthy());
  const { check } = await medians(7, { check: coldCheck(root) });
  const names = Array.from({ length: 10_000 }, (_, n) => `made/${n % 100}/${n}.${n % 2 ? "nix" : "rb"}`);
  // The last event brings a finding, which tells when all have been followed.
  writeFiles(root, { ...Object.fromEntries(names.map((name) => [name, "{ }"])), "made/99/last/gemset.nix": "{" });
  const changes = [...names, "made/99/last/gemset.nix"].map((name) => ({ uri: client.uriOf(name), type: 1 }));
  await client.connection.sendNotification("workspace/didChangeWatchedFiles", { changes });
  const times = [];
  for (const end = Date.now() + 3000; Date.now() < end || !client.codes("made/99/last/gemset.nix").length;)
    times.push(await hover());
  const slowest = times.reduce((a, b) => Math.max(a, b));
  report("Hovers while 10,000 file events are followed, against a cold check", [
    ["median", ms(median(times)), (median(times) / check).toFixed(3)],
    ["slowest", ms(slowest), (slowest / check).toFixed(3)],
  ]);
});
