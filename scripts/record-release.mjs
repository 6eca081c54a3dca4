// Records what a release offers, by running its build: node scripts/record-release.mjs [FOLDER]
// FOLDER is a built checkout of the release, by default this one. test/releases holds later versions to the record.
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { createMessageConnection } from "vscode-languageserver/node";
import { root } from "./project.mjs";

const release = resolve(process.argv[2] ?? root);
const program = join(release, "dist/cli.js");
const records = join(root, "test/releases");
const readJson = (...path) => JSON.parse(readFileSync(join(...path), "utf8"));
const { version, contributes } = readJson(release, "package.json");
const target = join(records, `${version}-offered.json`);
if (existsSync(target)) throw new Error(`${target} exists. The record of a release is never changed.`);

const SYSTEM = ["--offline", "--system", "x86_64-linux"];
const temporary = mkdtempSync(join(tmpdir(), "ruby-on-nix-record-"));

/** Its name is always "app", since a fix's title may hold it. */
function folderWith(files) {
  const folder = join(mkdtempSync(join(temporary, "project-")), "app");
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  return folder;
}

/** Runs the release with none of the user's settings, and gives its output. */
function run(cwd, args, cache = {}) {
  const env = { PATH: process.env.PATH, HOME: temporary, XDG_CACHE_HOME: folderWith(cache), NIX_PATH: "" };
  return spawnSync(process.execPath, [program, ...args], { cwd, env, encoding: "utf8" }).stdout;
}

function flags() {
  const commands = run(temporary, ["--help"]).match(/(?<=^ {2})\w+/gm);
  const flagsOf = (command) => run(temporary, [command, "--help"]).match(/(?<= )--?[a-zA-Z][a-zA-Z-]*/g);
  return Object.fromEntries(commands.map((command) => [command, [...new Set(flagsOf(command))].sort().join(" ")]));
}

async function serverCommands() {
  const server = spawn(process.execPath, [program, "lsp", "--stdio"]);
  const connection = createMessageConnection(server.stdout, server.stdin);
  connection.listen();
  const { capabilities } = await connection.sendRequest("initialize", { rootUri: null, capabilities: {} });
  connection.dispose();
  server.kill();
  return capabilities.executeCommandProvider.commands;
}

function settings() {
  const properties = [contributes.configuration].flat().flatMap((it) => Object.entries(it.properties));
  return Object.fromEntries(
    properties.map(([key, it]) => [key, { type: it.type, default: it.default, enum: it.enum }]),
  );
}

/** The reports on the project that 0.1.0 stored, with its collision brought back. */
function reports() {
  const { project, cache } = readJson(records, "0.1.0-stored.json");
  const folder = folderWith({ ...project, "shell.nix": project["shell.nix"].replace(/.*meta\.priority.*\n/, "") });
  const check = (format) => run(folder, ["check", ...SYSTEM, "--format", format], cache);
  const info = JSON.parse(run(folder, ["info", "--format", "json"], cache));
  return { json: JSON.parse(check("json")), sarif: JSON.parse(check("sarif")), github: check("github"), info };
}

/** The projects of earlier records, and of the release's cases. */
function sampleProjects() {
  const earlier = readdirSync(records).filter((name) => name.endsWith("-offered.json"));
  const cases = readdirSync(join(release, "test/cases"), { recursive: true }).filter((name) => name.endsWith(".txt"));
  const filesOf = (name) => {
    const sections = readFileSync(join(release, "test/cases", name), "utf8").split(/^(?=-- .+ --$)/m);
    return Object.fromEntries(sections.slice(1).map((text) => /^-- (.+) --\n([^]*)/.exec(text).slice(1)));
  };
  return [
    ...earlier.flatMap((name) => readJson(records, name).fixes ?? []),
    ...cases.sort().map((name) => ({ files: filesOf(name) })),
  ];
}

/** A project with `tracked` is a git repository, in which only those files are added. */
function titlesIn({ files, tracked }) {
  const cwd = folderWith(files);
  if (tracked) {
    execFileSync("git", ["init", "--quiet"], { cwd });
    execFileSync("git", ["add", "--force", ...tracked], { cwd });
  }
  const command = "build.log" in files ? ["explain", "build.log"] : ["check", ...SYSTEM];
  const { findings } = JSON.parse(run(cwd, [...command, "--format", "json"]));
  // A fix for several findings of one rule may be shown only in the text report.
  const hasGroup = new Set(findings.map(({ rule }) => rule)).size < findings.length && command[0] === "check";
  const shared = hasGroup ? run(cwd, command).match(/(?<=^ {2}fix: ).*/gm) : [];
  return [...new Set([...findings.flatMap(({ fixes }) => fixes), ...(shared ?? [])])];
}

/** Each project that offers a fix which no project before it does, with the titles of all its fixes. */
function fixes() {
  const seen = new Set();
  return sampleProjects().flatMap(({ files, tracked }) => {
    const titles = titlesIn({ files, tracked });
    const isNew = titles.some((title) => !seen.has(title) && !/^(Ignore|Turn off) /.test(title));
    for (const title of titles) seen.add(title);
    return isNew ? { titles, files, tracked } : [];
  });
}

const samples = reports();
const record = {
  flags: flags(),
  rules: samples.sarif.runs[0].tool.driver.rules.map(({ id }) => id).sort(),
  editorCommands: contributes.commands.map(({ command }) => command),
  serverCommands: await serverCommands(),
  settings: settings(),
  reports: samples,
  fixes: fixes(),
};
rmSync(temporary, { recursive: true });
writeFileSync(target, `${JSON.stringify(record, null, 2)}\n`);
console.log(`Wrote ${target}`);
