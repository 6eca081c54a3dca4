// package.nix for a Jekyll site.

import { buildTools, derivation, environmentBinding, packageFile, script, usesNpm } from "./parts";
import type { PackageValues } from "./values";

/** Jekyll would copy these into the site. */
const OUR_FILES = "{default,flake,gems,gemset,image,package,shell}.nix flake.lock";

export function siteNix(values: PackageValues): string {
  const environment = environmentBinding(values, "# The environment in which Jekyll runs.", values.programs.forRun, [
    "export JEKYLL_ENV=production",
  ]);
  const build = script([
    "${environment}",
    `rm -f ${OUR_FILES}`,
    "HOME=$TMPDIR bundle exec jekyll build --destination $out",
  ]);
  const body = derivation([
    `name = "${values.name}";`,
    "inherit src;",
    ...(usesNpm(values) ? buildTools(values) : []),
    `buildPhase = ${build};`,
    "dontInstall = true;",
    "dontFixup = true;",
  ]);
  return packageFile(values, "# The built site.", [environment], body);
}
