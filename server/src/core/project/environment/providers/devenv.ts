// A module of devenv, in devenv.nix or inside a flake. It follows devenv's src/modules/languages/ruby.nix.

import { basename, dirname, join } from "node:path";
import { Evaluator } from "../../../nix/evaluate";
import type { Expression } from "../../../nix/expression";
import {
  asBoolean,
  asPath,
  asString,
  attributeOf,
  locationIn,
  lookup,
  type Scope,
  Thunk,
  type Value,
} from "../../../nix/value";
import type { Located, Location } from "../../../text/source";
import { argumentOf } from "../../discovery/call";
import { type DeclaredShell, type Package, packagesIn } from "../declared-shell";
import { DEFAULT_RUBY, interpreterOf, rubyOfVersion, rubyOfVersionFile, UNKNOWN_RUBY } from "../interpreter";

/** If a set configures Ruby, the attribute path to its module. Empty for `languages.ruby.enable = true`. */
function prefixOf(node: Expression): string[] | undefined {
  for (const binding of node.type === "set" ? node.bindings : []) {
    if (binding.type !== "assign" || !binding.path.some(({ name }) => name === "languages")) continue;
    const names = binding.path.map(({ name }) => name ?? "");
    const index = names.indexOf("languages");
    if ((names[index + 1] ?? "ruby") === "ruby") return names.slice(0, index);
  }
  return undefined;
}

function resultOf(node: Expression): Expression {
  return "body" in node ? resultOf(node.body) : node;
}

/** Whether other modules, which we do not read, may change the settings. */
function hasImports(evaluator: Evaluator, module: Value, folder: string): boolean {
  const settings = evaluator.read(join(folder, "devenv.yaml")) ?? "";
  const local = evaluator.read(join(folder, "devenv.local.nix")) ?? "";
  return (
    lookup(module, "imports") !== "absent" || /^imports:\s*(-|\[\s*[^\s\]])/m.test(settings) || local.includes("ruby")
  );
}

function settingErrorOf(evaluator: Evaluator, { file }: Scope, given: readonly Thunk[]): Located<string> | undefined {
  const [first, second] = given;
  if (second)
    return { at: second.at, value: "Both version and versionFile are set, but devenv accepts only one of them." };
  const beside = (name: string) => evaluator.read(join(dirname(file.source.path), name)) ?? "";
  const isOnItsOwn =
    basename(file.source.path) === "devenv.nix" && !evaluator.exists(join(dirname(file.source.path), "flake.nix"));
  const settings = ["devenv.yaml", "devenv.local.yaml", "devenv.lock"].map(beside).join();
  if (!first || !isOnItsOwn || /nixpkgs-ruby|^imports:/m.test(settings) || settings === ",,") return undefined;
  const advice = 'Run "devenv inputs add nixpkgs-ruby github:bobvanderlinden/nixpkgs-ruby --follows nixpkgs".';
  return {
    at: first.at,
    value: `devenv needs the input nixpkgs-ruby for this Ruby version, but devenv.yaml does not have it. ${advice}`,
  };
}

/** The Ruby of `languages.ruby`. `isOpen`: another module may choose it. */
function rubyPackage(evaluator: Evaluator, options: Value, at: Location, isOpen: boolean): Package {
  const read = (path: string) => evaluator.read(path);
  const [version, file, chosen] = ["version", "versionFile", "package"].map((name) => argumentOf(options, name));
  const plain = { value: { kind: "external", name: "ruby" }, hasPriority: false } as const;
  if (typeof version === "object")
    return {
      ...plain,
      at: version.at,
      ruby: rubyOfVersion(/^\d+\.\d+(\.\d+)?/.exec(asString(version.force()) ?? "")?.[0]),
    };
  if (typeof file === "object") return { ...plain, at: file.at, ruby: rubyOfVersionFile(asPath(file.force()), read) };
  if (typeof chosen === "object")
    return { ...plain, at: chosen.at, thunk: chosen, ruby: interpreterOf(chosen.force(), read) ?? UNKNOWN_RUBY };
  return { ...plain, at, ruby: isOpen || chosen === "unknown" ? UNKNOWN_RUBY : DEFAULT_RUBY };
}

export function devenvShell(evaluator: Evaluator, node: Expression, scope: Scope): DeclaredShell | undefined {
  const { source, root } = scope.file;
  const isWholeFile = node === resultOf(root) && node.type === "set" && basename(source.path) === "devenv.nix";
  const prefix = prefixOf(node) ?? (isWholeFile ? [] : undefined);
  if (!prefix) return undefined;
  const args = prefix.reduce<Thunk | string>(
    (it, name) => (typeof it === "string" ? it : lookup(it.force(), name)),
    evaluator.delay(node, scope),
  );
  if (typeof args === "string") return undefined;
  const module = args.force();
  const options = attributeOf(module, "languages", "ruby");
  const enable = lookup(options, "enable");
  const isEnabled = typeof enable === "object" && asBoolean(enable.force()) !== false;
  if (!isEnabled && !isWholeFile) return undefined;

  const at =
    isEnabled && options.kind === "set"
      ? (options.attributes.get("enable")?.key ?? enable.at)
      : locationIn(scope, { start: node.start, end: node.start + 1 });
  const isOpen = hasImports(evaluator, module, dirname(source.path));
  const listed = packagesIn(
    evaluator,
    lookup(module, "packages") === "absent" ? [] : [attributeOf(module, "packages")],
  );
  const named = (name: string): Package => ({ at, value: { kind: "external", name }, hasPriority: false });
  const hasBundler = isEnabled && asBoolean(attributeOf(options, "bundler", "enable")) !== false;
  const versions = ["version", "versionFile"]
    .map((name) => argumentOf(options, name))
    .filter((it) => typeof it === "object");
  return {
    kind: "shell",
    provider: "devenv",
    source,
    at,
    packages: [
      ...(hasBundler ? [named("bundler")] : []),
      ...(isEnabled ? [rubyPackage(evaluator, options, at, isOpen)] : []),
      named("pkg-config"),
      ...listed.packages,
    ],
    open: isOpen || listed.open,
    call: { node, scope, args },
    settingError: isEnabled ? settingErrorOf(evaluator, scope, versions) : undefined,
  };
}
