import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { scratch, writeFiles } from "./files";
import { NIXPKGS, privateNix } from "./nix";
import { must } from "./programs";

export const AWKWARD = "it's a $demo";

/** As nixpkgs' mkShell, it has no PATH of its own, so that the user's is kept. `attributes` may name `pkgs`. */
export function shellNix(attributes) {
  return `let
    pkgs = import <nixpkgs> { };
    stdenv = pkgs.runCommand "stdenv" { } ''
      mkdir $out
      echo 'runHook() { eval "$shellHook"; }; export PATH=/usr/bin; for it in $packages; do PATH=$it/bin:$PATH; done' > $out/setup
    '';
  in derivation { name = "shell"; builder = "/bin/bash"; inherit (pkgs) system; inherit stdenv; ${attributes} }\n`;
}

/** `shells` maps each name to mkShell's attributes. */
export function flakeNix(shells) {
  const bindings = Object.entries(shells).map(([name, attributes]) => `${name} = pkgs.mkShell { ${attributes} };`);
  return `{
    inputs.nixpkgs.url = "path:${NIXPKGS}";
    outputs = { self, nixpkgs }: {
      devShells = builtins.mapAttrs (system: pkgs: { ${bindings.join(" ")} }) nixpkgs.legacyPackages;
    };
  }\n`;
}

/** A package with one program, which prints `text`. Nix kills a builder whose last program closes its output. */
export function tool(text) {
  return `(pkgs.runCommand "tool" { } "mkdir -p $out/bin; echo 'echo ${text}' > $out/bin/tool; chmod +x $out/bin/tool; true")`;
}

const FILES = {
  file: (attributes) => ({ "shell.nix": shellNix(attributes) }),
  flake: (attributes) => ({ "flake.nix": flakeNix({ default: attributes }) }),
  direnv: (attributes) => ({ "shell.nix": shellNix(attributes), ".envrc": "use nix\n" }),
};

/** A project with one shell of the kind, in an awkwardly named folder and with a store of its own. */
export async function withShell(kind, attributes) {
  const folder = join(scratch(), AWKWARD);
  const write = (text) => writeFiles(folder, FILES[kind](text));
  write(attributes);
  const nix = privateNix();
  if (kind === "direnv") await must("direnv", ["allow", folder]);
  const shell = { kind, folder, ...(kind === "file" ? { file: "shell.nix" } : {}) };
  return { folder, shell, nix, write, settings: { env: { ...process.env, ...nix }, offline: true } };
}

/** A folder of programs that note each start of Nix, then go on to the real one. */
export async function countingNix() {
  const folder = scratch();
  const log = join(folder, "starts");
  for (const name of ["nix", "nix-shell", "nix-build", "nix-env", "nix-instantiate", "nix-store"]) {
    const real = await must("sh", ["-c", `command -v ${name}`]);
    writeFiles(folder, { [name]: `#!/bin/bash\necho ${name} >> '${log}'\nexec '${real}' "$@"\n` });
  }
  return { folder, starts: () => (existsSync(log) ? readFileSync(log, "utf8").trim().split("\n") : []) };
}

/** A zombie has ended, and only waits for its parent. */
export function isRunning(pid) {
  try {
    process.kill(pid, 0);
    return !existsSync("/proc") || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, "utf8"));
  } catch {
    return false;
  }
}

/** The stand-ins read one thing from their tool's file: the value of V, from a comment such as "# V=1". */
const READ_V = String.raw`sed -n 's/.* V=//p'`;

/**
 * Neither devbox nor flox is in Debian or conda-forge. Each script passes a command on as that tool's source of
 * August 2026 does. The tool's start-up script (devbox's init_hook, flox's [profile]) prints a line and sets HOOK.
 */
const STAND_INS = {
  // RunScript in internal/devbox/devbox.go.
  devbox: {
    file: "devbox.json",
    text: (value) => `// V=${value}\n{ "packages": ["ruby@3.3"] }\n`,
    script: String.raw`[ "$1 $2 $4" = "run --config --" ] || exit 9
cd "$3"; shift 4
hash=$(pwd | cksum | cut -d' ' -f1)
hook='echo greeting >&2; export HOOK=ran'
case :$DEVBOX_PATH_STACK: in
  *:DEVBOX_NIX_ENV_PATH_$hash:*) hook=: ;;
  *) export V="$(${READ_V} devbox.json)"
     export DEVBOX_PATH_STACK=DEVBOX_NIX_ENV_PATH_$hash:DEVBOX_INIT_PATH "__DEVBOX_SHELLENV_HASH_$hash=$V" ;;
esac
line=$1; shift
for word; do line="$line \"$(printf %s "$word" | sed -z 's/[\\"]/\\&/g; s/\n/\\n/g')\""; done
DEVBOX_RUN_CMD=$line sh -ec "$hook"'; eval $DEVBOX_RUN_CMD'`,
  },
  // activate_shell_command in cli/flox-activations/src/attach.rs.
  flox: {
    file: ".flox/env/manifest.toml",
    text: (value) => `# V=${value}\nversion = 1\n[install]\nruby.pkg-path = "ruby"\n`,
    script: String.raw`[ "$1 $2" = "activate --dir" ] || exit 9
export V="$(${READ_V} "$3/.flox/env/manifest.toml")"
export FLOX_ENV="$3/.flox/run/dev" FLOX_ENV_DIRS="$3/.flox/run/dev" _FLOX_HOOK_DIFF="$V"
if [ "$4" = -- ]; then shift 4; exec "$@"; fi
[ "$4 $#" = "-c 5" ] || exit 9
shell=$FLOX_SHELL; [ -n "$shell" ] || shell=$SHELL
case $shell in *bash) ;; *) echo "The command was given to $shell" >&2; exit 9 ;; esac
# On a terminal flox passes --rcfile, which "bash -c" does not read. Elsewhere the command replaces standard input.
if [ -t 1 ]; then exec bash --noprofile -c "$5"; fi
exec bash --noprofile --norc -s <<END
{ echo greeting; export HOOK=ran; } && $5
END`,
  },
};

/** A project of devbox or flox, and the variables under which the tool's stand-in is found. */
export function withStandIn(name) {
  const { file, text, script } = STAND_INS[name];
  const bin = scratch({ [name]: `#!/bin/bash\n${script}\n` });
  const folder = join(scratch(), AWKWARD);
  const setV = (value) => writeFiles(folder, { [file]: text(value) });
  setV("v");
  const env = { ...privateNix(), PATH: `${bin}:${process.env.PATH}`, SHELL: "/bin/fish", XDG_CACHE_HOME: scratch() };
  return { folder, env, setV };
}
