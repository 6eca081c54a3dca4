import { join } from "node:path";
import { scratch, writeFiles } from "../support/files";
import { privateNix } from "../support/nix";
import { has } from "../support/programs";
import { flakeNix, shellNix, tool } from "../support/shells";
import { editorSuite } from "./launch";

/** Its shell has WHO from who.nix, a variable that no other has, and a program that prints the project's name. */
function projectFiles(name, prefix = "") {
  const attributes = `WHO = import ./who.nix; ONLY_${name} = "1"; packages = [ ${tool(name)} ]; shellHook = ". ./hook";`;
  const files = { Gemfile: "", "shell.nix": shellNix(attributes), "who.nix": `"${name}0"`, hook: "" };
  return Object.fromEntries(Object.entries(files).map(([path, text]) => [prefix + path, text]));
}

editorSuite(
  "projects",
  async () => {
    const top = scratch();
    const tasks = { version: "2.0.0", tasks: [{ label: "build", type: "process", command: "tool" }] };
    const folders = Object.entries({
      a: { ...projectFiles("a"), ".vscode/tasks.json": JSON.stringify(tasks) },
      b: projectFiles("b"),
      mono: { ...projectFiles("x", "x/"), ...projectFiles("y", "y/") },
      two: {
        Gemfile: "",
        "flake.nix": flakeNix({ default: 'WHO = "default";', ci: "WHO = import ./who.nix;" }),
        "who.nix": 'throw "not yet"',
      },
    }).map(([name, files]) => writeFiles(join(top, name), files));
    return { folders, settings: { "rubyOnNix.offline": true }, env: { ...privateNix(), TMPDIR: scratch() } };
  },
  { skip: !has("nix"), needsPage: true },
);
