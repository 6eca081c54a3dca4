import { withRuby } from "../core/rules/projects";
import { scratch } from "../support/files";
import { privateNix } from "../support/nix";
import { has } from "../support/programs";
import { project } from "../support/project";
import { registry } from "../support/registry";
import { editorSuite } from "./launch";

editorSuite(
  "upgrade",
  async () => {
    const server = await registry(["rack 3.1.16", "csv 3.3.0"]);
    const files = withRuby(project(["rack 3.1.16"], { ...server.options, call: "ruby = ruby_3_3;" }), "~> 3.3.0");
    const folder = scratch({ ...files, ".ruby-version": "3.3\n", "config/initializers/export.rb": 'require "csv"\n' });
    return { folders: [folder], env: privateNix(), settings: { "rubyOnNix.bundlerPath": "bundle" } };
  },
  { skip: !has("bundle"), needsPage: true },
);
