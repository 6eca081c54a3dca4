import { basename } from "node:path";
import { asPath, type Thunk } from "../nix/value";
import { argumentOf, type Call } from "./call";

/** An item of `extraConfigPaths`, which nixpkgs copies beside the Gemfile with `cp -r`. */
export interface ExtraPath {
  readonly thunk: Thunk;
  /** Undefined where it is computed, or stands for a folder's contents. */
  readonly path?: string;
  /** It is a store path of its own, so it arrives with a hash before its name. */
  readonly isRenamed: boolean;
}

function extraPathOf(thunk: Thunk): ExtraPath {
  const value = thunk.force();
  const isContents = value.kind === "string" && /[*?{[ ]|\/\.$/.test(value.value.slice(value.copied?.length));
  const path = isContents ? undefined : asPath(value);
  const isWholeCopy = value.kind === "string" && value.copied === value.value && thunk.node.type === "string";
  return { thunk, path, isRenamed: value.kind === "path" || isWholeCopy };
}

/** `open` where something else may be copied as well. */
export function extraPathsOf(call: Call): { items: ExtraPath[]; open: boolean } {
  const argument = argumentOf(call.args.force(), "extraConfigPaths");
  if (typeof argument === "string") return { items: [], open: argument === "unknown" };
  const list = argument.force();
  const items = list.kind === "list" ? list.items.map(extraPathOf) : [];
  return { items, open: list.kind !== "list" || list.open || items.some(({ path }) => path === undefined) };
}

export function arrivesAs({ path, isRenamed }: ExtraPath): string | undefined {
  return path === undefined || isRenamed ? undefined : basename(path);
}
