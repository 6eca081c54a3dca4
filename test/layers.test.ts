import { join } from "node:path";
import { Linter } from "eslint";
import { expect, test } from "vitest";
import { circles } from "../scripts/circles.mjs";
import { layers } from "../scripts/layers.mjs";
import { ROOT } from "./support/files";

function faults(file, code, rule = "layers") {
  const config = {
    files: ["**/*.ts"],
    plugins: { project: { rules: { circles, layers } } },
    rules: { [`project/${rule}`]: "error" },
  };
  return new Linter({ cwd: ROOT }).verify(code, config, join(ROOT, file)).map(({ message }) => message);
}

test.each([
  ["server/src/core/rules/a.ts", 'import "../fixes/fix"; import "node:path"; import "./rule";'],
  ["server/src/core/project/gems/a.ts", 'import "../discovery/call";'],
  ["server/src/host/actions/a.ts", 'import "../registry-workspace"; import "node:fs";'],
  ["client/src/a.ts", 'import "../../server/src/host/shell"; import "../../server/src/lsp/protocol"; import "vscode";'],
])("%s may %s", (file, code) => {
  expect(faults(file, code)).toEqual([]);
});

test.each([
  ["server/src/core/rules/a.ts", 'import "node:fs";', "core does no I/O."],
  ["server/src/core/fixes/a.ts", 'import("../rules");', "core/fixes may not import core/rules."],
  ["server/src/core/rules/a.ts", 'export * from "../../host/system/disk";', "may not import host/system."],
  ["server/src/host/workspace/a.ts", 'import "../registry/registry";', "may not import host/registry."],
  ["server/src/host/registry/a.ts", 'import "../workspace/search";', "may not import host/workspace."],
  ["server/src/cli/a.ts", 'import "../lsp/session";', "cli may not import lsp."],
  ["server/src/host/shell/a.ts", 'import "vscode-languageserver";', "Only lsp and the client"],
  ["server/src/other/a.ts", 'import "node:path";', "in no layer"],
  ["client/src/a.ts", 'import "../../server/src/host/shell/find";', "The client imports only"],
])("%s may not %s", (file, code, words) => {
  expect(faults(file, code)).toEqual([expect.stringContaining(words)]);
});

test("an import that leads back to its own file is refused", () => {
  const file = "server/src/core/text/source.ts";
  expect(faults(file, 'import "./words"; import "./edit";', "circles")).toEqual([
    `This import leads back here: server/src/core/text/edit.ts -> ${file}.`,
  ]);
});
