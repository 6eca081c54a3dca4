import { cpSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { expect, test } from "vitest";
import { vsix } from "../../scripts/project.mjs";
import { scratch, writeFiles } from "../support/files";
import { connect } from "../support/lsp";
import { CLI, must } from "../support/programs";
import { coldCheck, median, medians, megabytesOf, ms, report, timeOf } from "./measure";
import { sized } from "./projects";

const FILES = sized(300);

/** For each file, a change that brings a finding. */
const SLIPS = {
  Gemfile: (text, n) => `${text}gem "typed${n}"\n`,
  "Gemfile.lock": (text, n) => text.replace("gem10150 (1.0.0)", `gem10150 (1.0.0)\n    typed (1.${n})`),
  "gemset.nix": (text, n) => text.replace('version = "1.0.0"', `version = "1.1.${n}"`),
  "gemset.nix, half-typed": (text, n) => text.replace('version = "1.0.0";', `version = "1.1.${n}"`),
  "shell.nix": (text, n) => text.replace("gemdir", `gemset = ./absent${n}.nix; gemdir`),
};

async function keystroke(client, label, n) {
  const [name] = label.split(",");
  const text = SLIPS[label](FILES[name], n);
  const time = await timeOf(async () => expect(await client.type(name, text)).not.toEqual([]));
  await client.type(name, FILES[name]);
  return time;
}

test("check, keystrokes and hovers", async () => {
  const [small, large] = [scratch(FILES), scratch(sized(3000))];
  // A file in the folder's place keeps the compiled code out, as a read-only installation does.
  const readOnly = scratch({ compiled: "" });
  cpSync(dirname(CLI), readOnly, { recursive: true, filter: (path) => basename(path) !== "compiled" });
  const client = await connect(small);
  const { node, check, uncompiled, tenfold, ...typing } = await medians(41, {
    node: () => timeOf(() => must(process.execPath, ["-e", "0"])),
    check: coldCheck(small),
    uncompiled: () =>
      timeOf(() =>
        must(process.execPath, [join(readOnly, "cli.js"), "check", "--offline"], {
          cwd: small,
          env: { XDG_CACHE_HOME: scratch() },
        }),
      ),
    tenfold: coldCheck(large),
    ...Object.fromEntries(Object.keys(SLIPS).map((label) => [label, (n) => keystroke(client, label, n)])),
  });
  const { hover } = await medians(41, {
    hover: (n) => timeOf(() => client.at("hover", "Gemfile", `gem|${10_000 + 3 * n}`)),
  });
  client.close();
  report("A project of 300 gems", [
    ["node -e 0", ms(node)],
    ["cold check --offline, against that", ms(check), `${(check / node).toFixed(1)}x`, "goal 4x"],
    ["the same without compiled code", ms(uncompiled), `${(uncompiled / node).toFixed(1)}x`],
    ["3,000 gems, against 300", ms(tenfold), `${(tenfold / check).toFixed(1)}x`, "goal 8x"],
    ...Object.entries(typing).map(([label, time]) => [
      `keystroke in ${label}, against check`,
      ms(time),
      (time / check).toFixed(3),
      label === "gemset.nix" ? "goal 0.1" : "goal 0.25",
    ]),
    ["hover, against check", ms(hover), (hover / check).toFixed(3), "goal 0.05"],
    ["the .vsix", `${(statSync(vsix).size / 1e6).toFixed(2)} MB`, "", "goal 2 MB"],
  ]);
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
    const time = await timeOf(async () =>
      (client = await connect(root)).type("Gemfile", SLIPS.Gemfile(FILES.Gemfile, 0)),
    );
    expect(client.codes("Gemfile")).toEqual(["stale-lockfile"]);
    client.close();
    return time;
  };
  const first = await medians(7, { alone: opening(alone), crowded: opening(crowded) });
  const typing = {};
  for (const [name, root] of Object.entries({ alone, crowded })) {
    const client = await connect(root);
    while (root === crowded && (await client.connection.sendRequest("rubyOnNix/projects", {})).length < 200)
      await client.type("Gemfile");
    typing[name] = (await medians(101, { time: (n) => keystroke(client, "Gemfile", n) })).time;
    client.close();
  }
  report("The open file among 50,000 files and 200 projects, against alone", [
    ["from the server's start to its findings", ms(first.crowded), `${(first.crowded / first.alone).toFixed(1)}x`],
    ["keystroke", ms(typing.crowded), `${(typing.crowded / typing.alone).toFixed(1)}x`],
  ]);
});

test("the server's memory", async () => {
  const client = await connect(scratch(FILES));
  const labels = Object.keys(SLIPS);
  const samples = [];
  for (let n = 0; n < 2500; n++) {
    await keystroke(client, labels[n % labels.length], n);
    if (n % 25 === 24) samples.push(await megabytesOf(client));
  }
  const [early, late] = [median(samples.slice(20, 40)), median(samples.slice(80))];
  report("The server's resident memory on 300 gems, over 5,000 edits", [
    ["peak", `${Math.max(...samples).toFixed(0)} MB`, "", "goal 150 MB"],
    ["the last 1,000 edits, against the second", `${late.toFixed(0)} MB`, `${(late / early).toFixed(2)}x`, "goal flat"],
  ]);
});
