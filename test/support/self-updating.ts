import { NixPath } from "../../server/src/core/nix/print";
import { withNewCode } from "../../server/src/core/generate/conversion";
import { withData } from "../../server/src/core/generate/self-updating-text";
import { digest, project } from "./project";

/** The text of a self-updating gemset with this data. */
export function selfUpdatingGemset(data = {}) {
  const all = { selfUpdatingFormat: 1, lockfile: new NixPath("Gemfile.lock"), ...data };
  return withData(withNewCode(undefined, "/gemset.nix"), all).text;
}

/** Like `project`, with checksums and a self-updating gemset. */
export function selfUpdatingProject(gems, { data = {}, ...options } = {}) {
  const files = project(gems, { checksums: digest, bundler: "2.7.2", ...options });
  return { ...files, "gemset.nix": selfUpdatingGemset(data) };
}

/** A Nix function from a gemset to plain data. A missing checksum is null, and nothing is fetched or copied. */
export const AS_PLAIN_DATA = `
  let
    hashOf = it: let tried = builtins.tryEval (it.sha256 or null); in if tried.success then tried.value else null;
  in
  builtins.mapAttrs (_: it: {
    inherit (it) version;
    platform = it.platform or null;
    dependencies = it.dependencies or [ ];
    groups = it.groups or [ "default" ];
    platforms = map (p: p.engine + (if p ? version then " " + p.version else "")) (it.platforms or [ ]);
    hasSrc = it ? src;
    source = it.source // { sha256 = hashOf it.source; } // (if it.source ? path then { path = toString it.source.path; } else { });
    variants = builtins.mapAttrs (_: v: { inherit (v) platform; sha256 = hashOf v; }) (it.passthru.variants or { });
  })`;
