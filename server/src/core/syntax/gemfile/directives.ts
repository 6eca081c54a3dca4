import { parseRequirement } from "../../ruby/requirement";
import { insert, replace } from "../../text/edit";
import { textAt } from "../../text/source";
import { plainRemote } from "../../text/urls";
import { field, namedChildren, nodesOf, type SyntaxNode } from "../tree";
import { parseVersionFile } from "../version-file";
import { joinKnown, locationOf, reject, type StatementContext, useFeature } from "./context";
import { checkPlatforms, readRequirement } from "./declaration";
import { expandGitSource, gitSource, pathFrom, pathSource, remoteOf } from "./sources";
import { type Arguments, asNames, asText, evaluate, isTruthy } from "./values";

/** One of Bundler's methods. It returns the context for its block, if it runs one. */
type Directive = (context: StatementContext, call: SyntaxNode, args: Arguments) => StatementContext | undefined;

function readCooldown(context: StatementContext, remote: string | undefined, { options, open }: Arguments): void {
  const option = options.get("cooldown");
  const isHidden = open && context.found.files.some(({ text }) => /^[^#\n]*cooldown/m.test(text));
  if (option ? isTruthy(option.value) === false : !isHidden) return;
  const days = context.certain && option?.value?.kind === "integer" ? option.value.value : undefined;
  context.found.cooldowns.push({ remote, days });
}

const source: Directive = (context, call, args) => {
  const remote = remoteOf(args.values[0]);
  if (args.options.has("type")) return { ...context, source: { type: "unknown" } };
  if (args.values[0]?.kind === "symbol")
    useFeature(context, call, { word: "source", name: "a symbol as a source", removedIn: "4.0" });
  if (remote !== undefined && args.nodes[0] && !/^[a-z][a-z\d+.-]*:/i.test(remote)) {
    const text = JSON.stringify(`https://${remote}`);
    const edits = [replace(context.file, args.nodes[0], text)];
    const isHost = args.nodes[0].type === "string" && /^\w[\w-]*\.[\w./-]+$/.test(remote);
    reject(context, args.nodes[0], {
      code: "bad-source",
      message: "A source must be a full URL, such as https://rubygems.org.",
      fix: isHost ? { id: "add-scheme", title: `Change to ${text}`, edits } : undefined,
    });
  }
  readCooldown(context, remote, args);
  if (field(call, "block")) return { ...context, source: { type: "gem", remote } };
  const isSecond = context.found.remotes.some(
    ({ value }) => value && remote && plainRemote(value) !== plainRemote(remote),
  );
  if (isSecond) useFeature(context, call, { word: "source", name: "a second global source", removedIn: "4.0" });
  context.found.remotes.push({
    value: context.certain ? remote : undefined,
    at: locationOf(context, args.nodes[0] ?? call),
  });
  return undefined;
};

const group: Directive = (context, _, args) => {
  const names = args.open ? undefined : asNames(args.values);
  if (names && isTruthy(args.options.get("optional")?.value)) context.found.optionalGroups.push(...names);
  return { ...context, groups: joinKnown(context.groups, names) };
};

const platforms: Directive = (context, call, args) => {
  const names = asNames(args.values);
  // Bundler looks at the names only once a gem is declared under them.
  if (field(field(call, "block"), "body")) checkPlatforms(context, names, field(call, "arguments") ?? call);
  return { ...context, platforms: joinKnown(context.platforms, names) };
};

const ruby: Directive = (context, call, args) => {
  const engine = asText(args.options.get("engine")?.value);
  const name = asText(args.options.get("file")?.value);
  const at = locationOf(context, call);
  const file = pathFrom(context, name);
  if (file) context.found.references.push({ kind: "file", path: file, at, certain: context.certain });
  const version = file && parseVersionFile(context.read(file) ?? "");
  const span = { start: args.nodes[0]?.start ?? call.start, end: args.nodes.at(-1)?.end ?? call.end };
  // Bundler parses a version file or a patch level less strictly, so do not report an error for those.
  const isLax = args.nodes.some(({ type }) => type !== "string") || /p\d+$|^ruby/.test(asText(args.values[0]) ?? "");
  const ofFile = version ? parseRequirement([version]) : undefined;
  const reading = isLax ? { ...context, certain: false } : context;
  const requirement = args.options.has("file") ? ofFile : readRequirement(reading, args.values, span);
  if (!args.open && args.options.has("engine") !== args.options.has("engine_version")) {
    const [has, lacks] = args.options.has("engine") ? ["engine", "engine_version"] : ["engine_version", "engine"];
    const own = engine === "ruby" ? asText(args.values[0]) : undefined;
    const end = args.options.get(has)?.node.end ?? call.end;
    const fix = own
      ? {
          id: "add-engine-version",
          title: "Add engine_version",
          edits: [insert(context.file, end, `, engine_version: ${JSON.stringify(own)}`)],
        }
      : undefined;
    reject(context, call, { code: "incomplete-engine", message: `The ruby line has ${has}, but no ${lacks}.`, fix });
  }
  const engineVersion = asText(args.options.get("engine_version")?.value);
  const versions = asNames(args.values);
  if (engine === "ruby" && engineVersion && versions?.length && versions.join() !== engineVersion)
    reject(context, call, {
      code: "wrong-engine-version",
      message: `engine_version is ${engineVersion}, but it must be the same as the Ruby version when the engine is ruby.`,
    });
  if (args.options.has("file")) useFeature(context, call, { word: "file", name: "ruby file:", since: "2.4.19" });
  const isQualified = args.options.size > Number(args.options.has("file"));
  context.found.ruby = { at, requirement, engine, isQualified, certain: context.certain };
  return undefined;
};

const gemspec: Directive = (context, call, { options, open }) => {
  const text = (key: string) => asText(options.get(key)?.value);
  const folder = open ? undefined : pathFrom(context, options.has("path") ? text("path") : ".");
  const at = locationOf(context, call);
  const developmentGroup = text("development_group") ?? "development";
  context.found.gemspecs.push({ developmentGroup, folder: context.certain ? folder : undefined });
  if (folder) context.found.references.push({ kind: "gemspec", path: folder, at, certain: context.certain });
  return undefined;
};

/** Only a block with one expression is evaluated. With several statements, the URL is unknown. */
const defineGitSource: Directive = (context, call, args) => {
  const name = asText(args.values[0]);
  const block = field(call, "block");
  const [parameter] = namedChildren(field(block, "parameters"));
  const [only, second] = namedChildren(field(block, "body"));
  if (name === undefined) context.found.complete = false;
  else {
    context.found.gitSources.set(name, (text) => {
      if (!parameter || second || !context.certain) return undefined;
      const variables = new Map(context.variables);
      variables.set(textAt(context.file.text, parameter), { kind: "string", text, node: parameter });
      return asText(evaluate(only, { ...context, variables }));
    });
  }
  return undefined;
};

const path: Directive = (context, call, args) => {
  // Without a block, Bundler 1 and 2 look there for every gem.
  if (!field(call, "block")) {
    context.found.complete = false;
    useFeature(context, call, { word: "path", name: "path without a block", removedIn: "4.0" });
  }
  return { ...context, source: pathSource(context, args.values[0], args.nodes[0] ?? call) };
};

const lockfile: Directive = (context, call, { values }) => {
  const named = context.certain ? pathFrom(context, asText(values[0])) : undefined;
  useFeature(context, call, { word: "lockfile", name: "the lockfile method", since: "4.0" });
  context.found.lockfile = named;
  if (named) context.found.references.push({ kind: "file", path: named, at: locationOf(context, call), certain: true });
  return undefined;
};

const override: Directive = (context, call, { values, options, open }) => {
  useFeature(context, call, { word: "override", name: "the override method", since: "4.1" });
  if (open || options.has("version")) context.found.overridden.push(asText(values[0]) ?? "*");
  return undefined;
};

const NEED_BLOCKS = ["group", "platforms", "platform", "install_if", "env", "git", "github", "git_source"];

/** Rejects a statement that lacks the argument or the block that its method needs. */
export function checkCompleteness(context: StatementContext, name: string, call: SyntaxNode): void {
  if ((name === "gem" || name === "source") && call.type === "identifier") {
    const argument = name === "gem" ? "the name of a gem" : "a URL";
    const message = `${name} needs ${argument} on the same line.`;
    return reject(context, call, { code: "no-argument", word: name, message });
  }
  if (!NEED_BLOCKS.includes(name) || field(call, "block")) return;
  // The grammar sometimes gives the block to the last argument.
  if (nodesOf(call).some(({ type }) => type === "block_argument" || type === "do_block")) return;
  // Bundler 1 took `git` without a block for a source of all gems.
  if (name === "git") return useFeature(context, call, { word: name, name: "git without a block", removedIn: "2.1" });
  const content = name === "git_source" ? "the URL" : "its gems";
  reject(context, call, {
    code: "no-block",
    word: name,
    message: `${name} needs a block, with ${content} between "do" and "end".`,
  });
}

const conditional: Directive = (context) => ({ ...context, optional: true });

export const DIRECTIVES: ReadonlyMap<string, Directive> = new Map<string, Directive>([
  ["source", source],
  ["group", group],
  ["platforms", platforms],
  ["platform", platforms],
  ["ruby", ruby],
  ["gemspec", gemspec],
  ["git_source", defineGitSource],
  ["git", (context, _, args) => ({ ...context, source: gitSource(asText(args.values[0]), args) })],
  [
    "github",
    (context, _, args) => ({ ...context, source: gitSource(expandGitSource(context, "github", args.values[0]), args) }),
  ],
  ["path", path],
  ["lockfile", lockfile],
  ["override", override],
  ["install_if", conditional],
  ["env", conditional],
]);
