// Takes the pictures in media/screenshots again, from the packaged extension in a real VS Code, and renders the icon.
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { installCodeServer, openBrowser, startCodeServer } from "./code-server.mjs";
import { isolated } from "./isolate.mjs";
import { buildPackage, install, must, root } from "./project.mjs";

const THEMES = { dark: "Default Dark Modern", light: "Default Light Modern" };
/** The scenes that the docs show in the dark theme. They show all others in the light one. */
const DARK_SCENES = ["quick-fix", "hover"];
const folder = join(root, "media/screenshots");

async function renderIcon() {
  const { browser, page } = await openBrowser({ width: 256, height: 256 });
  await page.setContent(`<body style="margin: 0">${readFileSync(join(root, "media/icon.svg"), "utf8")}</body>`);
  await page.screenshot({ path: join(root, "media/icon.png"), omitBackground: true });
  await browser.close();
}

/** Runs a command from the palette, or opens a file. */
async function commandOn(page, text) {
  await page.keyboard.press("F1");
  await page.locator(".quick-input-box input").fill(text);
  await page.waitForTimeout(900);
  await page.keyboard.press("Enter");
  await page.waitForTimeout(900);
}

/** VS Code drops its request for a lens if the focus leaves first. */
async function openGemset(page) {
  await commandOn(page, "gemset.nix");
  await page.locator(".codelens-decoration", { hasText: "gems" }).waitFor();
}

async function poseExample(page, shoot) {
  const command = (text) => commandOn(page, text);
  await page
    .getByRole("treeitem", { name: /^Gemfile\b(?!\.)/ })
    .first()
    .dblclick();
  await page.locator(".squiggly-error").first().waitFor();
  await command(">View: Focus Problems");
  await command(">Explorer: Focus on Gems View");
  await command(":3:8");
  await page.keyboard.press("ControlOrMeta+.");
  await page.locator(".action-widget").first().waitFor();
  await shoot("quick-fix");
  await page.keyboard.press("Escape");

  await command(">View: Close Panel");
  await openGemset(page);
  await command(">Explorer: Focus on Gems View");
  await page.getByRole("button", { name: /Explorer Section/ }).click();
  const rows = page.locator('[aria-label="Gems"] .monaco-list-row');
  for (const gem of ["jekyll", "jekyll-sass-converter"])
    await rows
      .filter({ has: page.getByText(gem, { exact: true }) })
      .locator(".monaco-tl-twistie")
      .click();
  await shoot("gems-view");
}

async function poseRails(page, shoot) {
  const command = (text) => commandOn(page, text);
  const toast = (words) => page.locator(".notifications-toasts").getByText(words).waitFor();
  await page.locator(".statusbar-item", { hasText: "Nix shell" }).waitFor();
  await openGemset(page);
  await command(">Explorer: Focus on Gems View");
  await command(">View: Focus Problems");
  await shoot("problems");

  await command(">View: Close Panel");
  await command("Gemfile");
  await page.getByText("→").waitFor();
  await command(":16:8");
  await command(">Show or Focus Hover");
  await shoot("hover");
  await page.keyboard.press("Escape");

  await command(">Ruby on Nix: Add gem");
  await page.keyboard.type("rsepc\n");
  await toast("Did you mean");
  await shoot("failure-gem");
  await command(">Notifications: Clear All Notifications");
  await command(">Show or Focus Hover");
  await page.locator(".monaco-hover a", { hasText: /^Update$/ }).click();
  await toast("Updated puma");
  await shoot("update");
}

/** The tests' stale Rails project, whose registry runs in this process. */
async function loadRails(profile) {
  const { build } = await import("esbuild");
  const outfile = join(profile, "rails.mjs");
  await build({
    entryPoints: [join(root, "test/support/rails.ts")],
    outfile,
    bundle: true,
    platform: "node",
    format: "esm",
  });
  return (await import(outfile)).staleRails("https://rubygems.org");
}

/** Each makes its project in `site`, and gives its settings and its poses. */
const SITES = {
  "jekyll-site"(site) {
    cpSync(join(root, "examples/jekyll-site"), site, { recursive: true });
    return { own: { "rubyOnNix.offline": true }, pose: poseExample };
  },
  async shop(site, profile) {
    const { files, server } = await loadRails(profile);
    mkdirSync(site);
    for (const [name, text] of Object.entries(files)) writeFileSync(join(site, name), text);
    return { env: { BUNDLE_MIRROR__ALL: server.url }, pose: poseRails, close: server.close };
  },
};

async function shootTheme(name, theme, siteName) {
  const profile = mkdtempSync(join(tmpdir(), "ruby-on-nix-screenshots-"));
  const site = join(profile, siteName);
  const { own, env, pose, close } = await SITES[siteName](site, profile);
  const settings = {
    "workbench.colorTheme": theme,
    ...own,
    "rubyOnNix.systems": ["x86_64-linux"],
    "editor.minimap.enabled": false,
    "window.commandCenter": false,
    "window.title": "${rootName}",
    "editor.hover.above": false,
  };
  const server = await startCodeServer({
    profile,
    settings,
    env: { ...env, HOME: profile },
    args: ["--auth", "none", "--disable-workspace-trust"],
  });
  const { browser, page } = await openBrowser({ width: 1500, height: 780 });
  try {
    await page.goto(`http://${server.host}/?folder=${site}`);
    await pose(page, async (scene) => {
      await page.waitForTimeout(1500);
      if (DARK_SCENES.includes(scene) === (name === "dark"))
        await page.screenshot({ path: join(folder, `${scene}-${name}.png`) });
    });
  } catch (error) {
    await page.screenshot({ path: join(root, ".vscode-test/screenshots/failure.png") });
    throw error;
  } finally {
    await browser.close();
    server.stop();
    close?.();
    rmSync(profile, { recursive: true, force: true, maxRetries: 3 });
  }
}

if (process.argv[2] === "--icon") await renderIcon();
else if (process.argv[2] === "--shoot")
  for (const [name, theme] of Object.entries(THEMES))
    for (const site of Object.keys(SITES)) await shootTheme(name, theme, site);
else {
  install();
  installCodeServer();
  mkdirSync(folder, { recursive: true });
  must(...isolated(process.execPath, [import.meta.filename, "--icon"]));
  buildPackage();
  must(...isolated(process.execPath, [import.meta.filename, "--shoot"]));
}
