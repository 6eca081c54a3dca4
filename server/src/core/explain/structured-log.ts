// Nix's `--log-format internal-json`, which records which builder printed each line.

/** From Nix's `ActivityType`, `ResultType` and `Verbosity`. */
const BUILD = 105;
const BUILD_LOG_LINE = 101;
const INFO = 3;

interface NixEvent {
  readonly action?: unknown;
  readonly id?: unknown;
  readonly type?: unknown;
  readonly level?: unknown;
  readonly text?: unknown;
  readonly msg?: unknown;
  readonly fields?: unknown;
}

/** Returns a name like "ruby3.3-rack-3.1.16" for a derivation's path. */
export function derivationNameOf(path: string): string {
  return path.replace(/^.*\/[0-9a-z]{32}-|\.drv$/g, "");
}

function eventOf(line: string): NixEvent | undefined {
  try {
    return line.startsWith("@nix {") ? (JSON.parse(line.slice("@nix ".length)) as NixEvent) : undefined;
  } catch {
    return undefined;
  }
}

/** Turns that log into the text of `nix build -L`, with each builder's whole name before its lines. */
export class StructuredLog {
  private readonly builders = new Map<unknown, string>();

  /** Undefined for an event that prints nothing. A line that is not an event is returned unchanged. */
  textOf(line: string): string | undefined {
    const event = eventOf(line);
    if (!event) return line;
    const { action, id, type, level, text, msg, fields } = event;
    const first: unknown = Array.isArray(fields) ? fields[0] : undefined;
    if (action === "start" && type === BUILD && typeof first === "string")
      this.builders.set(id, derivationNameOf(first));
    if (action === "result")
      return type === BUILD_LOG_LINE && typeof first === "string"
        ? `${this.builders.get(id) ?? "builder"}> ${first}`
        : undefined;
    const message = action === "msg" ? msg : text;
    return typeof message === "string" && message !== "" && Number(level) <= INFO ? message : undefined;
  }
}
