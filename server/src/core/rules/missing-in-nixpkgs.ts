import { descendantsOf, type Expression, type ExpressionOf, type NixFile } from "../nix/expression";
import { ancestorsIn, binderOf } from "../nix/names";
import { definesName, shellsOf } from "../project/discovery/nix-sources";
import { type Environment, environmentsOf } from "../project/environment/environment";
import { nixpkgsOf } from "../project/environment/nixpkgs";
import { addressesOf } from "../project/environment/pin-addresses";
import { systemsOfFlake } from "../project/environment/systems";
import type { Project } from "../project/project";
import { lacksPackage, lacksSystem, SOMETIMES_MISSING } from "../ruby/nixpkgs-packages";
import { unique } from "../text/collections";
import { locate, memoize, textAt } from "../text/source";
import { limitedBy } from "./assurance";
import type { Report, Rule } from "./rule";

/** Whether a variable comes from `with pkgs;`, or is a parameter that callPackage fills. */
function isFromNixpkgs({ source, root }: NixFile, node: ExpressionOf<"variable">): boolean {
  const ancestors = ancestorsIn(root, node);
  const binder = binderOf(ancestors, node.name);
  const formal = root.type === "function" && root.formals?.items.find(({ name }) => name === node.name);
  if (binder) return binder === root && !!formal && !formal.fallback;
  const opened = ancestors.flatMap((it) => (it.type === "with" ? textAt(source.text, it.scope) : []));
  return opened.length > 0 && opened.every((it) => /^\(?(pkgs\)?$|import\b)/.test(it));
}

function packageNamedBy(node: Expression): string | undefined {
  if (node.type === "variable") return node.name;
  const isFromPkgs = node.type === "select" && node.target.type === "variable" && node.target.name === "pkgs";
  return isFromPkgs && !node.fallback ? node.path[0]?.name : undefined;
}

/** A name that the file tests for with `?` is left out. */
const usesIn = memoize((file: NixFile) => {
  const { text } = file.source;
  const names = SOMETIMES_MISSING.filter((it) => text.includes(it) && !text.includes(`? ${it}`));
  return (names.length > 0 ? descendantsOf(file.root) : []).flatMap((node) => {
    const name = packageNamedBy(node);
    if (name === undefined || !names.includes(name)) return [];
    return node.type !== "variable" || isFromNixpkgs(file, node) ? { name, node } : [];
  });
});

/** Nix certainly evaluates the packages of a shell. Any other use may be in code that is never reached. */
function* missingPackages(project: Project, file: NixFile): Iterable<Report> {
  for (const { name, node } of usesIn(file)) {
    const nixpkgs = nixpkgsOf(project, file.source.path);
    if (!lacksPackage({ ...nixpkgs, hasPackage: undefined }, name) || definesName(project, name)) continue;
    const isInShell = shellsOf(project).some(
      ({ isSide, packages }) => !isSide && packages.some((it) => it.thunk?.node === node),
    );
    yield limitedBy<Report>(nixpkgs.assurance, {
      severity: isInShell ? "error" : "warning",
      code: "package",
      gems: [],
      names: [name],
      at: locate(file.source.path, node),
      message: `There is no ${name} in ${nixpkgs.name}, so Nix cannot evaluate this.`,
    });
  }
}

function* missingSystems(project: Project, { nixpkgs, at }: Environment): Iterable<Report> {
  const [pin] = nixpkgs.pins;
  for (const system of unique([...project.systems, ...systemsOfFlake(project, at.file)])) {
    if (!lacksSystem(nixpkgs, system)) continue;
    const isOwn = project.systems.includes(system);
    const consequence = isOwn ? "the project cannot be built there" : "the flake's outputs for it cannot be built";
    yield limitedBy<Report>(nixpkgs.assurance, {
      severity: isOwn ? "error" : "information",
      code: "system",
      gems: [],
      names: [system],
      at: (pin && addressesOf(project.files, pin)[0]?.at) ?? at,
      message: `${system} is no longer supported by ${nixpkgs.name}, so ${consequence}.`,
    });
  }
}

export const missingInNixpkgs: Rule = {
  id: "missing-in-nixpkgs",
  summary: "This release of nixpkgs does not have a package or a system that the project uses.",
  *check(project) {
    for (const file of unique(project.layout.scans.flatMap(({ files }) => files)))
      yield* missingPackages(project, file);
    for (const environment of environmentsOf(project)) yield* missingSystems(project, environment);
  },
};
