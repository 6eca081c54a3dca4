// A real VS Code without a desktop: code-server, shown in Chromium. The tests, the screenshots and the demo use it.
import { spawn } from "node:child_process";
import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { attempt, findProgram, must, root, vsix } from "./project.mjs";

const VERSION = "4.139.1";
const NODE_PACKAGE = `node-${process.platform === "darwin" && process.arch === "arm64" ? "bin-" : ""}${process.platform}-${process.arch}`;
const home = join(root, ".vscode-test/code-server");
const condaPrefix = join(home, "node");
const entry = join(home, "node_modules/code-server/out/node/entry.js");

export const QUIET_SETTINGS = {
  "telemetry.telemetryLevel": "off",
  "chat.disableAIFeatures": true,
  "json.schemaDownload.enable": false,
  "extensions.ignoreRecommendations": true,
  "files.autoSave": "off",
  "git.enabled": false,
  "workbench.startupEditor": "none",
  "workbench.welcomePage.walkthroughs.openOnInstall": false,
  "workbench.secondarySideBar.defaultVisibility": "hidden",
  "security.workspace.trust.startupPrompt": "never",
  // The terminal's text is then in the page.
  "terminal.integrated.gpuAcceleration": "off",
};

export function findChromium() {
  return ["chromium", "chromium-browser", "google-chrome"].map(findProgram).find(Boolean);
}

const npmInstall = (cwd, ...args) => must("npm", ["install", "--ignore-scripts", "--loglevel=error", ...args], { cwd });

/** code-server needs a newer Node than we do. The copy in npm is not from Node's makers, so it comes second. */
function installNode() {
  const create = ["create", "--yes", "--quiet", "--prefix", condaPrefix, "--override-channels", "-c", "conda-forge"];
  if (findProgram("micromamba") && attempt("micromamba", [...create, "nodejs=24"])) return;
  rmSync(condaPrefix, { recursive: true, force: true });
  npmInstall(home, "--save-exact", `${NODE_PACKAGE}@24.24.0`);
}

/** About 750 MB, once. */
export function installCodeServer() {
  const done = join(home, `installed-${VERSION}`);
  const vscode = join(home, "node_modules/code-server/lib/vscode");
  if (existsSync(done)) return;
  mkdirSync(home, { recursive: true });
  writeFileSync(join(home, "package.json"), '{ "private": true }');
  installNode();
  npmInstall(home, "--save-exact", `code-server@${VERSION}`);
  npmInstall(vscode, "--omit=dev");
  npmInstall(join(vscode, "extensions"), "--omit=dev");
  rmSync(join(vscode, "extensions/copilot"), { recursive: true, force: true });
  writeFileSync(done, "");
}

/** Starts it on loopback, with the packaged extension in a clean profile under `profile`. */
export async function startCodeServer({ profile, settings = {}, env = {}, args = [] }) {
  const node = join(existsSync(condaPrefix) ? condaPrefix : join(home, "node_modules", NODE_PACKAGE), "bin/node");
  const folders = [
    "--user-data-dir",
    join(profile, "data"),
    "--extensions-dir",
    join(profile, "extensions"),
    "--config",
    join(profile, "config.yaml"),
  ];
  const options = { env: { ...process.env, EXTENSIONS_GALLERY: "{}", ...env } };
  mkdirSync(join(profile, "data/User"), { recursive: true });
  writeFileSync(join(profile, "data/User/settings.json"), JSON.stringify({ ...QUIET_SETTINGS, ...settings }));
  must(node, [entry, ...folders, "--install-extension", vsix], { ...options, stdio: "ignore" });

  const quiet = ["telemetry", "update-check", "proxy", "getting-started-override"].map((it) => `--disable-${it}`);
  const all = [
    entry,
    ...folders,
    "--bind-addr",
    "127.0.0.1:0",
    "--ignore-last-opened",
    ...quiet,
    "--vscode-option",
    "disable-experiments",
    ...args,
  ];
  const server = spawn(node, all, { ...options, detached: true, stdio: ["ignore", "pipe", "pipe"] });
  const stop = () => {
    process.off("exit", stop);
    if (server.exitCode === null) process.kill(-server.pid, "SIGKILL");
  };
  process.on("exit", stop);
  let log = "";
  const port = await new Promise((resolve, reject) => {
    setTimeout(() => reject(new Error(`code-server did not start in two minutes:\n${log}`)), 120_000).unref();
    server.on("exit", () => reject(new Error(`code-server ended:\n${log}`)));
    for (const stream of [server.stdout, server.stderr]) {
      stream.on("data", (text) => {
        const found = /listening on http:\/\/127\.0\.0\.1:(\d+)/.exec((log += text))?.[1];
        if (found) resolve(found);
      });
    }
  });
  return { host: `127.0.0.1:${port}`, stop };
}

/** A page of a Chromium that can reach nothing but loopback. */
export async function openBrowser(viewport = { width: 1280, height: 800 }) {
  const { chromium } = await import("playwright-core");
  const args = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
  ];
  const browser = await chromium.launch({
    executablePath: findChromium(),
    args: [...args, "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
  });
  const context = await browser.newContext({ viewport, serviceWorkers: "block" });
  await context.route(
    (url) => url.protocol.startsWith("http") && url.hostname !== "127.0.0.1",
    (route) => route.abort(),
  );
  return { browser, page: await context.newPage() };
}
