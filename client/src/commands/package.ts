import { Uri, window } from "vscode";
import { type CommandResult, COMMANDS, type PackageParams } from "../../../server/src/lsp/protocol";
import type { Connection } from "../connection";
import { pickOne } from "../picker";

const CHOICES = [
  { label: "A package", detail: "package.nix, for a gem with executables, Rails, Rack or Jekyll" },
  { label: "A package and a container image", detail: "Also image.nix", image: true },
  { label: "A package and a NixOS module", detail: "Also module.nix, for a Rails or Rack service", module: true },
  { label: "All three", detail: "package.nix, image.nix and module.nix", image: true, module: true },
];

/** Packages a project, and shows its new file. The user is asked for what to write unless `given` says it. */
export async function packageProject(server: Connection, given: PackageParams): Promise<CommandResult | undefined> {
  const isComplete = given.image !== undefined || given.module !== undefined;
  const choice = isComplete ? given : await pickOne(CHOICES, "What should Nix build?");
  const result =
    choice && (await server.execute(COMMANDS.package, { ...given, image: choice.image, module: choice.module }));
  const file = result?.changed.find((path) => /[/\\](package|image|module)\.nix$/.test(path));
  if (file) await window.showTextDocument(Uri.file(file));
  return result;
}
