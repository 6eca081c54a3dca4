import { TEMPLATES } from "../../core/templates/template";
import { init as setUp, layoutToInit } from "../../host/actions/init";
import { ActionRunner, DIFF_OPTION } from "../action-runner";
import { defineCommand, oneOf, rubyAttribute, UsageError } from "../arguments";
import { BUNDLER_OPTION, select } from "../selection";

export const initCommand = defineCommand({
  summary: "Set up Nix: add Nix files to a Ruby project",
  usage: "init [DIR]",
  maxPositionals: 1,
  options: {
    template: {
      type: "string",
      value: "NAME",
      help: "shell, flake, app, rails or jekyll (default: chosen from the Gemfile)",
    },
    gem: { type: "string", value: "NAME", help: "The published gem that the app template packages" },
    flake: { type: "boolean", help: "Write a flake, with any template" },
    envrc: { type: "boolean", help: "Also write an .envrc for direnv" },
    "self-updating": { type: "boolean", help: "Write a gemset that reads the lockfile, and needs no regenerating" },
    ruby: {
      type: "string",
      value: "ATTRIBUTE",
      help: "The Ruby package in nixpkgs, such as ruby_3_4 (default: the one that the project asks for)",
    },
    ...DIFF_OPTION,
    ...BUNDLER_OPTION,
    offline: { type: "boolean", help: "Do not use the network" },
  },
  async run({ values, positionals }, signal) {
    const options = {
      ...values,
      template: oneOf("--template", values.template, TEMPLATES),
      ruby: rubyAttribute(values.ruby),
      selfUpdating: values["self-updating"],
      verifier: '"ruby-on-nix fix --verify"',
    };
    if (values.gem !== undefined && (options.template ?? "app") !== "app")
      throw new UsageError("--gem can be used only with the app template.");
    const selection = await select(values, positionals, signal);
    const layout = layoutToInit(selection.workspace.files, selection.folders[0]);
    const actions = new ActionRunner(selection, values);
    await actions.run(layout, (task) => setUp(task, options));
    return actions.finish();
  },
});
