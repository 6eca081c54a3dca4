import { memoize, type SourceFile } from "../text/source";
import { entriesAt, isRecord, parseJson, valueAt } from "./json";
import { type Problem, problemAt } from "./problem";

const LEVELS = ["error", "warning", "information", "hint", "off"] as const;
export type Level = (typeof LEVELS)[number];

export interface RuleSetting {
  readonly level?: Level;
  readonly gems: ReadonlyMap<string, Level>;
}

/** A .ruby-on-nix.json. A faulty setting counts as absent. */
export interface Settings {
  readonly rules: ReadonlyMap<string, RuleSetting>;
  /** Undefined where the file is no JSON object. */
  readonly json?: Readonly<Record<string, unknown>>;
  readonly problems: readonly Problem[];
}

export const parseSettings = memoize((file: SourceFile): Settings => {
  const json = file.text.trim() === "" && !file.unreadable ? {} : parseJson(file.text);
  const problems: Problem[] = [];
  const complain = (key: string, message: string) => {
    const start = Math.max(0, file.text.indexOf(JSON.stringify(key)));
    problems.push(problemAt(file, { start, end: start + key.length + 2 }, message));
  };
  if (!isRecord(json) || !isRecord(json.rules ?? {})) {
    complain("rules", 'It must be a JSON object, without comments, whose "rules" is an object.');
    return { rules: new Map(), problems };
  }
  const levelOf = (key: string, value: unknown) => {
    const level = LEVELS.find((it) => it === value);
    if (!level && value !== undefined) complain(key, `The severity of ${key} must be one of ${LEVELS.join(", ")}.`);
    return level;
  };
  const rules = entriesAt(json, "rules").map(([rule, value]): [string, RuleSetting] => {
    const gems = entriesAt(value, "gems").flatMap(([gem, it]) => {
      const level = levelOf(gem, it);
      return level ? [[gem, level] as const] : [];
    });
    return [rule, { level: levelOf(rule, isRecord(value) ? valueAt(value, "severity") : value), gems: new Map(gems) }];
  });
  return { rules: new Map(rules), json, problems };
});
