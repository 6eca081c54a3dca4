import { join } from "node:path";
import { SHELL_TOOLS } from "../../core/project/environment/providers/tools";
import { causeOf } from "../system/failure";
import { type BuildObserver, capture } from "./capture";
import { direnvEnvironment } from "./command-line";
import { differenceOf } from "./env-difference";
import { isAllowedByDirenv } from "./find";
import { changedAmong, conditionsOf, digestsOf, inputsOf, watchedByDirenv } from "./inputs";
import type { Shell, ShellSettings } from "./kinds";
import { observe } from "./observe";
import { Profile, type Snapshot, storePathsIn } from "./profile";

export interface LoadOptions extends BuildObserver {
  /** Builds even if nothing is known to have changed. */
  readonly force?: boolean;
  /** The project's files, in case the shell's Nix files do not name a call's paths literally. */
  readonly files?: readonly string[];
  readonly warn?: (message: string) => void;
}

export function isCurrent(shell: Shell, settings: ShellSettings, { conditions, inputs }: Snapshot): boolean {
  return conditions === conditionsOf(shell, settings) && changedAmong(inputs).length === 0;
}

/** The last environment that loaded successfully, even if it is out of date. Does not run Nix. */
export async function lastGood(shell: Shell, settings: ShellSettings): Promise<Snapshot | undefined> {
  if (shell.kind === "direnv" && !(await isAllowedByDirenv(shell.folder, settings))) return undefined;
  return new Profile(shell, settings).current();
}

/** Builds the shell and runs its hook. Nothing is cached. */
export async function captureWithInputs(shell: Shell, settings: ShellSettings, options: LoadOptions) {
  // Taken first, so that an edit during the build counts as a change.
  const before = digestsOf([...(await inputsOf(shell)), ...(options.files ?? [])]);
  const environment = await capture(shell, settings, options);
  const locks = ["flake.lock", ...Object.values(SHELL_TOOLS).map(({ lock }) => lock)];
  const inputs = {
    ...digestsOf(shell.kind === "direnv" ? watchedByDirenv(environment) : []),
    ...before,
    // The build itself writes these.
    ...digestsOf(locks.map((name) => join(shell.folder, name)).filter((path) => path in before)),
  };
  const outside = shell.kind === "direnv" ? direnvEnvironment(shell.folder, settings) : settings.env;
  return { environment, difference: differenceOf(outside, environment), inputs };
}

/** The cached environment if it is current, else a new one. A failure leaves the cache unchanged. */
export async function loadShell(shell: Shell, settings: ShellSettings, options: LoadOptions = {}): Promise<Snapshot> {
  const cached = options.force ? undefined : await lastGood(shell, settings);
  if (cached && isCurrent(shell, settings, cached)) return cached;
  const { environment, difference, inputs } = await captureWithInputs(shell, settings, options);
  const snapshot = { difference, inputs, conditions: conditionsOf(shell, settings) };
  try {
    await new Profile(shell, settings).add(snapshot, storePathsIn(environment, settings));
    await observe(shell, environment, settings.env, inputs);
  } catch (error) {
    options.warn?.(
      `The shell is loaded, but could not be cached, so Nix's garbage collection may remove it: ${causeOf(error)}`,
    );
  }
  return snapshot;
}
