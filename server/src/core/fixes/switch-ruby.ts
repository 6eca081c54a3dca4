import { ungrouped } from "../nix/expression";
import { lexical, type Scope, type Thunk } from "../nix/value";
import type { Environment } from "../project/environment/environment";
import { isFromNixpkgs } from "../project/environment/nixpkgs";
import type { Project } from "../project/project";
import { attributeOfSeries } from "../ruby/nixpkgs-releases";
import { type Edit, replace } from "../text/edit";
import { type Span, textAt } from "../text/source";
import { setArgument, type Site } from "./call-arguments";
import { editorOf } from "./shell-edits";

const RUBY_NAME = /^ruby(Packages)?(_\d_\d)?$/;

function rename({ file }: Scope, span: Span, attribute: string): Edit[] | undefined {
  // A name in an `inherit` also names what it defines.
  if (/\binherit\b[^;=]*$/.test(file.source.text.slice(Math.max(0, span.start - 500), span.start))) return undefined;
  const isSet = textAt(file.source.text, span).includes("Packages");
  return [replace(file.source, span, isSet ? attribute.replace("ruby", "rubyPackages") : attribute)];
}

/** Changes the name where it is defined, so that everything that uses the binding gets the new Ruby. */
function renameAtOrigin(site: Site, attribute: string, depth = 0): Edit[] | undefined {
  const { scope } = site;
  const node = ungrouped(site.node);
  const follow = (next: Site) => (depth < 20 ? renameAtOrigin(next, attribute, depth + 1) : undefined);
  if (node.type === "apply") return follow({ node: node.callee, scope });
  if (node.type === "select") {
    const key = node.path.find(({ name }) => RUBY_NAME.test(name ?? ""));
    const holder = node.target.type === "variable" ? lexical(scope, node.target.name)?.force() : undefined;
    if (holder?.kind === "set") return undefined;
    return key ? rename(scope, key, attribute) : follow({ node: node.target, scope });
  }
  if (node.type !== "variable") return undefined;
  const bound = lexical(scope, node.name);
  if (bound) return follow(bound);
  return RUBY_NAME.test(node.name) ? rename(scope, node, attribute) : undefined;
}

/** As `gems.ruby` is. */
export function isOfAnotherSet(thunk: Thunk): boolean {
  const value = thunk.force();
  return value.kind === "external" && value.name === "ruby" && !!value.parent && !isFromNixpkgs(value, thunk.scope);
}

/**
 * Makes the call or the shell take this series of Ruby from nixpkgs.
 *
 *   Before: ruby = pkgs.ruby_3_1;
 *   After:  ruby = pkgs.ruby_3_4;
 */
export function useSeries({ files }: Project, { named: ruby, thunk, bundle, shell, at }: Environment, series: string) {
  const attribute = attributeOfSeries(series);
  const call = bundle?.call;
  // Only nixpkgs has a `ruby_3_4` beside its `ruby`.
  const inPlace = thunk && ruby.attribute && !isOfAnotherSet(thunk) ? renameAtOrigin(thunk, attribute) : undefined;
  if (call) return inPlace ?? setArgument(call, "ruby", (qualify) => qualify(attribute));
  const setRuby = shell && editorOf(shell).setRubyPackage;
  if (setRuby && !thunk) return ruby.attribute ? setRuby(shell, attribute) : undefined;
  const file = files.read(at.file);
  if (thunk || !file || !ruby.attribute) return inPlace;
  return [replace(file, at, textAt(file.text, at).replace(/\bruby(_\d_\d)?\b/, attribute))];
}
