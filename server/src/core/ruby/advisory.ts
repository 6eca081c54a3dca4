import { type Requirement, satisfies } from "./requirement";

/** A known vulnerability of a gem, from ruby-advisory-db. */
export interface Advisory {
  /** Its file's name, such as CVE-2024-25126. */
  readonly id: string;
  /** Every id that it is known by, `id` included. */
  readonly ids: readonly string[];
  readonly title: string;
  readonly url?: string;
  /** "low", "medium", "high" or "critical", if it has a CVSS score. */
  readonly criticality?: string;
  readonly isOnlyForJRuby: boolean;
  readonly patched: readonly Requirement[];
  readonly unaffected: readonly Requirement[];
}

export function affects({ patched, unaffected }: Advisory, version: string): boolean {
  return ![...patched, ...unaffected].some((requirement) => satisfies(version, requirement));
}
