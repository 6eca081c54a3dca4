// Simulates mkmf, Ruby's libraries and other programs in Nix's Linux sandbox, given the needs that are provided.

import { posix } from "node:path";
import { isAlwaysThere, isHeader, libraryNamed, stemOf, TOOLS } from "../../../ruby/libraries";
import { isBundled } from "../bundled";
import type { Citation, GemSource, Need } from "../model";
import { type ScriptValue, TRUTHY, textsIn } from "./values";

/** The gem's folder, as the simulated script sees it. */
export const GEM_ROOT = "/gem";

export type Probe = Extract<Need, { kind: "library" | "tool" | "download" }>;

/** A call's outcome: its value, or that it raises, or that it ends the script. */
type Answer = { readonly value: ScriptValue } | "raises" | "aborts" | "exits";

export const CONSTANTS: Readonly<Record<string, ScriptValue>> = {
  RUBY_PLATFORM: "x86_64-linux",
  RUBY_ENGINE: "ruby",
  "Gem::Platform.local.os": "linux",
  "Gem.win_platform?": false,
  "Gem.java_platform?": false,
  $mingw: false,
  $mswin: false,
  $cygwin: false,
  CROSS_COMPILING: null,
};

const CONFIG: Readonly<Record<string, string>> = {
  host_os: "linux-gnu",
  target_os: "linux",
  arch: "x86_64-linux",
  host: "x86_64-pc-linux-gnu",
};

const SYSTEM_HEADER =
  /^(sys|ruby|linux|net|netinet|arpa|asm|mach|bits)\/|^(ruby\w*|std\w+|string\w*|c?type|errno|fcntl|float|limits|locale|math|signal|setjmp|time|unistd|pthread|poll|dlfcn|dirent|netdb|pwd|grp|shadow|termios?|sgtty|utmpx?|syslog|inttypes|assert|wchar|wctype|iconv|langinfo|malloc|alloca|endian|byteswap|execinfo|sched|semaphore|spawn|mqueue|glob|fnmatch|regex|libgen|ifaddrs|mntent|pty|link|elf|cpuid|\w*intrin|arm_\w+|st|re|intern|node|version)\.h$/;
