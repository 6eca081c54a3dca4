import { commands, type Disposable, Uri, window, workspace } from "vscode";
import {
  COMMANDS,
  type GemParams,
  type InitParams,
  type PackageParams,
  type UpgradeParams,
} from "../../../server/src/lsp/protocol";
import type { Connection } from "../connection";
import { askForTrust } from "../notifications";
import { showPosition } from "../views/gems-view";
import { askForGem } from "./add-gem";
import { setUpProject } from "./init";
import { packageProject } from "./package";
import { pickGem, pickGemToRemove, pickProject, pickUpgrade } from "./pick";

/** The arguments from the Gems view or a key binding. The user is asked for the missing ones. */
type CommandArguments = Partial<GemParams & InitParams & PackageParams & UpgradeParams> | undefined;

export function registerCommands(server: Connection): Disposable[] {
  const projectOf = async (given: CommandArguments) =>
    given?.project ?? (await pickProject(server, given instanceof Uri ? given.fsPath : undefined));
  const gemOf = async (given: CommandArguments, pick = pickGem) =>
    given?.project && given.gem ? { project: given.project, gem: given.gem } : pick(server);

  const onProject = (command: string) => async (given: CommandArguments) => {
    const project = await projectOf(given);
    return project === undefined ? undefined : server.execute(command, { project });
  };

  async function addGem(given: CommandArguments) {
    const project = await projectOf(given);
    const gem = project && (given?.gem ?? (await askForGem(server, project)));
    return gem ? server.execute(COMMANDS.addGem, { project, gem }) : undefined;
  }

  async function updateGem(given: CommandArguments) {
    const params = await gemOf(given);
    return params && server.execute(COMMANDS.updateGem, params);
  }

  async function removeGem(given: CommandArguments) {
    const params = await gemOf(given, pickGemToRemove);
    return params && server.execute(COMMANDS.removeGem, params);
  }

  async function packageThis(given: CommandArguments) {
    const project = await projectOf(given);
    const { kind, image, module } = given ?? {};
    return project === undefined ? undefined : packageProject(server, { project, kind, image, module });
  }

  async function upgrade(given: CommandArguments) {
    const project = await projectOf(given);
    if (project === undefined) return undefined;
    const { ruby, nixpkgs } = ((given?.ruby ?? given?.nixpkgs) ? given : await pickUpgrade(server, project)) ?? {};
    return (ruby ?? nixpkgs) ? server.execute(COMMANDS.upgrade, { project, ruby, nixpkgs }) : undefined;
  }

  async function whyGem(given: CommandArguments) {
    const params = await gemOf(given);
    if (!params) return;
    const chains = await server.why(params);
    const items = chains.map((chain) => ({ label: ["Gemfile", ...chain].join(" → "), root: chain[0] }));
    const placeHolder = chains.length > 0 ? `Why ${params.gem} is here` : `Nothing in the Gemfile needs ${params.gem}`;
    const root = (await window.showQuickPick(items, { placeHolder }))?.root;
    const gem = root === undefined ? undefined : (await server.gems(params.project)).find(({ name }) => name === root);
    if (gem) await showPosition(gem.declaration ?? gem);
  }

  // A command that the palette hides can still be called.
  const trusted = (handler: (given: CommandArguments) => Promise<unknown>) => (given: CommandArguments) =>
    workspace.isTrusted ? handler(given) : askForTrust();

  return Object.entries({
    regenerateGemset: trusted(onProject(COMMANDS.regenerate)),
    makeGemsetSelfUpdating: trusted(onProject(COMMANDS.makeSelfUpdating)),
    lockAndRegenerate: trusted(onProject(COMMANDS.lock)),
    forceRubyPlatform: trusted(onProject(COMMANDS.forceRubyPlatform)),
    askNix: trusted(onProject(COMMANDS.askNix)),
    addGem: trusted(addGem),
    removeGem: trusted(removeGem),
    updateGem: trusted(updateGem),
    updateAllGems: trusted(onProject(COMMANDS.updateAll)),
    auditGems: trusted(onProject(COMMANDS.audit)),
    upgrade: trusted(upgrade),
    init: trusted((given) => setUpProject(server, given)),
    package: trusted(packageThis),
    fixAll: onProject(COMMANDS.fixAll),
    undo: () => server.execute(COMMANDS.undo, {}),
    showChanges: () => server.execute(COMMANDS.showChanges, {}),
    whyGem,
  }).map(([name, handler]) => commands.registerCommand(`rubyOnNix.${name}`, handler));
}
