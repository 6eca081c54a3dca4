// Takes the pictures in media/screenshots again, from the packaged extension in a real VS Code, and renders the icon.
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { installCodeServer, openBrowser, startCodeServer } from "./code-server.mjs";
import { isolated } from "./isolate.mjs";
import { buildPackage, install, must, root } from "./project.mjs";

const THEMES = { dark: "Default Dark Modern", light: "Default Light Modern" };
const folder = join(root, "media/screenshots");

async function renderIcon() {
  const { browser, page } = await openBrowser({ width: 256, height: 256 });
  await page.setContent(`<body style="margin: 0">${readFileSync(join(root, "media/icon.svg"), "utf8")}</body>`);
  await page.screenshot({ path: join(root, "media/icon.png"), omitBackground: true });
  await browser.close();
}

async function pose(page, shoot) {
  const command = async (text) => {
    await page.keyboard.press("F1");
    await page.locator(".quick-input-box input").fill(text);
    await page.waitForTimeout(900);
    await page.keyboard.press("Enter");
    await page.waitForTimeout(900);
  };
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
  await command("gemset.nix");
  await command(">Explorer: Focus on Gems View");
  await page.getByRole("button", { name: /Explorer Section/ }).click();
  const rows = page.locator('[aria-label="Gems"] .monaco-list-row');
  for (const gem of ["jekyll", "jekyll-sass-converter"])
    await rows
      .filter({ has: page.getByText(gem, { exact: true }) })
      .locator(".monaco-tl-twistie")
      .click();
  // A lens that arrives after the text is left above the first visible line.
  await page.mouse.move(1200, 400);
  await page.mouse.wheel(0, -500);
  await page.getByText("gems in step").waitFor();
  await shoot("gems-view");

  await command("Gemfile.lock");
  await command("@sass-embedded");
  await command(">Show or Focus Hover");
  await shoot("hover");
  await page.keyboard.press("Escape");

  await command(">View: Close All Editors");
  await command(">Welcome: Open Walkthrough...");
  await page.keyboard.type("Ruby on Nix");
  await page.waitForTimeout(900);
  await page.keyboard.press("Enter");
  await page.getByText("See what Nix would say").first().click();
  await shoot("walkthrough");
}

async function shootTheme(name, theme) {
  const profile = mkdtempSync(join(tmpdir(), "ruby-on-nix-screenshots-"));
  const site = join(profile, "jekyll-site");
  cpSync(join(root, "examples/jekyll-site"), site, { recursive: true });
  const settings = {
    "workbench.colorTheme": theme,
    "rubyOnNix.offline": true,
    "rubyOnNix.systems": ["x86_64-linux"],
    "editor.minimap.enabled": false,
    "window.commandCenter": false,
    "window.title": "${rootName}",
    "editor.hover.above": false,
  };
  const server = await startCodeServer({
    profile,
    settings,
    env: { HOME: profile },
    args: ["--auth", "none", "--disable-workspace-trust"],
  });
  const { browser, page } = await openBrowser({ width: 1500, height: 780 });
  try {
    await page.goto(`http://${server.host}/?folder=${site}`);
    await pose(page, async (scene) => {
      await page.waitForTimeout(1500);
      await page.screenshot({ path: join(folder, `${scene}-${name}.png`) });
    });
  } catch (error) {
    await page.screenshot({ path: join(root, ".vscode-test/screenshots/failure.png") });
    throw error;
  } finally {
    await browser.close();
    server.stop();
    rmSync(profile, { recursive: true, force: true, maxRetries: 3 });
  }
}

if (process.argv[2] === "--icon") await renderIcon();
else if (process.argv[2] === "--shoot")
  for (const [name, theme] of Object.entries(THEMES)) await shootTheme(name, theme);
else {
  install();
  installCodeServer();
  mkdirSync(folder, { recursive: true });
  must(...isolated(process.execPath, [import.meta.filename, "--icon"]));
  buildPackage();
  must(...isolated(process.execPath, [import.meta.filename, "--shoot"]));
}
