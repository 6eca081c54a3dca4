import { join } from "node:path";
import { canRun, makeWorld } from "../end-to-end/world";
import { scratch, writeFiles } from "../support/files";
import { gem } from "../support/gems";
import { commitAll } from "../support/programs";
import { gemfile } from "../support/project";
import { registry } from "../support/registry";
import { editorSuite } from "./launch";

editorSuite(
  "messages",
  async () => {
    const { env } = await makeWorld();
    const puma = (version) => gem(`puma ${version}`, { executables: ["puma"], files: { "bin/puma": "puts 1\n" } });
    const server = await registry([puma("6.6.1"), "rack 3.1.16", "rake 13.3.0", "sinatra 4.1.1 rack"]);
    const folder = writeFiles(join(scratch(), "shop"), {
      Gemfile: gemfile(["puma 6.6.1", "sinatra 4.1.1"], server.url),
      "config.ru": "",
    });
    await commitAll(folder);
    return { folders: [folder], env, settings: { "rubyOnNix.relockOnSave": "off" } };
  },
  { skip: !canRun, needsPage: true },
);
