import { basename, dirname, join } from "node:path";
import { removeArgument, setArgument } from "../fixes/call-arguments";
import { asOptional, optionalFix, type Fix, safeFix } from "../fixes/fix";
import { isUsedWithin, renameArgument } from "../fixes/rename-argument";
import { printString } from "../nix/print";
import { asString, attributeOf, type Thunk } from "../nix/value";
import { argumentOf, type Call } from "../project/discovery/call";
import { environmentOf } from "../project/environment/environment";
import { interpreterOf } from "../project/environment/interpreter";
import type { Bundle } from "../project/gems/bundle";
import type { Project } from "../project/project";
import { SUPPORTED_FACTS } from "../ruby/nixpkgs-releases";
import { textAt } from "../text/source";
import { nearest } from "../text/spelling";
import { listOf } from "../text/words";
import { bundlerAppProblems } from "./invalid-call/bundler-app";
import type { Report, Rule } from "./rule";

const FILES = ["gemfile", "lockfile", "gemset"];
const SHARED = [
  ...FILES,
  ..."pname gemdir ruby gemConfig buildInputs nativeBuildInputs postBuild meta passthru".split(" "),
];
const ARGUMENTS = {
  bundlerEnv: [...SHARED, ..."name version groups document ignoreCollisions copyGemFiles extraConfigPaths".split(" ")],
  "ruby-nix": "name gemset ruby gemConfig groups document extraRubySetup ignoreCollisions".split(" "),
  bundlerApp: [...SHARED, ..."exes scripts installManpages preferLocalBuild allowSubstitutes".split(" ")],
};

const isAbsent = (call: Call, name: string) => argumentOf(call.args.force(), name) === "absent";

/** Why Nix may fail once it evaluates this value as the call's Ruby. An ignored argument is never evaluated. */
function doubtAboutRuby(project: Project, bundle: Bundle, thunk: Thunk): string | undefined {
  const value = thunk.force();
  if (value.kind === "string" || value.kind === "path") return "Its value is not a Ruby package.";
  if (value.kind !== "external" && value.kind !== "applied") return undefined;
  const ruby = interpreterOf(value, () => undefined);
  if (!ruby) return value.kind === "external" ? `nixpkgs may not have ${value.name}.` : undefined;
  const { attribute, version } = ruby;
  const { nixpkgs } = environmentOf(project, bundle);
  if (!attribute || !version || nixpkgs.rubies.includes(version)) return undefined;
  if (nixpkgs.insecureRubies?.includes(version)) return `${attribute} is marked insecure in ${nixpkgs.name}.`;
  const isDoubtful = [nixpkgs, SUPPORTED_FACTS].some(({ absentRubies }) => absentRubies.includes(version));
  return isDoubtful ? `Your nixpkgs may not have ${attribute}.` : undefined;
}

function* unknownArguments(project: Project, bundle: Bundle, call: Call, valid: readonly string[]): Iterable<Report> {
  const args = call.args.force();
  const isRejected = call.builder !== "bundlerEnv";
  for (const [name, attribute] of args.kind === "set" ? args.attributes : []) {
    // An attribute set that is defined elsewhere may be passed to other functions too.
    const isOwn =
      attribute.key.file === call.at.file && call.node.start < attribute.key.start && attribute.key.end < call.node.end;
    const isUsed = !valid.includes(name) && isUsedWithin(attribute, name);
    if (valid.includes(name) || (!isRejected && (isUsed || !isOwn))) continue;
    const meant = /^j?ruby[_-]?\d|^jruby$/.test(name) ? "ruby" : nearest(name, valid);
    const outcome = meant === "ruby" && isAbsent(call, "ruby") ? ", and builds with the default Ruby" : "";
    const doubt = meant === "ruby" && !isRejected ? doubtAboutRuby(project, bundle, attribute.value) : undefined;
    const caveat = doubt ? ` ${doubt}` : "";
    const rename = meant ? renameArgument(call, attribute, name, meant) : undefined;
    yield {
      severity: isRejected ? "error" : "warning",
      code: "unknown-argument",
      names: [name],
      gems: [],
      at: attribute.key,
      message: isRejected
        ? `${call.builder} has no argument ${name}, so Nix will stop with "called with unexpected argument".`
        : `bundlerEnv ignores the argument ${name}${outcome}.${caveat}`,
      fixes: [
        doubt ? asOptional(rename) : rename,
        isUsed ? undefined : optionalFix(`remove-argument:${name}`, `Remove ${name}`, removeArgument(call, name)),
      ],
    };
  }
}

/**
 * Required arguments that are missing, with a fix if their value is obvious.
 *
 *   Before: bundlerEnv { name = "app"; }
 *   After:  bundlerEnv { name = "app"; gemdir = ./.; }
 */
