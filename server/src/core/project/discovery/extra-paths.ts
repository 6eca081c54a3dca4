import { basename, join, relative } from "node:path";
import { Evaluator, NO_FILES } from "../../nix/evaluate";
import { descendantsOf, type Expression } from "../../nix/expression";
import { asPath, type Thunk } from "../../nix/value";
import { textAt } from "../../text/source";
import { argumentOf, type Call } from "./call";
import { isWithin } from "./files";

/** An item of `extraConfigPaths`, which nixpkgs copies beside the Gemfile with `cp -r`. */
export interface ExtraPath {
  readonly thunk: Thunk;
  /** Undefined where it is computed, or stands for a folder's contents. */
  readonly path?: string;
  /** It is a store path of its own, so the copy has a hash before its name. */
  readonly isRenamed: boolean;
  /** For a folder whose filter lists paths, as our fix writes it: the paths that are copied. */
  readonly only?: readonly string[];
  /** The folder that is copied whole to the store just to get this one path, as in `"${./.}/FILE"`. */
  readonly wholeFolder?: string;
}

/** The filter that `itemFor` in fixes/copy-files.ts writes for a folder, however a formatter has broken its lines. */
const LISTING_FILTER = /filter\s*=\s*path:\s*_:\s*builtins\.elem\s+path\s+\(\s*map\s+toString\s+\[/;

function pathAt({ scope }: Thunk, node: Expression): string | undefined {
  const value = new Evaluator(NO_FILES).evaluate(node, scope);
  return value.kind === "path" ? value.value : undefined;
}

function listedPaths(thunk: Thunk): string[] | undefined {
  if (!LISTING_FILTER.test(textAt(thunk.scope.file.source.text, thunk.node))) return undefined;
  const lists = descendantsOf(thunk.node).filter((node) => node.type === "list");
  const [first] = lists.sort((a, b) => a.start - b.start);
  const paths = first?.items.map((item) => pathAt(thunk, item)) ?? [undefined];
  if (!paths.every((path) => path !== undefined)) return undefined;
  // Leave out the parent folders, which are listed only so that Nix looks inside them.
  return paths.filter((path) => !paths.some((other) => other !== path && isWithin(path, other)));
}

function wholeFolderOf(thunk: Thunk, path: string): string | undefined {
  const [first] = thunk.node.type === "string" ? thunk.node.parts.filter((part) => part !== "") : [];
  const folder = typeof first === "object" ? pathAt(thunk, first) : undefined;
  return folder === path ? undefined : folder;
}

function extraPathOf(thunk: Thunk): ExtraPath {
  const value = thunk.force();
  const isContents = value.kind === "string" && /[*?{[ ]|\/\.$/.test(value.value.slice(value.copied?.length));
  const path = isContents ? undefined : asPath(value);
  const isWholeCopy = value.kind === "string" && value.copied === value.value && thunk.node.type === "string";
  const wholeFolder = path && wholeFolderOf(thunk, path);
  return { thunk, path, isRenamed: value.kind === "path" || isWholeCopy, only: listedPaths(thunk), wholeFolder };
}

/** `open` is true if the call may also copy paths that we cannot see. */
export function extraPathsOf(call: Call): { items: ExtraPath[]; open: boolean } {
  const argument = argumentOf(call.args.force(), "extraConfigPaths");
  if (typeof argument === "string") return { items: [], open: argument === "unknown" };
  const list = argument.force();
  const items = list.kind === "list" ? list.items.map(extraPathOf) : [];
  return { items, open: list.kind !== "list" || list.open || items.some(({ path }) => path === undefined) };
}

/** Whether the item copies `path`, which is below the Gemfile's folder `root`, to the same place in the store. */
export function brings({ path: entry, isRenamed, only }: ExtraPath, root: string, path: string): boolean {
  if (entry === undefined || isRenamed) return false;
  const destination = join(root, basename(entry));
  const inside = join(entry, relative(destination, path));
  return isWithin(destination, path) && (only?.some((it) => isWithin(it, inside)) ?? true);
}