const PROBES = /^(have|find)_(library|header)$|^(pkg_config|have_package|check_version\?|required_pkg_config_package)$/;
const COMMANDS = /^(system|xsystem|sh|`|exec|spawn|popen|xpopen|capture[23]e?)$/;
const WRITES = /^(open|write|binwrite|cook|chdir|cd|cp\w*|mv|ln\w*|copy\w*|mkdir\w*|touch|extract\w*|download\w*)$/;
const HTTP = /^(::)?(Net::HTTP|Down|HTTParty|Faraday|RestClient|OpenURI|Gem::RemoteFetcher)$/;

/** Identifies a library, tool or download. Different spellings of one library get the same key. */
export function keyOf(probe: Probe): string {
  if (probe.kind === "download") return "network";
  return probe.kind === "tool"
    ? `tool ${probe.name}`
    : (libraryNamed(probe.name)?.attribute ?? `? ${stemOf(probe.name)}`);
}

export class Sandbox {
  /** What the script has looked for, by its key. */
  readonly probes = new Map<string, Probe>();
  hasMakefile = false;
  /** The script may have called `create_makefile`, which writes a Makefile that compiles its C files. */
  mayCompile = false;
  private mayHaveWritten = false;

  constructor(
    private readonly gem: GemSource,
    private readonly isProvided: (key: string) => boolean,
  ) {}

  private has(probe: Probe): boolean {
    const key = keyOf(probe);
    if (!this.probes.has(key)) this.probes.set(key, probe);
    return this.isProvided(key);
  }

  /** Undefined (unknown) for a library that the system or the gem itself may have. */
  hasLibrary(name: string, at: Citation): boolean | undefined {
    if (isAlwaysThere(name) && !isHeader(name)) return true;
    if (SYSTEM_HEADER.test(name) || isBundled(this.gem, name)) return undefined;
    return this.has({ kind: "library", name, ...at });
  }

  private hasProgram(path: string, at: Citation): boolean | undefined {
    const name = posix.basename(path);
    if (TOOLS.has(name)) return this.has({ kind: "tool", name, ...at });
    if (/^(curl|wget)$/.test(name)) return this.has({ kind: "download", ...at });
    return /[-_]config\d*$/.test(name) && libraryNamed(name) ? this.hasLibrary(name, at) : undefined;
  }

  private command(method: string, line: string, at: Citation): Answer {
    const [program = "", verb] = line.trim().split(/\s+/);
    const isInstalled =
      program === "git" && verb === "clone" ? this.has({ kind: "download", ...at }) : this.hasProgram(program, at);
    if (isInstalled !== false) return { value: isInstalled && TRUTHY };
    // If the command has shell syntax, Ruby starts a shell, so a missing program does not raise.
    if (method === "`" && /[|&;<>$]/.test(line)) return { value: "" };
    return method.endsWith("system") ? { value: null } : "raises";
  }

  private file(method: string, args: readonly ScriptValue[], { file }: Citation): ScriptValue {
    const folder = posix.join(GEM_ROOT, file, "..");
    if (method === "pwd" || method === "getwd") return folder;
    const parts = textsIn(args);
    const [first = "", second] = parts;
    if (parts.length === 0 || parts.length < args.length) return method.endsWith("?") ? undefined : TRUTHY;
    if (method === "join") return posix.join(...parts);
    if (method === "dirname") return posix.dirname(first);
    if (method === "expand_path") return posix.resolve(folder, second ?? "", first);
    if (!/^(exists?|file|directory|executable)\?$/.test(method)) return undefined;
    const path = posix.resolve(folder, first);
    // The sandbox has none of the usual system folders.
    if (!path.startsWith(`${GEM_ROOT}/`)) return /^\/(usr|opt|sw)\//.test(path) ? false : undefined;
    return this.gemHas(path) || (this.mayHaveWritten ? undefined : false);
  }

  /** Whether the gem comes with this file or folder. */
  gemHas(path: string): boolean {
    const name = posix.relative(GEM_ROOT, path);
    return this.gem.names.some((it) => it === name || it.startsWith(`${name}/`));
  }

  private isDownload(receiver: string, method: string, [first]: readonly ScriptValue[]): boolean {
    const isAddress = typeof first === "string" && /^(https?|ftp):/.test(first);
    if (HTTP.test(receiver)) return /^(get|start|download|open_uri|fetcher|get_response)$/.test(method);
    if (method === "open") return receiver === "URI" || isAddress || /^URI(\.parse)?\(/.test(receiver);
    // mini_portile downloads nothing if the gem ships the archive.
    return method === "cook" && !this.gem.names.some((name) => /\.(tar\.\w+|tgz|zip)$/.test(name));
  }

  /** Simulates a method that the script does not define. `receiver` is source text. Undefined for an unknown method. */
  call(receiver: string, method: string, args: readonly ScriptValue[], at: Citation): Answer | undefined {
    const [first, second, third] = args;
    const name = typeof first === "string" ? first : undefined;
    this.mayHaveWritten ||= COMMANDS.test(method) || WRITES.test(method);
    const isBare = /^(|Kernel|Process|MakeMakefile|self)$/.test(receiver);
    if (isBare && /^(raise|fail)$/.test(method)) return "raises";
    if (isBare && /^exit!?$/.test(method))
      return args.length === 0 || first === 0 || first === true ? "exits" : "aborts";
    if (isBare && method === "abort") return "aborts";
    if (/^(create_\w*makefile|dummy_makefile)$/.test(method) || textsIn(args).some((it) => /(^|\/)Makefile$/.test(it)))
      this.hasMakefile = true;
    this.mayCompile ||= method === "create_makefile";
    // It runs the system's package manager.
    if (receiver === "NativePackageInstaller") return { value: false };
    if (PROBES.test(method) && first !== undefined) {
      const names = [textsIn([first])[0] ?? [], method === "have_library" ? textsIn([third]) : []].flat();
      const found = names.map((it) => this.hasLibrary(it, at));
      return { value: found.includes(false) ? false : (found.length > 0 && !found.includes(undefined)) || undefined };
    }
    if (/^have_(func|type|const|macro|var)$/.test(method))
      return {
        value: textsIn([second]).some((it) => libraryNamed(it) && this.hasLibrary(it, at) === false)
          ? false
          : undefined,
      };
    if (/^find_executable0?$/.test(method)) return { value: name && this.hasProgram(name, at) };
    if (COMMANDS.test(method) && name) return this.command(method, textsIn(args).join(" "), at);
    if (this.isDownload(receiver, method, args))
      return this.has({ kind: "download", ...at }) ? { value: TRUTHY } : "raises";
    if (/^(with_config|enable_config|arg_config)$/.test(method)) return { value: args.length > 1 ? second : null };
    if (method === "dir_config") return { value: args.length > 1 ? [second, third] : [null, null] };
    if (receiver === "ENV" && name && !/^(PATH|HOME|CC|CXX|TMPDIR)$/.test(name))
      return { value: method === "fetch" ? second : null };
    if (receiver === "ARGV") return { value: /^(include\?|delete)$/.test(method) ? null : undefined };
    if (receiver.endsWith("CONFIG") && name) return { value: Object.hasOwn(CONFIG, name) ? CONFIG[name] : undefined };
    return /^(::)?(File|Dir)$/.test(receiver) ? { value: this.file(method, args, at) } : undefined;
  }
}
