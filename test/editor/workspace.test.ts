import { scratch } from "../support/files";
import { has } from "../support/programs";
import { gemfile, gemset, project } from "../support/project";
import { registry } from "../support/registry";
import { editorSuite } from "./launch";

editorSuite(
  "workspace",
  async () => {
    const server = await registry(["rack 3.1.8", "rack 3.1.16", "sinatra 4.0.0 rack", "rake 13.3.0"]);
    const gems = ["rack 3.1.8", "sinatra 4.0.0 rack"];
    const behind = {
      ...project(gems, server.options),
      "gemset.nix": gemset([gems[1]], server.options).replace('["rack"]', "[]"),
    };
    return { folders: [scratch(behind), scratch({ Gemfile: gemfile(["rake 13.3.0"], server.url) })] };
  },
  { skip: !has("bundle") },
);
