// The gemConfig code that makes Nix install a precompiled gem. It reads the variant from the entry, so it stays right
// when the gemset changes.

import { dirname } from "node:path";
import { printPath } from "../nix/print";
import { fitted } from "../nix/rewrite";
import { relativePath } from "../project/discovery/files";
import type { Bundle } from "../project/gems/bundle";
import type { Project } from "../project/project";
import { type Edit, insert } from "../text/edit";
import { indentAt } from "../text/lines";
import { inCallScope, literalIn, setArgument } from "./call-arguments";
import type { Qualify } from "./nixpkgs-names";

/** One gem's override. `otherwise` is its result on a system for which the entry has no variant. */
export function selectVariant(otherwise: string, qualify: Qualify): string {
  const host = qualify("stdenv.hostPlatform");
  return `attrs:
  let variant = attrs.passthru.variants.\${${host}.system} or null; in
  if variant == null then ${otherwise} else {
    inherit (variant) platform;
    source = attrs.source // { inherit (variant) sha256; };
    nativeBuildInputs = ${qualify("lib.optional")} ${host}.isLinux ${qualify("autoPatchelfHook")};
    buildInputs = [ ${qualify("stdenv.cc.cc.lib")} ];
    dontStrip = true;
  }`;
}

/**
 * Gives every gem of the gemset that override, so that a gem which is locked precompiled later needs no edit. It goes
 * between nixpkgs' defaults and the user's own overrides. The result is empty if the call has it already.
 *
 *   Before: gemConfig = defaultGemConfig // { … };
 *   After:  gemConfig = defaultGemConfig // builtins.mapAttrs (_: _: attrs: …) (import ./gemset.nix) // { … };
 */
export function selectAllVariants({ gemset }: Project, { call, builder, gemConfig }: Bundle): Edit[] | undefined {
  if (gemConfig.selection) return [];
  const use = call?.gemset;
  if (!call || !use || use.optional || builder === "ruby-nix" || gemset?.file.root.type === "function")
    return undefined;
  const selection = (file: string, qualify: Qualify) => {
    const defaults = `(${qualify("defaultGemConfig")}.\${attrs.gemName} or (_: { })) attrs`;
    const override = selectVariant(gemConfig.hasDefaults ? defaults : "{ }", qualify);
    return `builtins.mapAttrs (_: _: ${override}\n) (import ${printPath(relativePath(dirname(file), use.value))})`;
  };
  const { defaults } = gemConfig;
  if (defaults) {
    const { node, scope } = defaults;
    const { source } = scope.file;
    return inCallScope(call, scope, (qualify) => {
      const text = fitted(source, ` // ${selection(source.path, qualify)}`, indentAt(source.text, node.start));
      return [insert(source, node.end, text)];
    });
  }
  const args = literalIn("set", call.args);
  const argument = call.args.force();
  const written = argument.kind === "set" ? argument.attributes.get("gemConfig") : undefined;
  // Defaults that come after the selection would replace it.
  if (!args || gemConfig.open || (written && gemConfig.hasDefaults && gemConfig.overrides.size > 0)) return undefined;
  const { path } = (written?.value ?? args).scope.file.source;
  return setArgument(call, "gemConfig", (qualify, old) =>
    gemConfig.hasDefaults
      ? `${old ?? qualify("defaultGemConfig")} // ${selection(path, qualify)}`
      : `${selection(path, qualify)} // ${old}`,
  );
}
