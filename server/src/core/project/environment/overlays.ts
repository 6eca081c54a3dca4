import {
  type Binding,
  bindingsIn,
  childrenOf,
  descendantsOf,
  type Expression,
  type NixFile,
  ungrouped,
} from "../../nix/expression";
import { namesDefinedBy } from "../../nix/names";
import { seriesOfAttribute } from "../../ruby/nixpkgs-releases";
import { parseNix } from "../../syntax/nix";
import { memoize, type SourceFile, textAt } from "../../text/source";
import { usageOf } from "../discovery/file-usage";
import type { Files } from "../discovery/files";
import { withImports } from "../discovery/reach";

/** What the project's overlays may replace in nixpkgs. */
export interface Overlaid {
  readonly ruby: boolean;
  readonly bundler: boolean;
  /** The series that the overlays set `ruby` to, if that is their only change to Ruby. */
  readonly defaultRuby?: string;
}

/** As in `final: prev: { … }`. */
export function isOverlay(node: Expression): boolean {
  const inner = node.type === "function" && !node.formals ? ungrouped(node.body) : undefined;
  return inner?.type === "function" && !inner.formals && /^_?(prev|super|old|p$|$)/i.test(inner.parameter ?? "");
}

function valuesNamed(root: Expression, name: string): Expression[] {
  return bindingsIn(root).flatMap((it) => (it.type === "assign" && it.path.at(-1)?.name === name ? it.value : []));
}

/** The bindings of the set that an overlay returns. */
function definedBy(node: Expression): readonly Binding[] {
  if (node.type === "set") return node.bindings;
  if ("body" in node) return definedBy(node.body);
  return childrenOf(node).flatMap((child) =>
    node.type === "apply" && child === node.argument ? [] : definedBy(child),
  );
}

/**
 * Whether an item of `overlays` may change Ruby and comes from somewhere that we cannot read: from the caller, or from
 * an input with "ruby" in its name. nixpkgs-ruby and ruby-nix's default overlay only add attributes of their own.
 */
function isOpaque({ source, root }: NixFile, item: Expression): boolean {
  const text = textAt(source.text, item);
  if (item.type === "variable") return !bindingsIn(root).some((it) => namesDefinedBy(it).includes(item.name));
  const isForeign =
    (item.type === "select" && !text.startsWith("self.")) || /\bfetch(Tarball|Git|FromGitHub)\b/.test(text);
  return isForeign && /ruby/i.test(text.replace(/nixpkgs-ruby|ruby-?nix/i, ""));
}

const overlaidIn = memoize((source: SourceFile): Overlaid => {
  const file = parseNix(source);
  const { root } = file;
  const defined = [...descendantsOf(root).filter(isOverlay), ...valuesNamed(root, "packageOverrides")].flatMap(
    definedBy,
  );
  const lists = valuesNamed(root, "overlays").map((list) => (list.type === "with" ? list.body : list));
  const items = lists.flatMap((list) => (list.type === "list" ? list.items : list));
  const isPassedIn = root.type === "function" && !!root.formals?.items.some(({ name }) => name === "overlays");
  const isUnknown = isPassedIn || items.some((item) => isOpaque(file, item));
  const rubies = defined.filter((it) => namesDefinedBy(it).some((name) => /^ruby(_\d_\d)?$/.test(name)));
  const chosen = /^ruby\s*=\s*\w+\.(ruby_\d_\d)\s*;$/.exec(rubies.map((it) => textAt(source.text, it)).join())?.[1];
  return {
    ruby: isUnknown || rubies.length > 0,
    bundler: isUnknown || defined.flatMap(namesDefinedBy).includes("bundler"),
    // An overlay that a flake only exports changes nothing here.
    defaultRuby:
      chosen && !isUnknown && items.some((it) => isOverlay(ungrouped(it))) ? seriesOfAttribute(chosen) : undefined,
  };
});

export function overlaidBy(files: Files, sources: readonly SourceFile[]): Overlaid {
  const isAboutOverlays = (name: string) => /overlay|packageOverrides|\bextend$/i.test(name);
  const usesOverlays = sources.some((it) => [it.path, ...usageOf(it).names].some(isAboutOverlays));
  const all = usesOverlays ? withImports(files, sources).map(overlaidIn) : [];
  const [only, second] = all.filter((it) => it.ruby);
  return { ruby: !!only, bundler: all.some((it) => it.bundler), defaultRuby: second ? undefined : only?.defaultRuby };
}
