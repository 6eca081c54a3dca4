import {
  type Command,
  EventEmitter,
  Range,
  ThemeColor,
  ThemeIcon,
  type TreeDataProvider,
  TreeItem,
  TreeItemCollapsibleState,
  Uri,
  window,
} from "vscode";
import { count } from "../../../server/src/host/shell";
import type { EnvironmentLine, FilePosition, GemInfo, ProjectInfo } from "../../../server/src/lsp/protocol";
import { projectDetail, projectLabel } from "../commands/pick";
import { type Connection, describeLine } from "../connection";

/** The most problems that a project's tooltip lists. */
const MAX_PROBLEMS = 5;

type Gems = ReadonlyMap<string, GemInfo>;

/** `project` and `gem` are what the commands in its menu take. `id` keeps it open across a refresh. */
type Node = { readonly id: string; readonly project: string } & Readonly<
  | { kind: "project"; info: ProjectInfo; isOnly: boolean }
  | { kind: "environment"; line: EnvironmentLine }
  | { kind: "group"; name: string; gems: Gems }
  | { kind: "gem"; gem: string; info: GemInfo; gems: Gems; above: readonly string[] }
>;

function selectionAt({ line, character }: FilePosition) {
  return { selection: new Range(line, character, line, character) };
}

export async function showPosition(position: FilePosition): Promise<void> {
  await window.showTextDocument(Uri.file(position.file), selectionAt(position));
}

/** The worst severity among the problems of these gems and of all their dependencies. */
function worstSeverityOf(gems: Gems, names: readonly string[]): "error" | "warning" | undefined {
  const seen = new Set(names);
  for (const name of seen) for (const next of gems.get(name)?.dependencies ?? []) seen.add(next);
  const severities = [...seen].flatMap((name) => gems.get(name)?.faults.map(({ severity }) => severity) ?? []);
  return (["error", "warning"] as const).find((it) => severities.includes(it));
}

function colourOf(worst: "error" | "warning"): ThemeColor {
  return new ThemeColor(worst === "error" ? "list.errorForeground" : "list.warningForeground");
}

function gemItem({ info, gems, above }: Node & { kind: "gem" }): TreeItem {
  const { name, version, precompiled, native, newer, updateSummary, faults, dependencies, file } = info;
  const isLeaf = dependencies.every((it) => above.includes(it));
  const worst = worstSeverityOf(gems, [name]);
  const colour = worst && colourOf(worst);
  const command: Command = {
    title: "Show",
    command: "vscode.open",
    arguments: [Uri.file(file), selectionAt(info)],
  };
  return Object.assign(
    new TreeItem(name, isLeaf ? TreeItemCollapsibleState.None : TreeItemCollapsibleState.Collapsed),
    {
      description: [version, precompiled && "precompiled", native && "native", newer && `${newer} is available`]
        .filter(Boolean)
        .join(" · "),
      tooltip:
        faults.map(({ message }) => message).join("\n\n") ||
        (worst ? "One of the gems that it needs has a problem." : updateSummary),
      iconPath: new ThemeIcon(worst && faults.length > 0 ? worst : "ruby", colour),
      contextValue: info.declaration ? "declaredGem" : "gem",
      command,
    },
  );
}

function projectItem(info: ProjectInfo, state: TreeItemCollapsibleState): TreeItem {
  const kinds = (["error", "warning"] as const)
    .map((kind) => ({ kind, faults: info.faults.filter(({ severity }) => severity === kind) }))
    .filter(({ faults }) => faults.length > 0);
  const tally = kinds.map(({ kind, faults }) => count(faults.length, kind)).join(", ");
  const messages = kinds.flatMap(({ faults }) => faults.map(({ message }) => message));
  const worst = kinds[0]?.kind;
  return Object.assign(new TreeItem(projectLabel(info), state), {
    description: [tally, projectDetail(info)].filter(Boolean).join(" · "),
    tooltip: messages.slice(0, MAX_PROBLEMS).join("\n\n") || undefined,
    iconPath: worst ? new ThemeIcon(worst, colourOf(worst)) : new ThemeIcon("pass"),
    contextValue: "project",
  });
}

function itemOf(node: Node): TreeItem {
  if (node.kind === "gem") return gemItem(node);
  if (node.kind === "environment") {
    const { subject, value, origin } = node.line;
    const details = { description: origin, tooltip: describeLine(node.line), iconPath: new ThemeIcon("info") };
    return Object.assign(new TreeItem(`${subject} ${value}`), details);
  }
  const { Expanded, Collapsed } = TreeItemCollapsibleState;
  if (node.kind === "group")
    return Object.assign(new TreeItem(node.name, Expanded), { iconPath: new ThemeIcon("layers") });
  return projectItem(node.info, node.isOnly ? Expanded : Collapsed);
}

/** Projects, each with the dependency tree of its groups, and its Ruby, Bundler and nixpkgs. */
export class GemsView implements TreeDataProvider<Node> {
  private readonly changed = new EventEmitter<void>();
  readonly onDidChangeTreeData = this.changed.event;

  constructor(private readonly server: Connection) {
    server.onDidChangeProjects(() => this.changed.fire());
  }

  getTreeItem(node: Node): TreeItem {
    return Object.assign(itemOf(node), { id: node.id });
  }

  async getChildren(node?: Node): Promise<Node[]> {
    if (!node) {
      const projects = (await this.server.projects()).filter(({ usesNix }) => usesNix);
      return projects.map((info) => ({
        kind: "project",
        id: info.id,
        project: info.id,
        info,
        isOnly: projects.length === 1,
      }));
    }
    const { project } = node;
    if (node.kind === "project") {
      const gems = new Map((await this.server.gems(project)).map((gem) => [gem.name, gem]));
      const groups = new Set(["default", ...[...gems.values()].flatMap((gem) => gem.groups).sort()]);
      const lines = await this.server.environment(project);
      return [
        ...(gems.size > 0 ? [...groups] : []).map((name): Node => ({
          kind: "group",
          id: `${node.id}/${name}`,
          project,
          name,
          gems,
        })),
        ...lines.map((line): Node => ({ kind: "environment", id: `${node.id} ${line.subject}`, project, line })),
      ];
    }
    if (node.kind === "environment") return [];
    const { gems } = node;
    const above = node.kind === "gem" ? [...node.above, node.gem] : [];
    const isChild = (gem: GemInfo) =>
      node.kind === "gem"
        ? node.info.dependencies.includes(gem.name) && !above.includes(gem.name)
        : gem.groups.includes(node.name);
    return [...gems.values()]
      .filter(isChild)
      .map((info) => ({ kind: "gem", id: `${node.id}/${info.name}`, project, gem: info.name, info, gems, above }));
  }
}
