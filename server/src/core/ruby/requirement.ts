import { bump, compareVersions, latestOf, releaseOf, seriesOf, VERSION_PATTERN } from "./version";

type Operator = "=" | "!=" | ">" | "<" | ">=" | "<=" | "~>";

export interface Constraint {
  readonly operator: Operator;
  readonly version: string;
}

/** All of its constraints must hold. None means any version. */
export type Requirement = readonly Constraint[];

/** Ruby's `\s`, which has no no-break space. */
const SPACES = String.raw`[ \t-\r]*`;
const CONSTRAINT = new RegExp(`^${SPACES}(?:(=|!=|>=|<=|>|<|~>)${SPACES})?(${VERSION_PATTERN})${SPACES}$`);

/** Undefined where RubyGems would call it ill-formed. */
export function parseRequirement(texts: readonly string[]): Requirement | undefined {
  const constraints: Constraint[] = [];
  for (const text of texts) {
    const [, operator = "=", version] = CONSTRAINT.exec(text) ?? [];
    if (version === undefined) return undefined;
    constraints.push({ operator: operator as Operator, version });
  }
  return constraints;
}

const ORDERS: Record<Operator, readonly number[]> = {
  "=": [0],
  "!=": [-1, 1],
  ">": [1],
  "<": [-1],
  ">=": [0, 1],
  "<=": [-1, 0],
  "~>": [0, 1],
};

export function satisfies(version: string, requirement: Requirement): boolean {
  return requirement.every(
    (it) =>
      ORDERS[it.operator].includes(compareVersions(version, it.version)) &&
      (it.operator !== "~>" || compareVersions(releaseOf(version), bump(it.version)) < 0),
  );
}

/** Whether any patch level of a series, such as "3.3", meets the requirement. */
export function admitsSeries(requirement: Requirement, series: string): boolean {
  const named = requirement.map(({ version }) => version).filter((version) => seriesOf(version) === series);
  return [`${series}.0`, latestOf(series), ...named].some((version) => satisfies(version, requirement));
}

/** For the ranges in our own tables, such as ">= 1.2, < 2". No range means every version. */
export function inRange(version: string, range: string | undefined): boolean {
  if (range === undefined) return true;
  const requirement = parseRequirement(range.split(","));
  return requirement !== undefined && satisfies(version, requirement);
}

function sameConstraint(a: Constraint, b: Constraint): boolean {
  if (a.operator !== b.operator || compareVersions(a.version, b.version) !== 0) return false;
  return a.operator !== "~>" || compareVersions(bump(a.version), bump(b.version)) === 0;
}

/** Whether `whole` spells out every constraint of `part`. ">= 0" counts as none. */
export function includesRequirement(whole: Requirement, part: Requirement): boolean {
  const open: Constraint = { operator: ">=", version: "0" };
  return part.every((constraint) => [open, ...whole].some((other) => sameConstraint(constraint, other)));
}

export function sameRequirement(a: Requirement, b: Requirement): boolean {
  return includesRequirement(a, b) && includesRequirement(b, a);
}

export function printRequirement(requirement: Requirement): string {
  return requirement.map(({ operator, version }) => `${operator} ${version}`).join(", ") || "any version";
}
