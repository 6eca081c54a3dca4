import { existsSync } from "node:fs";
import { join } from "node:path";
import { Disposable, extensions } from "vscode";
import { isWithin, outerShellOf, realPath } from "../../../server/src/host/shell";

const DIRENV = "mkhl.direnv";
/** The direnv extension sends no events. It only sets variables in the process that all extensions share. */
const POLL_MS = 1000;

/** Whether it is up to direnv's extension to give the folder's shell to the other extensions. */
export function isServedByDirenv(folder: string): boolean {
  return extensions.getExtension(DIRENV) !== undefined && existsSync(join(folder, ".envrc"));
}

/** The folder of the .envrc that direnv's extension has loaded. For a blocked .envrc it sets no variable. */
function loadedFolder(): string | undefined {
  return extensions.getExtension(DIRENV) && process.env.DIRENV_DIR?.replace(/^-/, "");
}

export function isLoadedByDirenv(folder: string): boolean {
  const loaded = loadedFolder();
  const isNixShell = outerShellOf(process.env).some(([name, value]) => value && name !== "DIRENV_DIR");
  return !!loaded && isNixShell && (isWithin(loaded, folder) || isWithin(loaded, realPath(folder)));
}

export function watchDirenv(onChange: () => void): Disposable {
  const stateNow = () => `${loadedFolder()} ${process.env.DIRENV_DIFF}`;
  let state = stateNow();
  const timer = setInterval(() => {
    if (state !== stateNow()) onChange();
    state = stateNow();
  }, POLL_MS);
  return new Disposable(() => clearInterval(timer));
}
