import { environmentsOf } from "../../core/project/environment/environment";
import { answerKey, nixpkgsOfPin, parseAnswer } from "../../core/project/environment/nixpkgs";
import type { Pin } from "../../core/project/environment/pin";
import { attributeOfSeries, type NixpkgsFacts, RUBY_SERIES } from "../../core/ruby/nixpkgs-releases";
import { groupBy } from "../../core/text/collections";
import { listOf } from "../../core/text/words";
import { writePrivate } from "../system/cache";
import { causeOf, Failure } from "../system/failure";
import { FLAKE_FEATURES, lastErrorOf, requireNix } from "../system/find-nix";
import { run } from "../system/process";
import { answerPath } from "../workspace/live-files";
import { FETCHERS, isLocal } from "./bundler/from-nix";
import type { Task } from "./plans/task";

type Source = NonNullable<Pin["source"]>;

/** Evaluates only nixpkgs, and none of the project's code. nixpkgs keeps a removed Ruby as an alias that throws. */
function questionFor(source: Source): string {
  const names = ["ruby", ...RUBY_SERIES.map(attributeOfSeries)].map((name) => `"${name}"`).join(" ");
  return `{ source }: let
    pkgs = import (${FETCHERS[source.kind]}) { config = { }; overlays = [ ]; };
    versionOf = name: let it = builtins.tryEval (if pkgs ? \${name} then toString pkgs.\${name}.version else null);
      in if it.success then it.value else null;
  in {
    rubies = builtins.listToAttrs (map (name: { inherit name; value = versionOf name; }) [ ${names} ]);
    bundler = versionOf "bundler";
  }`;
}

/** The answer is kept, and used until the pin changes. */
export async function askAbout(task: Task, source: Source, name: string): Promise<NixpkgsFacts> {
  if (task.offline && !isLocal(source))
    throw new Failure(`This run is offline, and Nix may have to download ${name} to answer.`, { setting: "offline" });
  task.progress(`Asking Nix about ${name}`);
  const program = requireNix("nix-instantiate", task.nixPath);
  const features = source.kind === "tree" ? FLAKE_FEATURES : [];
  const args = [...features, "--eval", "--strict", "--json", "--argstr", "source", source.value];
  const command = { program, args: [...args, "--expr", questionFor(source)], cwd: task.layout.root };
  const { ok, stdout, output } = await run(command, { signal: task.signal });
  const path = answerPath(answerKey(source, task.layout.root));
  const facts = ok ? parseAnswer({ path, text: stdout, encoding: "utf8" }) : undefined;
  if (!facts)
    throw new Failure(`Nix says: ${lastErrorOf(output)}`, {
      detail: `Nix could not tell the versions in ${name}:\n${output.trim()}`,
    });
  try {
    writePrivate(path, stdout);
  } catch (error) {
    throw new Failure(`Nix's answer cannot be kept in the cache: ${causeOf(error)}.`);
  }
  return facts;
}

async function ask(task: Task, source: Source, name: string): Promise<void> {
  const facts = await askAbout(task, source, name);
  const rubies = facts.rubies.map((series) => facts.exactRubies?.get(attributeOfSeries(series)) ?? series);
  task.announce(
    `In ${name}, Ruby is ${facts.exactRubies?.get("ruby")} by default, with Bundler ${facts.exactBundler}. It offers ${listOf(rubies, Infinity)}.`,
  );
}

/** Asks Nix which Rubies and which Bundler the project's nixpkgs has. */
export async function askNix(task: Task): Promise<void> {
  const project = task.project();
  const pins = environmentsOf(project).flatMap(({ nixpkgs }) => nixpkgs.pins);
  const askable = pins.flatMap((pin) =>
    pin.source ? { source: pin.source, name: nixpkgsOfPin(project, pin).name } : [],
  );
  if (askable.length === 0) {
    throw new Failure(
      "It is not known which nixpkgs this project uses. It must come from a current flake.lock or a lock of the same format, niv, npins, a tarball's URL or <nixpkgs>.",
    );
  }
  for (const [{ source, name }] of groupBy(askable, (it) => it.source.value).values()) await ask(task, source, name);
}
