import { expect, test } from "vitest";
import { excludeFromSite } from "../../../server/src/core/templates/jekyll-exclude";
import { applyEdits } from "../../../server/src/core/text/edit";

const OURS = ["shell.nix", "gemset.nix"];
const ITEMS = "\n  - shell.nix\n  - gemset.nix\n";

function exclude(text, version = "4.4.1", { isOnGithubPages = false, path = "/site/_config.yml" } = {}) {
  const { missing, edit } = excludeFromSite({ path, text, encoding: "utf8" }, { version, isOnGithubPages }, OURS);
  if (missing.length === 0) return "nothing to do";
  return edit ? applyEdits(text, [edit]) : "left to the user";
}

test.each([
  ["", `exclude:${ITEMS}`],
  ["# exclude:\n#   - x\n", `# exclude:\n#   - x\nexclude:${ITEMS}`],
  ["title: A", `title: A\nexclude:${ITEMS}`],
  ["about: |\n  text\n\n# end\n", `about: |\n  text\n\n# end\nexclude:${ITEMS}`],
  ["---\ntitle: A\n---\n", `---\ntitle: A\nexclude:${ITEMS}---\n`],
  ["title: A\r\n", `title: A\nexclude:${ITEMS}`.replaceAll("\n", "\r\n")],
  ["exclude:\n  - a # why\n\n# next\nb: 1\n", `exclude:\n  - a # why${ITEMS}\n# next\nb: 1\n`],
  ["exclude:\n  - a\n  # - b\nc: 1\n", `exclude:\n  - a${ITEMS}  # - b\nc: 1\n`],
  ["exclude:\n- a\nb: 1\n", "exclude:\n- a\n- shell.nix\n- gemset.nix\nb: 1\n"],
  ["exclude: [a, 'b',] # c\n", "exclude: [a, 'b', shell.nix, gemset.nix,] # c\n"],
  ["exclude: []\n", "exclude: [shell.nix, gemset.nix]\n"],
  ["exclude: # none\nb: 1\n", `exclude: # none${ITEMS}b: 1\n`],
  ["exclude: [a]\nexclude: [b]\n", "exclude: [a]\nexclude: [b, shell.nix, gemset.nix]\n"],
  ["exclude: [shell.nix]\n", "exclude: [shell.nix, gemset.nix]\n"],
  ['exclude: ["*.nix"]\n', "nothing to do"],
  ["source: docs\n", "nothing to do"],
  ["source: ./\n", `source: ./\nexclude:${ITEMS}`],
  ["a: &list [x]\nexclude: *list\n", "left to the user"],
  ["exclude: &list [x]\nkeep_files: *list\n", "left to the user"],
  ["{ title: A }\n", "left to the user"],
  ["title: [\n", "left to the user"],
])("%j becomes %j", (before, after) => {
  expect(exclude(before)).toBe(after);
});

test("in Jekyll 3 a new list repeats the defaults that it replaces", () => {
  const listOf = (...args) => exclude("", ...args).match(/(?<=- ).*/g);
  const vendor = ["vendor/bundle/", "vendor/cache/", "vendor/gems/", "vendor/ruby/"];
  expect(listOf("3.10.0")).toEqual(["Gemfile", "Gemfile.lock", "node_modules", ...vendor, ...OURS]);
  expect(listOf("3.10.0", { isOnGithubPages: true })).toContain("CNAME");
  expect(listOf("3.4.5")).toEqual(["node_modules", ...vendor, ...OURS]);
  expect(listOf("3.2.1")).toEqual(OURS);
});

test("in Jekyll 3 a site's own list or string gets only our files", () => {
  expect(exclude("exclude: []\n", "3.10.0")).toBe("exclude: [shell.nix, gemset.nix]\n");
  expect(exclude('exclude: "a, b"\n', "3.10.0")).toBe('exclude: "a, b, shell.nix, gemset.nix"\n');
});

test("TOML is not edited", () => {
  expect(exclude('title = "A"\n', "4.4.1", { path: "/site/_config.toml" })).toBe("left to the user");
});
