import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { beforeAll, describe, expect, test } from "vitest";
import { openBrowser, QUIET_SETTINGS, startCodeServer } from "../../scripts/code-server.mjs";
import { vsix } from "../../scripts/project.mjs";
import { withDeadline } from "../support/deadline";
import { afterwards, ROOT, scratch, writeFiles } from "../support/files";
import { serve } from "../support/registry";
import { stepTitles } from "./step-titles";

/** "code-server", or the path of a desktop VS Code. scripts/test.mjs chooses. */
const EDITOR = process.env.TEST_EDITOR;
const DRIVER = join(import.meta.dirname, "driver");
const SUITE_LIMIT_SECONDS = 840;
const PAGE_LIMIT_MS = 60_000;

/** What a suite can ask of the page. */
const PAGE_STEPS = {
  screenshot: (page, name) =>
    page.screenshot({ path: join(ROOT, ".vscode-test/screenshots", `${name}.png`) }).then(() => ""),
  click: (page, selector) => page.locator(selector).first().click(),
  // A picker that has closed keeps its rows, hidden, until the next one opens.
  async text(page, selector) {
    const closed = page.locator(".quick-input-widget:not(:visible)");
    const isInClosedPicker = selector.startsWith(".quick-input") && (await closed.count()) > 0;
    return isInClosedPicker ? "" : (await page.locator(selector).allInnerTexts()).join("\n");
  },
  top: async (page, selector) => (await page.locator(selector).first().boundingBox())?.y,
  type: (page, text) => page.keyboard.type(text, { delay: 40 }),
  /** Answers whether Enter reached the button or link with these words. Nothing else gets the key. */
  async enterOn(page, words) {
    const outcome = await page.evaluateHandle((words) => {
      const outcome = { isReached: false };
      const guard = (event) => {
        outcome.isReached = event.target.matches("a, .monaco-button") && event.target.innerText === words;
        if (outcome.isReached) return;
        event.preventDefault();
        event.stopImmediatePropagation();
      };
      globalThis.addEventListener("keydown", guard, { capture: true, once: true });
      return outcome;
    }, words);
    // Released at once, the key comes up before a picker opens, which makes a walkthrough take the focus back.
    await page.keyboard.press("Enter");
    return outcome.evaluate(({ isReached }) => isReached);
  },
  async keys(page, names) {
    for (const key of names.split(" ")) await page.keyboard.press(key, { delay: 40 });
  },
};

async function inCodeServer({ profile, target, suite, settings, env, trusted }) {
  const { browser, page } = await openBrowser();
  afterwards(() => browser.close());
  page.setDefaultTimeout(PAGE_LIMIT_MS);
  const helper = await serve(({ url }, response) => {
    const [name, value] = url.slice(1).split("?").map(decodeURIComponent);
    PAGE_STEPS[name](page, value).then(
      (result) => response.end(String(result ?? "")),
      (error) => response.writeHead(500).end(error.message),
    );
  });
  const args = [
    "--auth",
    "none",
    "--vscode-option",
    "enable-smoke-test-driver",
    ...(trusted ? ["--disable-workspace-trust"] : []),
  ];
  const server = await startCodeServer({ profile, settings, env: { ...env, TEST_PAGE: helper.url }, args });
  afterwards(server.stop);
  const log = [];
  await page.exposeFunction("codeAutomationLog", (_, words) => log.push(String(words)));
  const ended = new Promise((resolve) => page.exposeFunction("codeAutomationExit", resolve));
  const remote = (path) => `vscode-remote://${server.host}${path}`;
  const payload = JSON.stringify([
    ["extensionDevelopmentPath", remote(DRIVER)],
    ["extensionTestsPath", remote(suite)],
  ]);
  await page.goto(
    `http://${server.host}/?${new URLSearchParams({ [target.endsWith(".code-workspace") ? "workspace" : "folder"]: target, payload })}`,
    { timeout: 120_000 },
  );
  const status = await ended;
  await browser.close();
  server.stop();
  if (status !== 0) throw new Error(`The suite ended with ${status}:\n${log.join("\n")}`);
}

async function inDesktop({ profile, target, suite, settings, env }) {
  const { resolveCliArgsFromVSCodeExecutablePath, runTests } = await import("@vscode/test-electron");
  const folders = [`--user-data-dir=${profile}/data`, `--extensions-dir=${profile}/extensions`];
  const [cli] = resolveCliArgsFromVSCodeExecutablePath(EDITOR);
  writeFiles(profile, { "data/User/settings.json": JSON.stringify({ ...QUIET_SETTINGS, ...settings }) });
  execFileSync(cli, [...folders, "--install-extension", vsix]);
  await runTests({
    vscodeExecutablePath: EDITOR,
    extensionDevelopmentPath: DRIVER,
    extensionTestsPath: suite,
    extensionTestsEnv: env,
    launchArgs: [target, ...folders],
  });
}

/** A stand-in for another extension, which runs `code` when the window opens. */
function installPeer(profile, id, code) {
  const [publisher, name] = id.split(".");
  const manifest = {
    publisher,
    name,
    version: "1.0.0",
    engines: { vscode: "^1.91.0" },
    main: "main.js",
    activationEvents: ["*"],
  };
  writeFiles(join(profile, "extensions", `${id}-1.0.0`), {
    "package.json": JSON.stringify(manifest),
    "main.js": `const vscode = require("vscode");\nexports.activate = () => { ${code} };`,
  });
}

/** Declares a test for each step of NAME.suite.ts. `prepare` gives `{ folders, settings, env, trusted, peers }`. */
export function editorSuite(name, prepare, { skip = false, needsPage = false } = {}) {
  const entry = join(import.meta.dirname, `${name}.suite.ts`);
  const titles = stepTitles(readFileSync(entry, "utf8"));

  describe.skipIf(!EDITOR || skip)(`${name}, in VS Code`, () => {
    let results;
    beforeAll(
      async () => {
        const { folders, settings = {}, env = {}, trusted = true, peers = {} } = await prepare();
        const profile = scratch({
          "all.code-workspace": JSON.stringify({ folders: folders.map((path) => ({ path })) }),
        });
        for (const [id, code] of Object.entries(peers)) installPeer(profile, id, code);
        const [suite, file] = [join(profile, "suite.js"), join(profile, "results.json")];
        await build({ entryPoints: [entry], outfile: suite, bundle: true, platform: "node", external: ["vscode"] });
        const target = folders.length > 1 ? join(profile, "all.code-workspace") : folders[0];
        // @vscode/test-electron always turns Workspace Trust off.
        if ((!trusted || needsPage) && EDITOR !== "code-server") return;
        const run = (EDITOR === "code-server" ? inCodeServer : inDesktop)({
          profile,
          target,
          suite,
          settings,
          trusted,
          env: { ...env, TEST_RESULTS: file },
        });
        const finishedSteps = () => (existsSync(file) ? readFileSync(file, "utf8") : "{}");
        await withDeadline(run, "the suite to end", () => `Finished steps: ${finishedSteps()}`, SUITE_LIMIT_SECONDS);
        results = JSON.parse(finishedSteps());
      },
      (SUITE_LIMIT_SECONDS + 60) * 1000,
    );

    test.for(titles)("%s", (title, { skip }) => {
      skip(!results, "needs code-server");
      expect(results[title]).toBe("passed");
    });
  });
}
