// The names, variables and shell commands in a Nix file, a manifest or an .envrc. Comments do not count.

import { descendantsOf, type Expression, isText, type Key } from "../../nix/expression";
import { parseNix } from "../../syntax/nix";
import { memoize, type SourceFile, textAt } from "../../text/source";

export interface FileUsage {
  /** Variables, attribute paths such as `pkgs.ruby.gemPath`, and strings of one word, which may name a package. */
  readonly names: ReadonlySet<string>;
  /** The names that its bindings define. */
  readonly defined: ReadonlySet<string>;
  /** The environment variables that it sets, each with its value as written. */
  readonly variables: ReadonlyMap<string, string>;
  /** The text of its strings, which may be shell commands. */
  readonly commands: string;
}

/** An assignment in a script or a manifest, an option of makeWrapper, or direnv's path_add. */
const SETTING =
  /(?:(?<![\w${])(?<assigned>[A-Z]\w*)["'\]]*[ \t]*(?:\+?=|: |:(?="))|(?:--set(?:-default)?|--prefix|--suffix|path_add)[ \t]+"?(?<passed>[A-Z]\w*)"?)[ \t]*(?=(?<value>.{0,500}))|\bunset[ \t]+(?<unset>[\w \t-]+)/g;

const VARIABLE_NAME = /^[A-Z][A-Z\d_]+$/;

function withoutComments(script: string): string {
  return script.replace(/(?<!\S)(?:#(?![!{])|\/\/ ).*/g, "");
}

function addSettings(variables: Map<string, string>, commands: string): Map<string, string> {
  for (const { groups } of commands.matchAll(SETTING)) {
    const { assigned, passed, value = "", unset } = groups ?? {};
    for (const name of unset?.split(/\s+/) ?? []) variables.delete(name);
    const name = assigned ?? passed;
    if (name) variables.set(name, value);
  }
  return variables;
}

function usageOfNix(source: SourceFile): FileUsage {
  const names = new Set<string>();
  const defined = new Set<string>();
  const variables = new Map<string, string>();
  const strings: Expression[] = [];
  const pathOf = (keys: readonly Key[]) => keys.map((key) => key.name ?? textAt(source.text, key)).join(".");
  const bind = (path: readonly Key[], value: string) => {
    const name = path.at(-1)?.name ?? "";
    names.add(pathOf(path));
    if (VARIABLE_NAME.test(name)) variables.set(name, value);
  };
  for (const node of descendantsOf(parseNix(source).root)) {
    if (node.type === "variable") names.add(node.name);
    if (node.type === "select") names.add(pathOf(node.path));
    if (node.type === "string") strings.push(node);
    for (const binding of node.type === "set" || node.type === "let" ? node.bindings : []) {
      if (binding.type === "assign") {
        defined.add(pathOf(binding.path));
        bind(binding.path, textAt(source.text, binding.value));
      } else for (const key of binding.keys) bind([key], pathOf([key]));
    }
  }
  const texts = strings
    .sort((a, b) => a.start - b.start)
    .map((node) => (node.type === "string" ? node.parts.map((it) => (isText(it) ? it : "${…}")).join("") : ""));
  const words = texts.filter((text) => /^[\w.+-]+$/.test(text));
  for (const word of words) names.add(word);
  // devshell has `{ name = "NAME"; value = …; }`, and makeWrapper's options may be a list.
  for (const word of words) if (VARIABLE_NAME.test(word) && !variables.has(word)) variables.set(word, word);
  const commands = withoutComments(texts.join("\n"));
  return { names, defined, variables: addSettings(variables, commands), commands };
}

export const usageOf = memoize((source: SourceFile): FileUsage => {
  if (source.path.endsWith(".nix")) return usageOfNix(source);
  const commands = withoutComments(source.text);
  const names = new Set(commands.match(/[\w.+-]+/g));
  return { names, defined: new Set(), variables: addSettings(new Map(), commands), commands };
});
