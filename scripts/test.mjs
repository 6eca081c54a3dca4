// Installs what the tests need, runs them, and ends with one line that counts them. Arguments go to vitest.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { findChromium, installCodeServer } from "./code-server.mjs";
import { downloadVSCode } from "./desktop-vscode.mjs";
import { isolated } from "./isolate.mjs";
import { installPrograms } from "./programs.mjs";
import { attempt, install, root } from "./project.mjs";

const VITEST = "node_modules/vitest/vitest.mjs";
const given = process.argv.slice(2);

function selectsEditorSuite() {
  const files = execFileSync(process.execPath, [VITEST, "list", "--filesOnly", ...given], { cwd: root });
  return files.includes("test/editor/");
}

/** VS Code itself where it can be downloaded and shown, else code-server. CI always takes code-server. */
async function chooseEditor() {
  const hasScreen = process.platform !== "linux" || process.env.DISPLAY || process.env.WAYLAND_DISPLAY;
  if (hasScreen && !process.env.CI && process.env.TEST_EDITOR !== "code-server") {
    const path = await downloadVSCode();
    if (path) return path;
  }
  if (!findChromium() || process.platform === "win32") return "";
  installCodeServer();
  return "code-server";
}

install();
const needsEditor = selectsEditorSuite();
installPrograms({ needsEditor });
const env = { ...process.env, TEST_EDITOR: needsEditor ? await chooseEditor() : "" };
const folder = mkdtempSync(join(tmpdir(), "ruby-on-nix-report-"));
const report = join(folder, "report.json");
const args = [VITEST, "run", "--reporter=default", "--reporter=json", `--outputFile.json=${report}`, ...given];
// Desktop VS Code needs its display, and a real nixpkgs its binary cache.
const needsNetwork = env.TEST_EDITOR.includes("/") || env.TEST_NIXPKGS;
const ok = attempt(...(needsNetwork ? [process.execPath, args] : isolated(process.execPath, args)), { env });
const { numPassedTests, numFailedTests, numPendingTests, testResults } = JSON.parse(readFileSync(report, "utf8"));
rmSync(folder, { recursive: true });

const skipped = testResults.filter(({ assertionResults }) =>
  assertionResults.some(({ status }) => status === "skipped"),
);
if (skipped.length > 0)
  console.log(`${skipped.length} suites were skipped, in whole or in part, for want of a program or of ../shared.`);
if (needsEditor) console.log(`The editor suites ran in: ${env.TEST_EDITOR || "no editor"}`);
// A suite that cannot load fails without a failed test.
console.log(
  `${numPassedTests} passed, ${numFailedTests || Number(!ok)} failed${numPendingTests > 0 ? `, ${numPendingTests} skipped` : ""}`,
);
process.exitCode = ok ? 0 : 1;
