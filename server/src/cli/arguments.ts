import { parseArgs } from "node:util";
import { nearest } from "../core/text/spelling";
import { messageOf } from "../core/text/words";

/** The command was called wrongly. */
export class UsageError extends Error {}

/** One option, as Node's `parseArgs` takes it, with its line in the help. `value` names what follows the flag. */
type Option = { readonly short?: string; readonly help: string } & (
  { readonly type: "boolean" } | { readonly type: "string"; readonly value: string; readonly multiple?: boolean }
);

export type Options = Readonly<Record<string, Option>>;

interface CommandDefinition<T extends Options> {
  /** One line for the list of commands. */
  readonly summary: string;
  /** The command's name and arguments, without its options. */
  readonly usage: string;
  readonly maxPositionals: number;
  readonly options: T;
  /** Resolves to the exit status. */
  run(parsed: ReturnType<typeof parse<T>>, signal: AbortSignal): Promise<number>;
}

export interface Subcommand {
  readonly summary: string;
  readonly help: string;
  run(args: string[], signal: AbortSignal): Promise<number>;
}

/** The same table of options is used to parse the arguments and to write the help. */
export function defineCommand<const T extends Options>(definition: CommandDefinition<T>): Subcommand {
  const { summary, usage, maxPositionals, options } = definition;
  return {
    summary,
    help: `${summary}.\n\nUsage: ruby-on-nix ${usage}\n\n${describeOptions(options)}`,
    run: (args, signal) => definition.run(parse(args, options, maxPositionals), signal),
  };
}

function describeOptions(options: Options): string {
  const rows = Object.entries(options).map(([name, option]) => {
    const flag = option.short ? `-${option.short}, --${name}` : `--${name}`;
    if (option.type === "boolean") return { flag, help: option.help };
    return { flag: `${flag} ${option.value}`, help: option.multiple ? `${option.help}; repeatable` : option.help };
  });
  const width = Math.max(...rows.map(({ flag }) => flag.length));
  return rows.map(({ flag, help }) => `  ${flag.padEnd(width)}  ${help}`).join("\n");
}

function parse<T extends Options>(args: string[], options: T, maxPositionals: number) {
  try {
    const parsed = parseArgs({ args, options, allowPositionals: true });
    if (parsed.positionals.length > maxPositionals)
      throw new Error(`Unexpected argument '${parsed.positionals[maxPositionals]}'`);
    return parsed;
  } catch (error) {
    const [sentence = ""] = messageOf(error).split(/\.\s/);
    const meant = nearest(/^Unknown option '--(.*)'/.exec(sentence)?.[1] ?? "", Object.keys(options));
    const hint = meant ? ` Did you mean --${meant}?` : "";
    throw new UsageError(`${sentence}.${hint}`);
  }
}

export function oneOf<const T extends string>(
  flag: string,
  value: string | undefined,
  choices: readonly T[],
): T | undefined {
  const choice = choices.find((it) => it === value);
  if (value !== undefined && !choice) throw new UsageError(`${flag} takes ${choices.join(", ")}, not '${value}'.`);
  return choice;
}

export function rubyAttribute(value: string | undefined): string | undefined {
  if (value === undefined || /^[A-Za-z_][\w-]*$/.test(value)) return value;
  throw new UsageError(`--ruby takes the name of a Ruby package in nixpkgs, such as ruby_3_4, not '${value}'.`);
}
