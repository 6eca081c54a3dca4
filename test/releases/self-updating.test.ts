// A self-updating gemset in format 1, as release 0.3.0 wrote it. The record may not be edited.
import { expect, test } from "vitest";
import { changed } from "../core/rules/projects";
import { scratch, snapshot } from "../support/files";
import { verdicts } from "../support/findings";
import { evaluate } from "../support/nix";
import { cli, has } from "../support/programs";
import { AS_PLAIN_DATA } from "../support/self-updating";
import stored from "./0.3.0-stored.json";

const SYSTEM = ["--offline", "--system", "x86_64-linux"];

test("it has no finding, and nothing in it is changed", async () => {
  expect(await verdicts(stored.project)).toEqual([]);
  const root = scratch(stored.project);
  for (const args of [["gemset"], ["gemset", "--check"], ["gemset", "--self-updating"], ["fix"]])
    expect((await cli(root, [...args, ...SYSTEM])).status).toBe(0);
  expect(snapshot(root)).toEqual(stored.project);
});

test("its gems are still read from the lockfile", async () => {
  const files = changed(stored.project, "Gemfile.lock", /(?<=leaf \(1\.0\)) sha256=\w+/, "");
  expect(await verdicts(files)).toContain("error missing-hash leaf");
});

test.skipIf(!has("nix-instantiate"))("--static keeps all that Nix gets from it", async () => {
  const root = scratch(stored.project);
  const entries = async () => {
    const text = JSON.stringify(await evaluate(root, `(${AS_PLAIN_DATA}) (import ./gemset.nix)`));
    return text.replace(/"sha256":"\w+"/g, "HASH");
  };
  const before = await entries();
  expect(await cli(root, ["gemset", "--static", ...SYSTEM])).toMatchObject({ status: 0 });
  expect(await entries()).toBe(before);
  expect(snapshot(root)["gemset.nix"]).toContain("dontStrip = true;");
});
