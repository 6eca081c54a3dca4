// package.nix for a Rails or Rack application.

import { compareVersions } from "../../ruby/version";
import { buildTools, derivation, environmentBinding, type Lines, packageFile, script, usesNpm } from "./parts";
import { gemfileNameOf, hasPath, type PackageValues, versionIn } from "./values";

/** The command of each gem that can serve config.ru. All take `--port`. Rack had rackup itself before version 3. */
const SERVERS = {
  puma: "puma",
  falcon: "falcon serve",
  unicorn: "unicorn",
  thin: "thin start",
  rackup: "rackup",
  webrick: "rackup",
};

const ASSET_GEMS = ["propshaft", "sprockets-rails", "webpacker", "shakapacker", "vite_rails"];
const OTHER_DATABASES = ["pg", "mysql2", "trilogy"];

export function serverCommandOf(values: PackageValues): string | undefined {
  return Object.entries(SERVERS).find(([gem]) => versionIn(values, gem))?.[1];
}

function isRailsBefore(values: PackageValues, version: string): boolean {
  return compareVersions(versionIn(values, "railties") ?? version, version) < 0;
}

/** The arguments of bin/NAME that bring the database up to date, if the application has one. */
export function migrationOf(values: PackageValues): string | undefined {
  if (values.kind === "rack")
    return hasPath(values, "db/migrate") && versionIn(values, "rake") ? "rake db:migrate" : undefined;
  if (!hasPath(values, "config/database.yml")) return undefined;
  return isRailsBefore(values, "6.0") ? "db:migrate" : "db:prepare";
}

export function hasAssets(values: PackageValues): boolean {
  const hasFolder = ["app/assets", "app/javascript", "app/frontend"].some((it) => hasPath(values, it));
  return values.kind === "rails" && hasFolder && ASSET_GEMS.some((gem) => versionIn(values, gem));
}

function variablesOf(values: PackageValues): Lines {
  if (values.kind === "rack") return ["export RACK_ENV=production APP_ENV=production"];
  const usesSqlite = versionIn(values, "sqlite3") && !OTHER_DATABASES.some((gem) => versionIn(values, gem));
  return [
    "export RAILS_ENV=production",
    isRailsBefore(values, "7.1") && "export RAILS_LOG_TO_STDOUT=1 RAILS_SERVE_STATIC_FILES=1",
    !!usesSqlite && "export DATABASE_URL=''${DATABASE_URL:-sqlite3:storage/production.sqlite3}",
  ];
}

function appBinding(values: PackageValues): string {
  const isRails = values.kind === "rails";
  const secret = isRailsBefore(values, "7.1") ? "SECRET_KEY_BASE=dummy" : "SECRET_KEY_BASE_DUMMY=1";
  const compile = script(["${environment}", `HOME=$TMPDIR ${secret} ruby bin/rails assets:precompile`]);
  const build = hasAssets(values) ? [...buildTools(values), `buildPhase = ${compile};`] : ["dontBuild = true;"];
  const install = script([
    usesNpm(values) && hasAssets(values) ? "rm -rf tmp log storage node_modules" : "rm -rf tmp log storage",
    "cp -r . $out",
    isRails && "# With no config.ru beside config/, Rails uses the working folder as its root.",
    isRails && "mv $out/config.ru $out/server.ru",
  ]);
  return `app = ${derivation([
    `name = "${values.name}-app";`,
    "inherit src;",
    ...build,
    `installPhase = ${install};`,
    "dontFixup = true;",
  ])};`;
}

function startOf(values: PackageValues): Lines {
  const { name, kind } = values;
  const rails = [
    !!versionIn(values, "bootsnap") && 'export BOOTSNAP_CACHE_DIR="$state/tmp/cache"',
    'exec ruby ${app}/bin/rails "$@"',
  ];
  const rack = [
    !!migrationOf(values) && '[ "$1" = rake ] && exec bundle exec "$@"',
    `exec bundle exec ${serverCommandOf(values) ?? "rackup"} "$@"`,
  ];
  return [
    "set -e",
    "${environment}",
    `export BUNDLE_GEMFILE=\${app}/${gemfileNameOf(values)}`,
    `state=$(realpath -m "''\${STATE_DIRECTORY:-''\${XDG_STATE_HOME:-$HOME/.local/state}/${name}}")`,
    "",
    "# The store is read-only, so the app runs in a folder of links to its code and its state.",
    "root=$state/builds/$(basename ${app})",
    'mkdir -p "$root" "$state"/{tmp/pids,log,storage}',
    "shopt -s dotglob",
    'ln -sf ${app}/* ../../{tmp,log,storage} "$root"',
    kind === "rails" && 'ln -sf server.ru "$root/config.ru"',
    'cd "$root"',
    ...(kind === "rails" ? rails : rack),
  ];
}

export function applicationNix(values: PackageValues): string {
  const { name, kind, programs } = values;
  const purpose = kind === "rails" ? `runs "rails", as in "${name} server"` : "starts its server";
  const comment = `# The application. bin/${name} ${purpose}.
# It writes to $STATE_DIRECTORY, or else to ~/.local/state/${name}.`;
  const environment = environmentBinding(
    values,
    "# Used for the build and for each run. Put no secrets here: set them when the app starts.",
    ["coreutils", ...programs.forRun],
    variablesOf(values),
  );
  const body = `pkgs.writeShellScriptBin "${name}" ${script(startOf(values))}`;
  return packageFile(values, comment, [environment, appBinding(values)], body);
}
