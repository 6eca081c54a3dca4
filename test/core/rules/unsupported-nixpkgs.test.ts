import { expect, test } from "vitest";
import { open } from "../../support/findings";
import { project } from "../../support/project";
import { asFlake } from "./projects";

const on = (day, files) => open(files, { facts: { now: () => Date.parse(day) } });
const flake = (ref) => asFlake(project([]), { ref, date: "2026-06-01" });

test.each([
  ["nixos-26.05", "2026-12-31T23:59Z", undefined],
  ["nixos-26.05", "2027-01-01T00:00Z", "since 2026-12-31"],
  ["nixpkgs-25.11-darwin", "2026-07-01", "since 2026-06-30"],
  ["nixos-26.11", "2027-07-01", "since 2027-06-30"],
  ["nixos-unstable", "2030-01-01", undefined],
])("%s on %s", async (ref, day, words) => {
  const { findings } = await on(day, flake(ref));
  expect(findings).toMatchObject(words ? [{ severity: "information", message: expect.stringContaining(words) }] : []);
});

test("the finding is on the address, and its fix is the user's choice", async () => {
  const files = flake("nixos-25.05");
  const [{ at, fixes }] = (await on("2026-12-01", files)).findings;
  expect(files["flake.nix"].slice(at.start, at.end)).toBe("github:NixOS/nixpkgs/nixos-25.05");
  expect(fixes[0]).toMatchObject({ kind: "optional", action: { name: "upgrade", nixpkgs: "26.11" } });
});

test("a channel is not a pin", async () => {
  expect((await on("2030-01-01", project([]))).findings).toEqual([]);
});
