import { expect } from "vitest";
import { timeOf } from "./measure";
import { FILES } from "./projects";

/** Changes to the project of 300 gems that each bring a finding. `n` makes every text a new one. */
export const EDITS = {
  gemfile: { label: "In the Gemfile", file: "Gemfile", change: (text, n) => `${text}gem "typed${n}"\n` },
  lockfile: {
    label: "In the lockfile",
    file: "Gemfile.lock",
    change: (text, n) => text.replace("gem10150 (1.0.0)", `gem10150 (1.0.0)\n    typed (1.${n})`),
  },
  gemset: {
    label: "In the gemset",
    file: "gemset.nix",
    change: (text, n) => text.replace('version = "1.0.0"', `version = "1.1.${n}"`),
  },
  brokenGemset: {
    label: "In the gemset, half-typed",
    file: "gemset.nix",
    change: (text, n) => text.replace('version = "1.0.0";', `version = "1.1.${n}"`),
  },
  shell: {
    label: "In `shell.nix`",
    file: "shell.nix",
    change: (text, n) => text.replace("gemdir", `gemset = ./absent${n}.nix; gemdir`),
  },
};

/** The time from sending the edit to receiving its finding. The edit is then undone. */
export async function timeOfEdit(client, { file, change }, n) {
  const text = change(FILES[file], n);
  const time = await timeOf(async () => expect(await client.type(file, text)).not.toEqual([]));
  await client.type(file, FILES[file]);
  return time;
}
