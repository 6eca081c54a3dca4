import { appAsEnv } from "../../fixes/app-as-env";
import { optionalFix, safeFix } from "../../fixes/fix";
import { asString, asStrings, attributeOf } from "../../nix/value";
import type { Bundle } from "../../project/gems/bundle";
import { executablesOf } from "../../project/gems/executables";
import type { Project } from "../../project/project";
import type { Entry } from "../../syntax/gemset";
import { compareText } from "../../text/collections";
import type { Report } from "../rule";

/**
 * In bundlerApp, each gem overwrites the executables of the gems before it in the alphabet, whatever their priorities.
 * Only bundlerEnv prefers the executables of the `pname` gem.
 */
export function overwrittenProgram(project: Project, bundle: Bundle): Report | undefined {
  const { call } = bundle;
  const args = call?.builder === "bundlerApp" ? call.args.force() : undefined;
  const entry = args && bundle.entries.get(asString(attributeOf(args, "pname")) ?? "");
  if (!call || !args || !entry) return undefined;
  const exes = asStrings(attributeOf(args, "exes")) ?? [];
  const certainExecutablesOf = (it: Entry) =>
    executablesOf(project, bundle, it).flatMap(({ name, certainty }) => (certainty === "certain" ? name : []));
  const own = certainExecutablesOf(entry);
  const later = [...bundle.entries.values()]
    .filter(({ name }) => compareText(name, entry.name) > 0 && bundle.buildStatusOf(name) === "built")
    .sort((a, b) => compareText(b.name, a.name));
  const [clash] = later.flatMap((rival) =>
    certainExecutablesOf(rival).flatMap((exe) =>
      own.includes(exe) && exes.includes(exe) ? { rival: rival.name, exe } : [],
    ),
  );
  if (!clash) return undefined;
  const makeFix = exes.every((exe) => own.includes(exe)) ? safeFix : optionalFix;
  return {
    severity: "error",
    code: "executable-overwritten",
    gems: [entry.name, clash.rival],
    at: call.at,
    message: `bin/${clash.exe} runs the executable from ${clash.rival} instead of the one from ${entry.name}. When two gems have the same executable, bundlerApp uses the gem that comes last in the alphabet, and ignores their priorities.`,
    fixes: [makeFix("use-bundler-env", `Use bundlerEnv, which runs the ${clash.exe} of ${entry.name}`, appAsEnv(call))],
  };
}
