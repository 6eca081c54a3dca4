// A command that would show whether a project's program runs. Each ends by itself.

import { join } from "node:path";
import { specOf } from "../project/gems/locked-gems";
import type { Project } from "../project/project";
import { developedGemOf } from "../project/gems/developed-gem";
import { packageKindOf } from "../project/program-kind";

function inShell(project: Project): string | undefined {
  const has = (path: string) => project.files.kind(join(project.layout.root, path)) !== undefined;
  switch (packageKindOf(project)) {
    case "rails":
      return "rails runner 1";
    case "gem":
      return `${developedGemOf(project)?.executables[0]} --help`;
    case "jekyll":
      return "jekyll build";
    case "rack":
      return 'ruby -rbundler/setup -rrack -e "Rack::Builder.parse_file(ARGV[0])" config.ru';
    case undefined:
      if (has("spec") && specOf(project, "rspec-core")) return "rspec";
      return has("test") && has("Rakefile") && specOf(project, "rake") ? "rake test" : undefined;
  }
}

export function commandForShell(project: Project): string | undefined {
  const command = inShell(project);
  // Only the programs that Nix has built set up the bundle by themselves.
  return command && project.bundles.length === 0 ? `bundle exec ${command}` : command;
}

/** `programs` are the files in the package's bin folder. A built site has none. */
export function commandForPackage(project: Project, programs: readonly string[]): string | undefined {
  const [only, second] = programs.filter((name) => /^\w[\w.+-]*$/.test(name));
  const kind = second ? undefined : packageKindOf(project);
  if (!only) return undefined;
  if (kind === "rails") return `SECRET_KEY_BASE_DUMMY=1 ${only} runner 1`;
  // A server never ends. `kill` fails if it has stopped by itself.
  if (kind === "rack") return `${only} & sleep 5; kill $!`;
  return `${programs.find((name) => name === developedGemOf(project)?.name) ?? only} --help`;
}
