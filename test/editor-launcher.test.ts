// The parts of the editor suites' launcher that need no editor.
import { join } from "node:path";
import { resolveCliPathFromVSCodeExecutablePath } from "@vscode/test-electron";
import { expect, test } from "vitest";
import { executableNear } from "../scripts/desktop-vscode.mjs";
import { stepTitles } from "./editor/step-titles";
import { scratch } from "./support/files";

test("steps are found however they are laid out, and nothing else is taken for one", () => {
  const text = `
const settings = {
  "editor.tabSize": 2,
};
export const run = suite({ "on the first line": async () => {},
        async 'a "method"'() { return {
  "not a step": 1 }; }, plain() {} });`;
  expect(stepTitles(text)).toEqual(["on the first line", 'a "method"', "plain"]);
});

test.each(["suite({ [title]: () => {} })", "suite({ ...steps })", "suite(steps)", ""])("%j is refused", (text) => {
  expect(() => stepTitles(text)).toThrow("Write the steps as");
});

test.each(["Electron", "Code"])("on macOS, VS Code is found when its program is named %s", (name) => {
  const contents = scratch({ [`MacOS/${name}`]: "#!" });
  const found = executableNear(join(contents, "MacOS/Electron"));
  expect(found).toBe(join(contents, "MacOS", name));
  expect(resolveCliPathFromVSCodeExecutablePath(found, "darwin-arm64")).toMatch(/Resources\/app\/bin\/code$/);
});
