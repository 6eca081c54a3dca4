import { basename, dirname } from "node:path";
import type { VerifyCommand, VerifyFailure, VerifyResult } from "../../../core/explain/verify-result";
import { type Layout, NIX_FOLDERS } from "../../../core/project/discovery/layout";
import { redact } from "../../../core/text/secrets";
import { keepingOn } from "../../shell/build";
import { BuildProgress } from "../../shell/build-progress";
import { BuildFailure, type BuildObserver } from "../../shell/capture";
import type { Shell, ShellSettings } from "../../shell/kinds";
import { withWholeLogs } from "../../shell/nix-logs";
import { runCommand } from "../../shell/run-command";
import type { Variables } from "../../system/process";
import type { Setup } from "../plans/propose";

export interface VerifyOptions {
  readonly settings: ShellSettings;
  /** Chooses one of the folder's shells. The default is the remembered one, or else the first. */
  readonly choose?: (folder: string) => Promise<Shell>;
  /** The shell that an editor's user has picked. Unlike with `choose`, a project with only a package builds that. */
  readonly shell?: Shell;
  /** Builds the package, even if there is a shell. `name` is one such as "flake.nix#server". */
  readonly package?: { readonly name?: string };
  /** A line of Bash, in place of the project file's. If it is empty, no command runs. */
  readonly run?: string;
  /** Receives each line of output from Nix, the hook and the command, and each backtrace, with logins removed. */
  readonly log?: (line: string) => void;
  readonly warn?: (message: string) => void;
}

/** The steps that verifying a shell and verifying a package have in common. */
export class VerifyRun {
  readonly settings: ShellSettings;

  constructor(
    readonly setup: Setup,
    readonly layout: Layout,
    readonly options: VerifyOptions,
    readonly command: VerifyCommand | undefined,
  ) {
    this.settings = { ...keepingOn(options.settings), isReadOnly: true };
  }

  /** Where the project's programs run. A Gemfile in a nix folder belongs to the folder above. */
  get cwd(): string {
    const { root } = this.layout;
    return NIX_FOLDERS.includes(basename(root)) ? dirname(root) : root;
  }

  private readonly show = (text: string) => this.options.log?.(redact(text));

  /** Shows Nix's progress while `work` runs. Returns what it has built, or the result that says why it could not. */
  async build<T>(
    target: VerifyResult["target"],
    work: (observer: BuildObserver) => Promise<T>,
  ): Promise<{ built: T } | { failed: VerifyResult }> {
    const { signal, progress } = this.setup;
    const display = new BuildProgress(this.show, (step) => progress?.(step));
    progress?.(`Building ${target.name}`);
    try {
      return { built: await work({ signal, onOutput: (text) => display.write(text) }) };
    } catch (error) {
      if (!(error instanceof BuildFailure)) throw error;
      const log = await withWholeLogs(error.log.trim() || error.message, this.settings, signal);
      return { failed: { target, failures: [{ stage: target.kind, log }] } };
    } finally {
      display.end();
    }
  }

  /** Runs the command, unless loading the gems has failed. A gem that raised may only need the application first. */
  async finish(soFar: VerifyResult, env: Variables, suggestedCommand: string | undefined): Promise<VerifyResult> {
    const { command, cwd, setup, options } = this;
    const mayGoOn = (failure: VerifyFailure) => failure.stage === "gem" && failure.isFromGemCode;
    for (const failure of soFar.failures) if ("log" in failure) this.show(failure.log);
    if (!soFar.failures.every(mayGoOn)) return soFar;
    if (!command) return { ...soFar, suggestedCommand };
    setup.progress?.(`Running ${redact(command.line)}`);
    const observer = { signal: setup.signal, onLine: options.log && this.show, onSlow: options.warn };
    const failures = await runCommand(command.line, { cwd, env }, observer);
    return { ...soFar, command, failures: [...soFar.failures, ...failures] };
  }
}
