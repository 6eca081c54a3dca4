// Reads the shell of a manifest, which lists packages by name and version, and adds the details from its lock.

import { join } from "node:path";
import type { Value } from "../../../nix/value";
import { LIBRARY_OUTPUTS } from "../../../ruby/libraries";
import { seriesOfAttribute } from "../../../ruby/nixpkgs-releases";
import { jsonOf } from "../../../syntax/json";
import type { LockedPackage, Manifest, ManifestPackage } from "../../../syntax/manifest";
import { locate, type SourceFile } from "../../../text/source";
import type { Files } from "../../discovery/files";
import type { DeclaredShell, Package } from "../declared-shell";
import { type Interpreter, rubyOfVersion } from "../interpreter";
import { manifestAt } from "./tools";

/** "latest" and a range may be any Ruby until they are locked. Neither is nixpkgs' default. */
function rubyOf({ name, version = "" }: ManifestPackage, locked: LockedPackage | undefined): Interpreter | undefined {
  if (name === "jruby") return { engine: "jruby" };
  if (!/^ruby(_\d_\d)?$/.test(name)) return undefined;
  const written = /^[=~]?\s*(\d+\.\d+)(?:\.(\d+|x|\*))?$/.exec(version);
  const isExact = /^=?\s*\d+\.\d+\.\d+$/.test(version);
  const ofLock = /^(?:ruby-)?(\d+\.\d+\.\d+)$/.exec(locked?.version ?? "")?.[1];
  return rubyOfVersion(ofLock ?? (isExact ? written?.slice(1).join(".") : written?.[1]) ?? seriesOfAttribute(name));
}

/** Without a lock, only a library's latest release is known to have its headers in a separate output. */
function lacksHeaders(
  { name, version = "latest", outputs }: ManifestPackage,
  locked: LockedPackage | undefined,
): boolean {
  if (outputs === "all" || outputs?.includes("dev")) return false;
  return locked ? locked.hasSpareHeaders : version === "latest" && LIBRARY_OUTPUTS.has(name);
}

export function parseManifest(source: SourceFile): Manifest | undefined {
  return manifestAt(source.path)?.tool.parse(source);
}

/** Undefined where the file is broken. */
export function manifestShell(files: Files, source: SourceFile): DeclaredShell | undefined {
  const found = manifestAt(source.path);
  const manifest = found?.tool.parse(source);
  if (!found || !manifest || manifest.parseError) return undefined;
  const lockFile = files.read(join(found.folder, found.tool.lock));
  const lock = lockFile && jsonOf(lockFile);
  const packages = manifest.packages.map((item): Package => {
    const locked = found.tool.locked(lock, item);
    const value: Value = { kind: "external", name: item.name };
    return {
      at: item.at,
      value,
      hasPriority: false,
      ruby: rubyOf(item, locked),
      lacksHeaders: !manifest.installsAllOutputs && lacksHeaders(item, locked),
    };
  });
  const at = packages.find(({ ruby }) => ruby)?.at ?? locate(source.path, { start: 0, end: 0 });
  return { kind: "shell", provider: found.name, source, at, packages, open: manifest.open };
}
