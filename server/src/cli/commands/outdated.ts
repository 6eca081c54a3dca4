import { type OutdatedGem, outdatedGemsOf, registryGemsOf } from "../../core/features/outdated";
import type { Layout } from "../../core/project/discovery/layout";
import { remotesOf } from "../../core/project/gems/specs";
import { updatesOf } from "../../core/project/gems/updates";
import { compareText } from "../../core/text/collections";
import { count, listOf } from "../../core/text/words";
import { requireLockfile } from "../../host/actions/gemset/regenerate";
import { loadIndexes } from "../../host/registry/load-releases";
import { FRESH_MS } from "../../host/registry/registry";
import { defineCommand, oneOf } from "../arguments";
import { layoutsOfOneGemfile } from "../one-gemfile";
import { complain, printFormatted, say, showProgress, toJson } from "../output";
import { PROJECT_OPTIONS, requireNamed, select, type Selection } from "../selection";

const MAX_NAMED_GEMS = 10;

/** Loads the releases of every gem, and of the gems that newer releases need. Returns why some were not loaded. */
async function loadAllReleases({ workspace, offline, signal }: Selection, layout: Layout): Promise<string[]> {
  const registry = workspace.registryOf(layout);
  const specs = registryGemsOf(workspace.projectOf(layout));
  const wanted = () => {
    const project = workspace.projectOf(layout);
    return [
      ...specs.map(({ name, source }) => ({ name, remotes: remotesOf(source) })),
      ...specs.flatMap((spec) => updatesOf(project, spec)?.indexes ?? []),
    ];
  };
  showProgress(`Looking up the releases of ${count(specs.length, "gem")}`);
  const access = { offline, signal, isAsked: true };
  const causes = await registry.online(access, (network) => loadIndexes(registry, network, wanted, FRESH_MS.exact));
  showProgress("");
  signal.throwIfAborted();
  return causes;
}

function tableOf(gems: readonly OutdatedGem[]): string {
  const rows = [
    ["Gem", "Locked", "Allowed", "Newest", "Held back by"],
    ...gems.map(({ name, locked, allowed = "unknown", newest, heldBy = "" }) => [
      name,
      locked,
      allowed,
      newest,
      heldBy,
    ]),
  ];
  const widths = rows[0]?.map((_, column) => Math.max(...rows.map((row) => row[column]?.length ?? 0))) ?? [];
  const lines = rows.map((row) => row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join("  "));
  return lines.map((line) => line.trimEnd()).join("\n");
}

export const outdatedCommand = defineCommand({
  summary: "List the gems that have a newer release, and what holds each one back",
  usage: "outdated",
  maxPositionals: 0,
  options: { format: { type: "string", value: "FORMAT", help: "text (default) or json" }, ...PROJECT_OPTIONS },
  async run({ values }, signal) {
    const format = oneOf("--format", values.format, ["text", "json"]);
    const selection = await select(values, [], signal);
    requireNamed(selection, [values.gemfile, values.lockfile, values.gemset]);
    const [layout] = layoutsOfOneGemfile(selection);
    const { gems: locked } = requireLockfile(selection.workspace.projectOf(layout));
    const causes = await loadAllReleases(selection, layout);
    const project = selection.workspace.projectOf(layout);
    const gems = outdatedGemsOf(project).sort((a, b) => compareText(a.name, b.name));
    const unchecked = registryGemsOf(project).flatMap((spec) => (updatesOf(project, spec) ? [] : spec.name));
    const fromGit = [...locked].flatMap(([name, [{ source }]]) => (source.type === "git" ? name : []));
    const isComplete = unchecked.length === 0 && causes.length === 0;

    const rows = gems.map(({ name, locked, allowed = null, newest, heldBy = null }) => ({
      name,
      locked,
      allowed,
      newest,
      heldBy,
    }));
    if (format === "json") printFormatted(toJson({ gems: rows }));
    else if (gems.length > 0) say(tableOf(gems));
    else if (isComplete) say("No gem has a newer release.");

    for (const cause of causes) complain(`Some releases could not be loaded: ${cause}.`);
    if (unchecked.length > 0)
      complain(`Not checked, because no list of releases was found: ${listOf(unchecked, MAX_NAMED_GEMS)}.`);
    if (fromGit.length > 0) complain(`Gems from git are not compared: ${listOf(fromGit, MAX_NAMED_GEMS)}.`);
    if (selection.offline) complain("This run is offline, so it knows only the releases that earlier runs have seen.");
    return isComplete ? 0 : 1;
  },
});
