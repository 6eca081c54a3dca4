import { without } from "../system/process";
import type { ShellSettings } from "./kinds";

/** A copy from before any shell is shared with other extensions, so that one shell never starts from another. */
export const STARTING_ENVIRONMENT = without(process.env, /^(ELECTRON|VSCODE)_/);

function stringsOf(value: unknown): string[] {
  return Array.isArray(value) ? value.filter((it) => typeof it === "string") : [];
}

/** A number or boolean is written the same way in JSON and in Nix. */
function namedStringsOf(value: unknown): Record<string, string> {
  const entries = typeof value === "object" && value !== null ? Object.entries(value) : [];
  return Object.fromEntries(entries.map(([name, it]) => [name, typeof it === "string" ? it : JSON.stringify(it)]));
}

/** `get` returns an editor's setting below `rubyOnNix`, such as "shell.pure". */
export function shellSettingsOf(get: (key: string) => unknown): ShellSettings {
  return {
    env: STARTING_ENVIRONMENT,
    nixPath: stringsOf([get("nixPath")])[0],
    offline: get("offline") === true,
    pure: get("shell.pure") === true,
    keep: stringsOf(get("shell.keep")),
    arg: namedStringsOf(get("shell.arg")),
    argstr: namedStringsOf(get("shell.argstr")),
    include: stringsOf(get("shell.include")),
  };
}
