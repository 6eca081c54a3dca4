import { parseRequirement, type Requirement } from "../ruby/requirement";
import { isVersion } from "../ruby/version";
import { groupBy } from "../text/collections";
import { locate, type Located, type Location, type SourceFile, textAt } from "../text/source";
import { parseRuby } from "./gemfile/parse";
import { argumentsOf, asNames, asText, evaluate, type RubyScope, type RubyValue } from "./gemfile/values";
import { field, namedChildren, nodesOf, type SyntaxNode } from "./tree";

interface GemspecDependency {
  readonly name: string;
  readonly at: Location;
  readonly requirement: Requirement | undefined;
  readonly isDevelopment: boolean;
}

/** What a gemspec says without being run. A part that it computes is undefined. */
export interface Gemspec {
  readonly source: SourceFile;
  readonly name?: string;
  readonly version?: Located<string>;
  /** The dependencies that it certainly has. */
  readonly dependencies: readonly GemspecDependency[];
  /** It has no dependencies other than those in `dependencies`. */
  readonly hasAllDependencies: boolean;
  /** Its `required_ruby_version`. */
  readonly ruby?: Requirement;
  readonly executables?: readonly string[];
  readonly bindir?: string;
  /** Where it names its native extensions. */
  readonly extensionsAt?: Location;
}

type Read = RubyScope["read"];

const ADDS_DEPENDENCY = /^add_(runtime_|development_)?dependency$/;

function statementsOf(body: SyntaxNode | undefined): SyntaxNode[] {
  return namedChildren(body).flatMap((it) =>
    it.type === "module" || it.type === "class" ? statementsOf(field(it, "body")) : it,
  );
}

/** The variables and constants that these statements set. One that the file assigns twice has an unknown value. */
function scopeOf(file: SourceFile, root: SyntaxNode, statements: readonly SyntaxNode[], read: Read): RubyScope {
  const variables = new Map<string, RubyValue | undefined>();
  const scope = { file, variables, read };
  const targetOf = (node: SyntaxNode) => textAt(file.text, field(node, "left") ?? node);
  const assignments = nodesOf(root).filter(({ type }) => type.endsWith("assignment"));
  const byTarget = groupBy(assignments, targetOf);
  for (const node of statements.filter(({ type }) => type === "assignment")) {
    const isOnly = byTarget.get(targetOf(node))?.length === 1;
    variables.set(targetOf(node), isOnly ? evaluate(field(node, "right"), scope) : undefined);
  }
  return scope;
}

/** A constant such as `Widget::VERSION`, where just one of the loaded files sets one of that name. */
function constantIn(loaded: readonly SourceFile[], name: string, read: Read): string | undefined {
  const [file, second] = loaded.filter(({ text }) => new RegExp(`\\b${name}\\s*(\\|\\|)?=[^=~]`).test(text));
  const root = file && !second ? parseRuby(file).root : undefined;
  return file && root && asText(scopeOf(file, root, statementsOf(root), read).variables.get(name));
}

function versionOf(node: SyntaxNode | undefined, scope: RubyScope, loaded: readonly SourceFile[]) {
  if (!node) return undefined;
  const constant = /^(?:\w*::)+([A-Z]\w*)(?:\.dup|\.to_s)?$/.exec(textAt(scope.file.text, node))?.[1];
  const text = constant
    ? constantIn([scope.file, ...loaded], constant, (path) => scope.read(path))
    : asText(evaluate(node, scope));
  // RubyGems replaces a hyphen with ".pre.".
  const value = text?.trim().replaceAll("-", ".pre.");
  return value && isVersion(value) ? { value, at: locate(scope.file.path, node) } : undefined;
}

function dependencyOf(call: SyntaxNode, scope: RubyScope): GemspecDependency | [] {
  const [first, ...versions] = argumentsOf(call, scope).values;
  const name = asText(first);
  const texts = asNames(versions);
  const isDevelopment = textAt(scope.file.text, field(call, "method") ?? call).includes("development");
  const at = locate(scope.file.path, call);
  return name ? { name, at, requirement: texts && parseRequirement(texts), isDevelopment } : [];
}

/** A string or an array of them, perhaps inside `Gem::Requirement.new(…)`. */
function requirementOf(node: SyntaxNode | undefined, scope: RubyScope): Requirement | undefined {
  if (!node) return undefined;
  const isWrapped =
    node.type === "call" && /^(::)?Gem::Requirement\.(new|create)\b/.test(textAt(scope.file.text, node));
  const items = node.type === "right_assignment_list" ? namedChildren(node) : [node];
  const texts = asNames(isWrapped ? argumentsOf(node, scope).values : items.map((it) => evaluate(it, scope)));
  return texts?.length ? parseRequirement(texts) : undefined;
}

/** `loaded` are the Ruby files that it requires. Undefined where it is not one plain `Gem::Specification.new`. */
export function parseGemspec(source: SourceFile, loaded: readonly SourceFile[], read: Read): Gemspec | undefined {
  const { root, parseError } = parseRuby(source);
  const textOf = (node: SyntaxNode | undefined) => (node ? textAt(source.text, node) : "");
  const calls = root && !parseError ? nodesOf(root).filter(({ type }) => type === "call") : [];
  const [call, second] = calls.filter((it) => /^(::)?Gem::Specification$/.test(textOf(field(it, "receiver"))));
  const block = field(call, "block");
  const self = textOf(namedChildren(field(block, "parameters"))[0]);
  if (!root || !call || !block || second || !self) return undefined;

  const statements = namedChildren(field(block, "body"));
  const scope = scopeOf(source, root, [...statementsOf(root), ...statements], read);
  const everything = nodesOf(block);
  const settingsOf = (name: string) => everything.filter((it) => textOf(field(it, "left")) === `${self}.${name}`);
  const setting = (name: string) => {
    const [only, other] = settingsOf(name);
    return only?.type === "assignment" && !other && statements.includes(only) ? field(only, "right") : undefined;
  };
  const isDependency = (node: SyntaxNode) =>
    node.type === "call" && ADDS_DEPENDENCY.test(textOf(field(node, "method")));
  const dependencies = statements.filter(isDependency).flatMap((it) => dependencyOf(it, scope));
  const isPassedAsArgument = everything.some(
    (it) => it.type === "argument_list" && it.children.map(textOf).includes(self),
  );
  const mayAddMore = isPassedAsArgument || /\.(dependencies|send|instance_eval)\b|\beval\b/.test(textOf(block));
  const [nameArgument, versionArgument] = namedChildren(field(call, "arguments"));
  const [extensions] = settingsOf("extensions").filter((it) => textOf(field(it, "right")) !== "[]");
  return {
    source,
    name: asText(evaluate(setting("name") ?? nameArgument, scope)),
    version: versionOf(settingsOf("version").length > 0 ? setting("version") : versionArgument, scope, loaded),
    dependencies,
    hasAllDependencies: !mayAddMore && calls.filter(isDependency).length === dependencies.length,
    ruby: requirementOf(setting("required_ruby_version"), scope),
    executables: settingsOf("executables").length > 0 ? asNames([evaluate(setting("executables"), scope)]) : [],
    bindir: settingsOf("bindir").length > 0 ? asText(evaluate(setting("bindir"), scope)) : "bin",
    extensionsAt: extensions && locate(source.path, extensions),
  };
}
