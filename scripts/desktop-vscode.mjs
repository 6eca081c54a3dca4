// Desktop VS Code for the editor suites.
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";

/**
 * On macOS, VS Code 1.131 and later have no `Contents/MacOS/Electron`, which is the path that @vscode/test-electron 2
 * gives. The program beside it is named `Code`. Version 3 of that package knows this, but needs Node 22.
 */
export function executableNear(path) {
  return [path, join(dirname(path), "Code")].find((it) => existsSync(it));
}

/** The path of the newest VS Code, or undefined where it cannot be downloaded. */
export async function downloadVSCode() {
  const { downloadAndUnzipVSCode } = await import("@vscode/test-electron");
  return downloadAndUnzipVSCode().then(executableNear, () => undefined);
}
