import { PACKAGE_KINDS } from "../../core/project/program-kind";
import { packageProject } from "../../host/actions/package";
import { ActionRunner, DIFF_OPTION } from "../action-runner";
import { defineCommand, oneOf } from "../arguments";
import { BUNDLER_OPTION, select } from "../selection";
import { layoutToInit } from "../../host/actions/init";

export const packageCommand = defineCommand({
  summary: "Package this project: write a package.nix for it",
  usage: "package [DIR]",
  maxPositionals: 1,
  options: {
    kind: {
      type: "string",
      value: "KIND",
      help: "gem, rails, rack or jekyll (default: chosen from the project's files)",
    },
    image: { type: "boolean", help: "Also write image.nix, for a container image" },
    module: { type: "boolean", help: "Also write module.nix, for a NixOS service" },
    flake: { type: "boolean", help: "If the project has no Nix file yet, set it up with a flake" },
    ...DIFF_OPTION,
    ...BUNDLER_OPTION,
    offline: { type: "boolean", help: "Do not use the network" },
  },
  async run({ values, positionals }, signal) {
    const kind = oneOf("--kind", values.kind, PACKAGE_KINDS);
    const selection = await select(values, positionals, signal);
    const [folder] = selection.folders;
    const own = selection.layouts().filter(({ root, gemfile }) => root === folder && gemfile);
    const layout =
      own.find(({ calls }) => calls.length > 0) ?? own[0] ?? layoutToInit(selection.workspace.files, folder);
    const actions = new ActionRunner(selection, values);
    await actions.run(layout, (task) =>
      packageProject(task, { ...values, kind, verifier: '"ruby-on-nix verify --package"' }),
    );
    return actions.finish();
  },
});
