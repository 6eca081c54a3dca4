import { environmentInfoOf, environmentLinesOf } from "../../core/features/environment-info";
import { usesNix } from "../../core/project/discovery/layout";
import type { Project } from "../../core/project/project";
import { defineCommand, oneOf } from "../arguments";
import { printFormatted, say, shown, toJson } from "../output";
import { select } from "../selection";

function describe(project: Project): string {
  const { provider } = environmentInfoOf(project);
  const lines = environmentLinesOf(project).map(
    ({ subject, value, origin }) => `  ${subject.padEnd(8)} ${value}${origin && ` (${origin})`}`,
  );
  const place = shown(project.layout.scripts?.[0] ?? project.layout.root);
  return [`${place}: ${provider ?? "its Nix file or manifest does not parse"}`, ...lines].join("\n");
}

export const infoCommand = defineCommand({
  summary: "Show which Ruby, Bundler and nixpkgs a project uses, and how each was found",
  usage: "info [DIR...]",
  maxPositionals: Infinity,
  options: {
    format: { type: "string", value: "FORMAT", help: "text (default) or json" },
    offline: { type: "boolean", help: "Does nothing: info never starts a program or uses the network" },
  },
  async run({ values, positionals }, signal) {
    const format = oneOf("--format", values.format, ["text", "json"]);
    const selection = await select({ offline: true }, positionals, signal);
    const each = <T>(convert: (project: Project) => T) =>
      selection
        .layouts()
        .filter(usesNix)
        .map((layout) => {
          selection.workspace.turnTo(layout);
          return convert(selection.workspace.projectOf(layout));
        });
    const rowOf = (project: Project) => ({ folder: shown(project.layout.root), ...environmentInfoOf(project) });
    if (format === "json") printFormatted(toJson({ projects: each(rowOf) }));
    else say(each(describe).join("\n\n") || "No project was found that gets Ruby from Nix.");
    return 0;
  },
});
