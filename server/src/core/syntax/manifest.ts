import type { Location } from "../text/source";
import type { ParseError } from "./parse-error";

export interface ManifestPackage {
  /** The package's id in the manifest and its lock file. */
  readonly id: string;
  /** The attribute of nixpkgs. */
  readonly name: string;
  readonly version?: string;
  /** The outputs that are asked for. Without them, the tool chooses. */
  readonly outputs?: readonly string[] | "all";
  readonly at: Location;
}

export interface Manifest {
  readonly packages: readonly ManifestPackage[];
  /** The manifest includes packages from elsewhere, so `packages` may be incomplete. */
  readonly open: boolean;
  /** Each package comes with all its outputs, so none lacks its headers. */
  readonly installsAllOutputs?: boolean;
  readonly parseError?: ParseError;
}

/** What a manifest's lock says of one package. */
export interface LockedPackage {
  readonly version?: string;
  /** Its headers are in an output that is not installed unless it is asked for. */
  readonly hasSpareHeaders: boolean;
}

export function outputsIn(value: unknown): ManifestPackage["outputs"] {
  if (value === "all") return value;
  return Array.isArray(value) ? value.filter((it) => typeof it === "string") : undefined;
}
