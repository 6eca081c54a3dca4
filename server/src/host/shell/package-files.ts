// Which file builds a project's package, read without Nix.

import { basename, join } from "node:path";
import { Evaluator } from "../../core/nix/evaluate";
import { lookup, type Value } from "../../core/nix/value";
import { overrideOf } from "../../core/project/discovery/call";
import { nixFilesOf } from "../../core/project/discovery/files";
import { kindOf, listFolder, readSource } from "../system/disk";
import { useShippedGrammars } from "../system/grammars";
import { outputNames, packageOutputNames, readNix } from "./nix-outputs";

export const PACKAGE_FILES = ["flake.nix", "default.nix", "package.nix"] as const;

/** Something that Nix can build: a file's value, or an attribute of it. */
export interface Package {
  readonly folder: string;
  readonly file: (typeof PACKAGE_FILES)[number];
  readonly attribute?: string;
}

/** The functions of nixpkgs whose result is only ever built. */
const BUILDERS = /^(bundlerApp|buildRubyGem|runCommand\w*|symlinkJoin|write(Shell)?(Application|ScriptBin))$/;
/** `mkDerivation` also makes shells. One with any of these has a result of its own. */
const BUILD_STEPS = ["installPhase", "buildPhase", "buildCommand", "builder"];

type Purpose = "package" | "shell" | undefined;

/** A function's result, whatever its arguments are. */
function resultOf(evaluator: Evaluator, value: Value): Value {
  return value.kind === "function" ? evaluator.evaluate(value.node.body, evaluator.enter(value)) : value;
}

function purposeOf(evaluator: Evaluator, value: Value): Purpose {
  // As in `package // { image = ...; }`.
  if (value.kind === "set") return value.others[0] && purposeOf(evaluator, value.others[0]);
  if (value.kind !== "applied") return undefined;
  let callee = overrideOf(value.callee).builderValue;
  while (callee.kind === "applied") callee = callee.callee;
  if (callee.kind !== "external") return undefined;
  if (callee.name.startsWith("override") && callee.parent) return purposeOf(evaluator, callee.parent);
  if (callee.name.startsWith("mkShell")) return "shell";
  if (BUILDERS.test(callee.name) || basename(value.argument.at.file) === "package.nix") return "package";
  const args = resultOf(evaluator, value.argument.force());
  const has = (name: string) => typeof lookup(args, name) !== "string";
  return callee.name === "mkDerivation" && BUILD_STEPS.some(has) && !has("shellHook") ? "package" : undefined;
}

/** What a default.nix is for, where that is certain, and which of its attributes are packages. */
export async function readDefaultNix(folder: string): Promise<{ purpose: Purpose; packages: string[] }> {
  await useShippedGrammars();
  const files = nixFilesOf({ read: readSource, kind: kindOf, list: listFolder });
  const evaluator = new Evaluator(files);
  const value = resultOf(evaluator, evaluator.import(join(folder, "default.nix")));
  const purpose = purposeOf(evaluator, value);
  const attributes = value.kind === "set" && !purpose ? [...value.attributes] : [];
  const packages = attributes.filter(([, it]) => purposeOf(evaluator, it.value.force()) === "package");
  return { purpose, packages: packages.map(([name]) => name) };
}

function withAttributes(plain: Package, names: readonly string[]): Package[] {
  return names.map((attribute) => ({ ...plain, attribute }));
}

async function flakePackages(folder: string): Promise<Package[]> {
  const flake = await readNix(join(folder, "flake.nix"));
  if (!flake) return [];
  const plain: Package = { folder, file: "flake.nix" };
  const names = packageOutputNames(flake);
  const hasDefault = names?.length === 0 || names?.includes("default") || outputNames(flake, "defaultPackage");
  return hasDefault ? [plain] : withAttributes(plain, names ?? []);
}

async function defaultNixPackages(folder: string): Promise<Package[]> {
  if (!kindOf(join(folder, "default.nix"))) return [];
  const plain: Package = { folder, file: "default.nix" };
  const { purpose, packages } = await readDefaultNix(folder);
  if (packages.length > 0) return withAttributes(plain, packages.includes("default") ? ["default"] : packages);
  return purpose === "shell" ? [] : [plain];
}

/** The folder's packages, best first. A file with a default package gives only that one. */
export async function findPackages(folder: string): Promise<Package[]> {
  const alone: Package[] = kindOf(join(folder, "package.nix")) ? [{ folder, file: "package.nix" }] : [];
  return [...(await flakePackages(folder)), ...(await defaultNixPackages(folder)), ...alone];
}

export function packageNameOf({ file, attribute }: Package): string {
  return attribute ? `${file}#${attribute}` : file;
}
