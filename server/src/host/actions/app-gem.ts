// Which published gem the app template packages.

import { remoteGemOf, specOf } from "../../core/project/gems/locked-gems";
import type { Project } from "../../core/project/project";
import type { Spec } from "../../core/syntax/lockfile";
import { type PackageKind, packageKindOf } from "../../core/project/program-kind";
import { unique } from "../../core/text/collections";
import { listOf } from "../../core/text/words";
import { Failure } from "../system/failure";
import type { Task } from "./plans/task";

export interface AppGem {
  readonly name: string;
  readonly executables: readonly string[];
}

const KIND_NAMES: Record<PackageKind, string> = {
  gem: "a gem with executables",
  rails: "a Rails application",
  rack: "a Rack application",
  jekyll: "a Jekyll site",
};

/** The template would package one of the program's dependencies, such as irb or puma, in place of the program. */
export function refuseOwnProgram(project: Project): void {
  const kind = packageKindOf(project);
  if (!kind) return;
  throw new Failure(`This project is ${KIND_NAMES[kind]}, but the app template is for a published gem.`, {
    commandLineHint: 'Package it with "ruby-on-nix package", or name a published gem with --gem.',
    suggestedFix: "package",
  });
}

async function withExecutables(task: Task, specs: readonly Spec[]): Promise<AppGem[]> {
  const gems = specs.map(remoteGemOf);
  await task.online((network) => Promise.all(gems.map((gem) => task.registry.loadContents(gem, network))));
  return gems.flatMap((gem) => {
    const executables = task.registry.contentsOf(gem)?.executables;
    if (executables) return executables.length > 0 ? { name: gem.name, executables } : [];
    const reason = task.offline ? ", and this run is offline" : ", or at its remote";
    throw new Failure(`The executables of ${gem.name} are unknown: its .gem is not on this machine${reason}.`, {
      commandLineHint: gems.length > 1 ? "If you want another gem, name it with --gem." : undefined,
    });
  });
}

async function namedGem(task: Task, name: string): Promise<AppGem> {
  const spec = specOf(task.project(), name);
  if (!spec) throw new Failure(`${name} is not among the project's gems. Add it to the Gemfile first.`);
  if (spec.source.type !== "gem")
    throw new Failure(`The app template packages a published gem, but ${name} is a ${spec.source.type} gem.`);
  const [gem] = await withExecutables(task, [spec]);
  if (!gem) throw new Failure(`${name} has no executables, so there is no application to package.`);
  return gem;
}

/** The gem that the user has named, or else the Gemfile's only published gem with executables. */
export async function chooseAppGem(task: Task, name: string | undefined): Promise<AppGem> {
  if (name) return namedGem(task, name);
  const project = task.project();
  refuseOwnProgram(project);
  const specs = unique((project.gemfile?.declarations ?? []).map((it) => it.name))
    .flatMap((it) => specOf(project, it) ?? [])
    .filter(({ source }) => source.type === "gem");
  const candidates = await withExecutables(task, specs);
  const [only, second] = candidates;
  if (!only)
    throw new Failure("The app template packages a published gem's executables, but the Gemfile lists no such gem.");
  const names = candidates.map((it) => it.name);
  if (second)
    throw new Failure(`Several gems have executables: ${listOf(names, Infinity)}.`, {
      commandLineHint: "Choose one with --gem.",
      gemsToChooseFrom: names,
    });
  task.note(`Chose ${only.name}, the only published gem in the Gemfile that has executables.`);
  return only;
}
