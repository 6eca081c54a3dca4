import { findNodeAtLocation, getNodeValue } from "jsonc-parser";
import { type Located, type Location, memoize, type SourceFile } from "../text/source";
import { entriesAt, isRecord, parseJsonTree, spanOf, valueAt } from "./json";
import { type ParseError, parseErrorAt } from "./parse-error";

const LEVELS = ["error", "warning", "information", "hint", "off"] as const;
type Level = (typeof LEVELS)[number];

interface RuleSetting {
  /** The rule's id, without its quotes. */
  readonly at: Location;
  readonly level?: Level;
  readonly gems: ReadonlyMap<string, Level>;
}

/** A .ruby-on-nix.json. An invalid setting counts as absent. */
export interface ProjectFile {
  readonly rules: ReadonlyMap<string, RuleSetting>;
  /** The line of Bash that `verify` runs, and where its key is. */
  readonly verify?: Located<string>;
  /** Undefined if the file is not a JSON object. */
  readonly json?: Readonly<Record<string, unknown>>;
  readonly parseErrors: readonly ParseError[];
}

/** It may have comments and trailing commas, as VS Code's own settings may. */
export const parseProjectFile = memoize((file: SourceFile): ProjectFile => {
  const { root, parseError } = parseJsonTree(file, "lenient");
  if (parseError) return { rules: new Map(), parseErrors: [parseError] };
  const json: unknown = root ? getNodeValue(root) : {};
  const parseErrors: ParseError[] = [];
  const keyAt = (path: readonly string[]) => {
    const key = root && findNodeAtLocation(root, [...path])?.parent?.children?.[0];
    return key ? spanOf(key) : { start: 0, end: file.text.length };
  };
  if (!isRecord(json) || !isRecord(json.rules ?? {})) {
    const message = 'It must be a JSON object, and "rules" in it must also be an object.';
    return { rules: new Map(), parseErrors: [parseErrorAt(file, keyAt(["rules"]), message)] };
  }
  const levelOf = (value: unknown, ...path: readonly string[]) => {
    const level = LEVELS.find((it) => it === value);
    if (!level && value !== undefined)
      parseErrors.push(
        parseErrorAt(file, keyAt(path), `The severity of ${path.at(-1)} must be one of ${LEVELS.join(", ")}.`),
      );
    return level;
  };
  const rules = entriesAt(json, "rules").map(([rule, value]): [string, RuleSetting] => {
    const gems = entriesAt(value, "gems").flatMap(([gem, it]) => {
      const level = levelOf(it, "rules", rule, "gems", gem);
      return level ? [[gem, level] as const] : [];
    });
    const key = keyAt(["rules", rule]);
    const at = { file: file.path, start: key.start + 1, end: key.end - 1 };
    const level = levelOf(isRecord(value) ? valueAt(value, "severity") : value, "rules", rule);
    return [rule, { at, level, gems: new Map(gems) }];
  });
  const verifyKey = keyAt(["verify"]);
  const verify =
    typeof json.verify === "string" ? { value: json.verify, at: { file: file.path, ...verifyKey } } : undefined;
  if (!verify && json.verify !== undefined)
    parseErrors.push(parseErrorAt(file, verifyKey, '"verify" must be a command in a string, such as "rake test".'));
  return { rules: new Map(rules), verify, json, parseErrors };
});
