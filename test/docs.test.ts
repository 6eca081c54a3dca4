import { existsSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { read, ROOT } from "./support/files";
import { cli } from "./support/programs";

const { contributes } = JSON.parse(read(ROOT, "package.json"));
const reference = read(ROOT, "docs/commands.md");
const cells = (pattern) => [...reference.matchAll(pattern)].map((match) => match.slice(1).join(" "));

test("the reference lists each setting with its default, and no other", () => {
  const settings = Object.entries(contributes.configuration.properties);
  expect(cells(/^\| `(rubyOnNix\.[\w.]+)` +\| `(.*?)` /gm)).toEqual(
    settings.map(([key, it]) => `${key} ${JSON.stringify(it.default)}`),
  );
  expect(settings.filter(([, it]) => !it.markdownDescription)).toEqual([]);
});

test("the reference lists each editor command, and each shows only where it applies", () => {
  expect(cells(/^\| ([A-Z][^|]*?) +\| `(\w+)` /gm)).toEqual(
    contributes.commands.map(({ title, command }) => `${title} ${command.split(".")[1]}`),
  );
  expect(contributes.menus.commandPalette.map(({ command, when }) => when && command)).toEqual(
    contributes.commands.map(({ command }) => command),
  );
});

test("the reference has a section for each command, which names each of its flags", async () => {
  const names = [...(await cli(ROOT, ["--help"])).stdout.matchAll(/^ {2}(\w+)/gm)].map((match) => match[1]);
  expect(names).toHaveLength(17);
  for (const name of names) {
    expect(reference).toContain(`### \`${name}`);
    for (const [flag] of (await cli(ROOT, [name, "--help"])).stdout.matchAll(/(?<=^ +(-\w, )?)--[a-z-]+/gm))
      expect(reference).toContain(flag);
  }
});

test("every relative link in the docs leads to a file", () => {
  const pages = [
    "README.md",
    "CONTRIBUTING.md",
    ...readdirSync(join(ROOT, "docs"), { recursive: true }).flatMap((name) =>
      name.endsWith(".md") ? `docs/${name}` : [],
    ),
  ];
  const links = pages.flatMap((page) =>
    [...read(ROOT, page).matchAll(/\]\((?!\w+:|#)([^)#]+)/g)].map(([, target]) => join(dirname(page), target)),
  );
  expect(links.filter((path) => !existsSync(join(ROOT, path)))).toEqual([]);
});

test("the README's sample of check is one that a rule's example prints", () => {
  const [sample] = /^```console\n[^]*?^```$/m.exec(read(ROOT, "README.md"));
  expect(read(ROOT, "docs/rules/platform-gem.md")).toContain(sample);
});

test("each npm script that the docs, CI or the editor's tasks name exists", () => {
  const { scripts } = JSON.parse(read(ROOT, "package.json"));
  const files = ["README.md", "CONTRIBUTING.md", "docs/install.md", ".ci/run", ".vscode/tasks.json"];
  const named = files.flatMap((name) => read(ROOT, name).match(/(?<=npm run )[\w:]+/g));
  expect(Object.keys(scripts)).toEqual(expect.arrayContaining(named));
});
