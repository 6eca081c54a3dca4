// A tool's name belongs in its own parser and editor, and in one table for each layer.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { activationEvents } from "../package.json";
import { SHELL_TOOLS, TOOL_NAMES } from "../server/src/core/project/environment/providers/tools";
import { read, ROOT } from "./support/files";

const SOURCES = ["client/src", "server/src"]
  .flatMap((folder) => readdirSync(join(ROOT, folder), { recursive: true }).map((name) => join(folder, `${name}`)))
  .filter((path) => path.endsWith(".ts"));

test.each(TOOL_NAMES)("%s is named in at most six source files", (name) => {
  const naming = SOURCES.filter((path) => read(ROOT, path).toLowerCase().includes(name));
  expect(naming.length).toBeGreaterThan(0);
  expect(naming.length, naming.join("\n")).toBeLessThanOrEqual(6);
});

test.each(TOOL_NAMES)("the file of %s starts the extension", (name) => {
  expect(activationEvents.join()).toContain(SHELL_TOOLS[name].file);
});
