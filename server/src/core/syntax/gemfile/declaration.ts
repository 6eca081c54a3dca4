import { enginesOf, GEMFILE_PLATFORMS } from "../../ruby/engines";
import { parseRequirement, type Requirement } from "../../ruby/requirement";
import { replace } from "../../text/edit";
import { type Span, textAt } from "../../text/source";
import { nearest } from "../../text/spelling";
import { field, namedChildren, type SyntaxNode } from "../tree";
import { plainSpaces } from "../typos";
import { joinKnown, locationOf, reject, type StatementContext, useFeature } from "./context";
import { sourceOfGem } from "./sources";
import { type Arguments, asNames, asText, type RubyValue } from "./values";

const GEM_OPTIONS = [
  ...["group", "groups", "platform", "platforms", "require", "install_if", "force_ruby_platform"],
  ...["source", "git", "branch", "tag", "ref", "submodules", "path", "glob", "name", "sparse_checkout"],
];

/** Some releases of Bundler accept these, so they are never reported. */
const RARE_OPTIONS = ["type", "gemfile"];

/** The first Bundler version that supports each option. Older versions reject it. */
const OPTIONS_SINCE = new Map([
  ["force_ruby_platform", "2.3.18"],
  ["sparse_checkout", "4.1"],
]);

/** A fix that corrects the typo `wrong` inside the span. */
function typoFix(context: StatementContext, span: Span, wrong: string, candidates: Iterable<string>) {
  const right = nearest(wrong, candidates);
  const pattern = wrong.replace(/\W/g, "\\$&");
  const offset = textAt(context.file.text, span).search(new RegExp(`\\b${pattern}\\b`));
  if (right === undefined || offset < 0) return undefined;
  const start = span.start + offset;
  return {
    id: `fix-spelling:${right}`,
    title: `Change to ${right}`,
    edits: [replace(context.file, { start, end: start + wrong.length }, right)],
  };
}

export function checkPlatforms(
  context: StatementContext,
  names: readonly string[] | undefined,
  span: Span,
  gem?: string,
): void {
  if (names?.includes("windows"))
    useFeature(context, span, { word: "windows", name: "the platform windows", since: "2.3.22" });
  for (const name of names?.filter((it) => !enginesOf(it)) ?? []) {
    const fix = typoFix(context, span, name, GEMFILE_PLATFORMS);
    reject(context, span, {
      gem,
      code: "unknown-platform",
      word: name,
      message: `${name} is not a platform that Bundler knows.`,
      fix,
    });
  }
}

function checkOptions(context: StatementContext, gem: string, { options, open }: Arguments): void {
  const gitKeys = ["git", ...context.found.gitSources.keys()];
  const valid = [...GEM_OPTIONS, ...gitKeys];
  for (const [key, { node }] of options) {
    const since = OPTIONS_SINCE.get(key);
    if (since) useFeature(context, node, { word: key, name: `the option ${key}`, since });
    // Code that we cannot see may have defined another git source.
    if (valid.includes(key) || RARE_OPTIONS.includes(key) || !context.found.complete) continue;
    reject(context, node, {
      gem,
      code: "unknown-option",
      word: key,
      message: `The gem method has no option named ${key}.`,
      fix: typoFix(context, node, key, valid),
    });
  }
  const branch = options.get("branch");
  if (branch && asText(branch.value) && !open && context.found.complete && !gitKeys.some((key) => options.has(key))) {
    reject(context, branch.node, {
      gem,
      code: "branch-without-git",
      message: `${gem} has a branch option, but no git option.`,
    });
  }
}

