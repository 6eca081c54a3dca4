import { fitted } from "../nix/rewrite";
import type { Call } from "../project/discovery/call";
import { type Edit, remove, replace } from "../text/edit";
import { indentAt } from "../text/lines";
import type { Span } from "../text/source";
import { argumentNamed, inCallScope, setArgument } from "./call-arguments";

/**
 * Turns bundlerApp into bundlerEnv, which also exposes the executables of `pname` but accepts more arguments.
 * `argument` is the name and text of one to add. Returns undefined if the call needs something that only bundlerApp
 * does.
 *
 *   Before: bundlerApp { pname = "sass"; exes = [ "sass" ]; }
 *   After:  bundlerEnv { pname = "sass"; }
 */
export function appAsEnv(call: Call, argument?: readonly [string, string]): Edit[] | undefined {
  const { callee } = call.node;
  const { source } = call.scope.file;
  const exes = argumentNamed(call, "exes");
  const isOwn = ["scripts", "postBuild", "installManpages", argument?.[0] ?? ""].some((it) => argumentNamed(call, it));
  if (isOwn || (callee.type !== "variable" && callee.type !== "select")) return undefined;
  if (exes && (exes.binding.type !== "assign" || exes.key.file !== source.path)) return undefined;
  const inPlaceOf = (span: Span) =>
    argument
      ? replace(source, span, fitted(source, `${argument.join(" = ")};`, indentAt(source.text, span.start)))
      : remove(source, span);
  const added = argument ? setArgument(call, argument[0], () => argument[1]) : [];
  const rest = exes ? [inPlaceOf(exes.binding)] : added;
  if (!rest) return undefined;
  return inCallScope(call, call.scope, (qualify) => [
    callee.type === "select" ? replace(source, call.at, "bundlerEnv") : replace(source, callee, qualify("bundlerEnv")),
    ...rest,
  ]);
}
