// Moves the project's nixpkgs to another release.

import { basename } from "node:path";
import { digestOf } from "../../../core/nix/hash";
import type { Pin } from "../../../core/project/environment/pin";
import { entriesAt, parseJson, stringAt, valueAt } from "../../../core/syntax/json";
import { type LockedRelease, pinMoveOf } from "../../../core/upgrade/pin-edits";
import { mainEnvironmentOf } from "../../../core/upgrade/preview";
import { Failure } from "../../system/failure";
import { findNix, FLAKE_FEATURES, lastErrorOf } from "../../system/find-nix";
import { run } from "../../system/process";
import type { Task } from "../plans/task";

/** Lets Nix fetch the newest commit of a branch. It evaluates none of the project's code. */
async function lockRelease(task: Task, program: string, reference: string): Promise<LockedRelease> {
  task.progress(`Fetching ${reference}`);
  const args = [...FLAKE_FEATURES, "flake", "metadata", "--json", "--refresh", "--no-write-lock-file", "--", reference];
  const { ok, stdout, output } = await run({ program, args, cwd: "/" }, { signal: task.signal });
  const metadata = ok ? parseJson(stdout) : undefined;
  const digest = digestOf(stringAt(metadata, "locked", "narHash") ?? "");
  if (!digest)
    throw new Failure(`Nix could not fetch ${reference}. It says: ${lastErrorOf(output)}`, { detail: output.trim() });
  // Newer releases of Nix add an attribute of their own, which they do not write into a lock.
  const locked = Object.fromEntries(entriesAt(metadata, "locked").filter(([key]) => !key.startsWith("__")));
  return { original: valueAt(metadata, "original"), locked, rev: stringAt(locked, "rev"), digest };
}

function whyNotMovable([pin, second]: readonly Pin[], release: string): string {
  if (pin?.source?.kind === "channel")
    return `The project takes nixpkgs from your Nix channel, so change that channel to nixos-${release} yourself.`;
  if (second) return `The project has several copies of nixpkgs, so change the right one to ${release} yourself.`;
  const place = pin?.file ? ` in ${basename(pin.file)}` : "";
  return `The pin of nixpkgs${place} cannot be changed automatically, so change it to nixos-${release} yourself.`;
}

/** Returns what is left for the user, if the pin was not moved or not locked. */
export async function movePin(task: Task, release: string): Promise<string | undefined> {
  const project = task.project();
  const all = mainEnvironmentOf(project)?.nixpkgs.pins ?? [];
  // `pkgs ? import <nixpkgs> { }` beside a pin is only a default.
  const pins = all.length > 1 ? all.filter(({ source }) => source?.kind !== "channel") : all;
  const [pin, second] = pins;
  const move = pin && !second ? pinMoveOf(project.files, pin, release) : undefined;
  if (!move) return whyNotMovable(pins, release);
  const program = task.offline ? undefined : findNix("nix", task.nixPath);
  if (move.reference && program) {
    task.draft.edit(move.edits(await lockRelease(task, program, move.reference)));
    return undefined;
  }
  const reason = task.offline ? "this run is offline" : "Nix is not installed";
  if (!move.withoutLock)
    throw new Failure(`The pin needs a commit and a hash of nixpkgs ${release}, but ${reason}.`, {
      setting: task.offline ? "offline" : "nixPath",
    });
  task.draft.edit(move.withoutLock);
  return (
    move.reference &&
    `${basename(pin?.lock ?? "")} was not updated, because ${reason}. That will happen when the shell is next built.`
  );
}
