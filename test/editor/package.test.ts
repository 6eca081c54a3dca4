import { join } from "node:path";
import { canRun, makeWorld } from "../end-to-end/world";
import { scratch, writeFiles } from "../support/files";
import { gem } from "../support/gems";
import { commitAll } from "../support/programs";
import { project } from "../support/project";
import { registry } from "../support/registry";
import { editorSuite } from "./launch";

editorSuite(
  "package",
  async () => {
    const { env, options } = await makeWorld();
    const server = await registry([gem("puma 6.6.0", { executables: ["puma"], files: { "bin/puma": "puts 1\n" } })]);
    const folder = writeFiles(join(scratch(), "shop"), {
      ...project(["puma 6.6.0"], { ...options, ...server.options }),
      "config.ru": "",
      ".ruby-on-nix.json": '{ "verify": "shop" }\n',
    });
    await commitAll(folder);
    return { folders: [folder], env };
  },
  { skip: !canRun, needsPage: true },
);
