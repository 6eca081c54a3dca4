import { expect, test } from "vitest";
import { safeFix } from "../../../server/src/core/fixes/fix";
import { withLinesBroken } from "../../../server/src/core/fixes/long-lines";
import { applyEdits, insert } from "../../../server/src/core/text/edit";

/** Inserts the text at the "@". */
function fixed(marked, added) {
  const file = { path: "/shell.nix", text: marked.replace("@", ""), encoding: "utf8" };
  const fix = safeFix("add", "Add", [insert(file, marked.indexOf("@"), added)]);
  return applyEdits(file.text, withLinesBroken(fix).edits);
}

const [A, B] = ["a".repeat(50), "b".repeat(50)];

test.each([
  ["a line that fits stays", "f { a = [ @]; }", "b ", "f { a = [ b ]; }"],
  ["the outer set is broken first", `f { a = [ ${A} ];@ }`, ` b = ${B};`, `f {\n  a = [ ${A} ];\n  b = ${B};\n}`],
  ["then the list in it", `f { a = [ ${A}@ ]; }`, ` ${B}`, `f {\n  a = [\n    ${A}\n    ${B}\n  ];\n}`],
  ["tabs and line ends are kept", `\t[ ${A}@ ]\r\n`, ` ${B}`, `\t[\r\n\t\t${A}\r\n\t\t${B}\r\n\t]\r\n`],
  ["a condition is broken at its operator", `${A}@`, ` || ${B}`, `${A}\n  || ${B}`],
  ["a value moves below its name", `{\n  ${A} = @;\n}`, B, `{\n  ${A} =\n    ${B};\n}`],
  [
    "a script keeps its lines",
    `{ a = ${A};@ }`,
    ` ${B} = ''\n    c\n  '';`,
    `{\n  a = ${A};\n  ${B} = ''\n    c\n  '';\n}`,
  ],
  ["a comment stays", `[ ${A} /* c */@ ] # d`, ` ${B}`, `[\n  ${A} /* c */\n  ${B}\n] # d`],
  ["a dotted name is no set to break", `{\n  a.b = ${A}@;\n}`, ` ${B}`, `{\n  a.b = ${A} ${B};\n}`],
  ["a string is never broken", `"[ ${A}@ ]"`, ` ${B}`, `"[ ${A} ${B} ]"`],
  ["a small edit leaves a long line alone", `[ ${A} ${B}@ ]`, " c", `[ ${A} ${B} c ]`],
  ["other long lines stay", `f [ ${A} ${B} ]\n[ @]`, "c ", `f [ ${A} ${B} ]\n[ c ]`],
])("%s", (_, marked, added, expected) => {
  expect(fixed(marked, added)).toBe(expected);
});
