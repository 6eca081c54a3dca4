// A package must run without the help of the project's shell, even if we were started inside that shell.

import { delimiter } from "node:path";
import { type Variables, without } from "../system/process";
import type { ShellSettings } from "./kinds";
import { outerShellOf } from "./tool-commands";

/** These tell Ruby and the system's loader where to find code. */
const CODE_PATHS = /^(GEM_(HOME|PATH)|BUNDLER?_\w+|RUBY(OPT|LIB)|(DY)?LD_(\w+_)?LIBRARY_PATH)$/;
const IN_STORE = /\/[0-9a-z]{32}-/;
/** A shell may set these too, but they describe the machine. */
const OF_MACHINE = /^(NIX_PATH|(NIX_)?SSL_CERT_FILE|LOCALE_ARCHIVE\w*|TZDIR)$/;
const KEPT_WHEN_PURE = ["HOME", "USER", "LOGNAME", "LANG", "TZ", "TMPDIR"];

/** Removes a shell's store paths from lists such as PATH, and each other variable that names one. */
function withoutStorePaths(env: Variables): Variables {
  const entries = Object.entries(env).flatMap(([name, value = ""]) => {
    if (!IN_STORE.test(value) || OF_MACHINE.test(name)) return [[name, value] as const];
    const rest = /PATH$|_DIRS$/.test(name) ? value.split(delimiter).filter((it) => !IN_STORE.test(it)) : [];
    return rest.length > 0 ? [[name, rest.join(delimiter)] as const] : [];
  });
  return Object.fromEntries(entries);
}

/** The variables for a package's programs, which are in the folders `bins`. */
export function packageEnvironment({ env, pure, keep = [] }: ShellSettings, bins: readonly string[]): Variables {
  const pick = (names: readonly string[]) =>
    Object.fromEntries(Object.entries(env).filter(([name]) => names.includes(name)));
  const outside = without(outerShellOf(env).length > 0 ? withoutStorePaths(env) : env, CODE_PATHS);
  const own: Variables = { ...(pure ? pick(KEPT_WHEN_PURE) : outside), ...pick(keep) };
  return { ...own, PATH: [...bins, own.PATH || "/usr/bin:/bin"].join(delimiter) };
}