/** `require = false` sets a variable, and Bundler takes its value for a version requirement. */
function checkAssignedOptions(context: StatementContext, gem: string, nodes: readonly SyntaxNode[]): void {
  for (const node of nodes.filter(({ type }) => type === "assignment")) {
    const left = field(node, "left");
    const right = field(node, "right");
    if (!left || !right) continue;
    const key = textAt(context.file.text, left);
    const isNoVersion = /^(true|false|["':][a-z]|\[:|%i)/.test(textAt(context.file.text, right));
    if (!GEM_OPTIONS.includes(key) || !isNoVersion) continue;
    const edits = [replace(context.file, { start: left.end, end: right.start }, ": ")];
    reject(context, left, {
      gem,
      code: "assigned-option",
      word: key,
      message: `The option ${key} has an equals sign, but it needs a colon, as in "${key}:".`,
      fix: node === nodes.at(-1) ? { id: "use-colon", title: `Change to ${key}:`, edits } : undefined,
    });
  }
}

/** Undefined where a part is computed or ill-formed. */
export function readRequirement(
  context: StatementContext,
  values: readonly (RubyValue | undefined)[],
  span: Span,
  gem?: string,
): Requirement | undefined {
  const texts = asNames(values);
  const requirement = texts && parseRequirement(texts);
  if (!texts || requirement) return requirement;
  const corrected = texts
    .flatMap((it) => it.split(","))
    .map((it) =>
      plainSpaces(it)
        .trim()
        .replace(/^(~|\^)\s*(?=\d)/, "~> ")
        .replace(/^=>/, ">=")
        .replace(/^=</, "<="),
    );
  const text = corrected.map((it) => `"${it}"`).join(", ");
  const isLiteral = /^["']/.test(textAt(context.file.text, span));
  const wrong = texts.find((it) => !parseRequirement([it])) ?? "";
  const reason = plainSpaces(wrong) === wrong ? "" : ", because it has a no-break or invisible space";
  reject(context, span, {
    gem,
    code: "bad-requirement",
    message: `"${wrong}" is not a valid version requirement${reason}.`,
    fix:
      isLiteral && parseRequirement(corrected)
        ? { id: "fix-requirement", title: `Change to ${text}`, edits: [replace(context.file, span, text)] }
        : undefined,
  });
  return undefined;
}

function namesUnder({ options, open }: Arguments, ...keys: readonly string[]): string[] | undefined {
  const option = keys.map((key) => options.get(key)).find((it) => it !== undefined);
  if (option) return asNames([option.value]);
  return open ? undefined : [];
}

/** The span of the name without its quotes if it is a literal, or else the span of its expression. */
function nameSpan(name: RubyValue, written: SyntaxNode): Span {
  const node = written.type === "identifier" && name.node.type.includes("string") ? name.node : written;
  const [only, second] = namedChildren(node);
  return only?.type === "string_content" && !second ? only : node;
}

export function declareGem(context: StatementContext, call: SyntaxNode, args: Arguments, isStatement: boolean): void {
  const [first, ...versions] = args.values;
  const [firstNode, ...versionNodes] = args.nodes;
  const name = asText(first);
  if (!first || !firstNode || name === undefined) {
    context.found.complete = false;
    return;
  }
  if (first.kind === "symbol" || /^$|\s/.test(name)) {
    const right = `"${name.trim()}"`;
    const fix = /^"\S+"$/.test(right)
      ? { id: "fix-gem-name", title: `Change to ${right}`, edits: [replace(context.file, firstNode, right)] }
      : undefined;
    reject(context, firstNode, {
      code: "bad-gem-name",
      message: "A gem's name must be a string without spaces.",
      fix,
    });
    context.found.complete = false;
    return;
  }
  const versionSpan = versionNodes[0] && { start: versionNodes[0].start, end: versionNodes.at(-1)?.end ?? 0 };
  const groups = joinKnown(context.groups, namesUnder(args, "groups", "group"));
  const platforms = namesUnder(args, "platform", "platforms");
  const platformNode = (args.options.get("platform") ?? args.options.get("platforms"))?.node;
  if (platformNode) checkPlatforms(context, platforms, platformNode, name);
  checkOptions(context, name, args);
  checkAssignedOptions(context, name, versionNodes);
  const lastArgument = namedChildren(field(call, "arguments")).at(-1) ?? firstNode;
  context.found.declarations.push({
    name,
    nameAt: locationOf(context, nameSpan(first, firstNode)),
    at: locationOf(context, call),
    argumentsEnd: ((lastArgument.type === "hash" ? namedChildren(lastArgument).at(-1) : undefined) ?? lastArgument).end,
    requirement: readRequirement(context, versions, versionSpan ?? call, name),
    requirementAt: versionSpan && locationOf(context, versionSpan),
    groups: groups?.length === 0 ? ["default"] : groups,
    platforms: joinKnown(context.platforms, platforms),
    source: sourceOfGem(context, args),
    options: new Map([...args.options].map(([key, { node }]) => [key, locationOf(context, node)])),
    certain: context.certain,
    optional: context.optional || args.options.has("install_if"),
    editable: isStatement && !context.repeated && !args.open,
  });
}