function* missingArguments(
  { files, layout, lockfile }: Project,
  call: Call,
  valid: readonly string[],
): Iterable<Report> {
  const args = call.args.force();
  // A misspelt argument is reported by itself, and explains why the right one is missing.
  const unknownNames = [...(args.kind === "set" ? args.attributes.keys() : [])].filter((name) => !valid.includes(name));
  const lacks = (name: string) =>
    isAbsent(call, name) && !(call.builder === "bundlerApp" && unknownNames.some((it) => nearest(it, valid) === name));
  const error = (code: string, message: string, fix: Fix | undefined): Report => {
    return { severity: "error", gems: [], at: call.at, code, message, fixes: [fix] };
  };
  const fixSpelling = (name: string) => {
    const typo = unknownNames.find((it) => nearest(it, valid) === name);
    const attribute = typo !== undefined && args.kind === "set" ? args.attributes.get(typo) : undefined;
    return typo && attribute ? renameArgument(call, attribute, typo, name) : undefined;
  };
  const add = (name: string, text: string) => {
    const edits = setArgument(call, name, () => text);
    return fixSpelling(name) ?? safeFix(`add-argument:${name}`, `Add ${name} = ${text}`, edits);
  };
  if (call.builder === "bundlerApp" && lacks("pname")) {
    const [gem, second] = lockfile?.dependencies.keys() ?? [];
    const fix = gem && !second ? add("pname", printString(gem)) : undefined;
    yield error(
      "missing-name",
      "This bundlerApp call has no pname, so Nix cannot evaluate it. pname is the name of the gem to build.",
      fix,
    );
  } else if (call.builder === "bundlerEnv" && lacks("pname") && lacks("name")) {
    const name =
      basename(layout.root)
        .replace(/[^\w.+-]+/g, "-")
        .replace(/^[.-]+/, "") || "gems";
    yield error(
      "missing-name",
      "This bundlerEnv call has no name or pname, so Nix will stop with a failed assertion.",
      add("name", printString(name)),
    );
  }
  const missing = lacks("gemdir") ? FILES.filter(lacks) : [];
  if (missing.length === 0) return;
  const isBeside = files.kind(join(dirname(call.at.file), "Gemfile")) === "file";
  const message = `This ${call.builder} call does not say where its files are, so Nix will stop with a failed assertion. It needs either gemdir, or ${listOf(missing)}.`;
  yield error("missing-files", message, isBeside ? add("gemdir", "./.") : fixSpelling("gemdir"));
}

/**
 * If pname is not a gem, the fix corrects its spelling or changes it to name.
 *
 *   Before: bundlerEnv { pname = "app"; }
 *   After:  bundlerEnv { name = "app"; }
 */
function* wrongPname({ lockfile }: Project, bundle: Bundle, call: Call): Iterable<Report> {
  const args = call.args.force();
  const attribute = args.kind === "set" ? args.attributes.get("pname") : undefined;
  const pname = asString(attributeOf(args, "pname"));
  // If the gem is locked, the real problem is that the gemset is out of date.
  if (!attribute || !pname || bundle.buildStatusOf(pname) !== "skipped") return;
  if (!bundle.entries.has(pname) && lockfile?.gems.has(pname) && lockfile.gems.get(pname)?.[0].source.type !== "path")
    return;
  const meant = bundle.entries.has(pname) ? undefined : nearest(pname, bundle.entries.keys());
  const isFree = !isUsedWithin(attribute, "pname");
  const reason = bundle.entries.has(pname) ? "this call's groups or Ruby leave out" : "the gemset does not have";
  yield {
    severity: "error",
    code: "unknown-pname",
    names: [pname],
    gems: [],
    at: attribute.key,
    message: `pname must be a gem in the bundle, but ${reason} ${pname}. Nix cannot evaluate this call.`,
    fixes: [
      meant && isFree
        ? safeFix(
            `fix-spelling:${meant}`,
            `Change pname to ${meant}`,
            setArgument(call, "pname", () => printString(meant)),
          )
        : undefined,
      call.builder === "bundlerEnv" && isFree
        ? (renameArgument(call, attribute, "pname", "name") ??
          safeFix(
            "remove-argument:pname",
            "Remove pname",
            isAbsent(call, "name") ? undefined : removeArgument(call, "pname"),
          ))
        : undefined,
    ],
  };
}

/**
 * The fix also passes the Ruby of the override to the call.
 *
 *   Before: (bundlerEnv.override { ruby = ruby_3_3; }) { … }
 *   After:  (bundlerEnv.override { ruby = ruby_3_3; }) { … ruby = ruby_3_3; }
 */
function* ignoredOverride(project: Project, bundle: Bundle, call: Call): Iterable<Report> {
  const { ignoredRuby } = call;
  const ruby = ignoredRuby && interpreterOf(ignoredRuby.value.force(), () => undefined);
  if (!ignoredRuby || ruby?.attribute === "ruby") return;
  const { node, scope } = ignoredRuby.value;
  const isBeside = call.node.start <= node.start && node.end <= call.node.end && scope.file === call.scope.file;
  const isMovable = isBeside && (ignoredRuby.binding.type === "assign" || !ignoredRuby.binding.from);
  const edits = isMovable ? setArgument(call, "ruby", () => textAt(scope.file.source.text, node)) : undefined;
  const makeFix = doubtAboutRuby(project, bundle, ignoredRuby.value) ? optionalFix : safeFix;
  yield {
    severity: "warning",
    code: "ruby-override-ignored",
    gems: [],
    at: ignoredRuby.key,
    message: "The ruby in bundlerEnv.override is not used for the gems, so they are built for the default Ruby.",
    fixes: [makeFix("add-argument:ruby", "Pass ruby to the call", edits)],
  };
}

export const invalidCall: Rule = {
  id: "invalid-call",
  summary: "A bundlerEnv, bundlerApp or ruby-nix call has a missing, invalid or ignored argument.",
  *check(project) {
    for (const bundle of project.bundles) {
      const { call } = bundle;
      if (!call) continue;
      yield* unknownArguments(project, bundle, call, ARGUMENTS[call.builder]);
      if (call.builder === "ruby-nix") continue;
      yield* ignoredOverride(project, bundle, call);
      yield* missingArguments(project, call, ARGUMENTS[call.builder]);
      yield* wrongPname(project, bundle, call);
      if (call.builder === "bundlerApp") yield* bundlerAppProblems(project, bundle, call);
    }
  },
};
