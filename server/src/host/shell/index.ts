// All that the VS Code client takes from the server's source, besides the protocol. It runs shells in its own process,
// since only there can a terminal or another extension be given their variables.

export { withoutLinks } from "../../core/features/markdown";
export { isWithin, relativePath } from "../../core/project/discovery/files";
export { MANIFEST_FILES } from "../../core/project/environment/providers/tools";
export { isGemName } from "../../core/ruby/gem";
export { unique } from "../../core/text/collections";
export { redact } from "../../core/text/secrets";
export { firstSentenceOf, inTwoSentences } from "../../core/text/sentences";
export { count, messageOf } from "../../core/text/words";
export { buildBundle } from "./build";
export { BuildProgress } from "./build-progress";
export { BuildFailure, type BuildObserver } from "./capture";
export { ENTERED, type ShellTarget } from "./enter";
export { applyDifference, type EnvDifference, valueAfter } from "./env-difference";
export {
  adHocShell,
  askFlake,
  findShells,
  hasShellFile,
  obviousShell,
  rememberShell,
  SHELL_FILES,
  shellFolderOf,
} from "./find";
export { changedAmong, inputsOf } from "./inputs";
export { nameOf, type Shell, type ShellSettings } from "./kinds";
export { ENDED, FAILED, launcherCommand, LOADED_VARIABLES } from "./launcher";
export { isCurrent, lastGood, loadShell } from "./load";
export { Profile, releaseShells, type Snapshot } from "./profile";
export { execLine } from "./quoting";
export { outerShellOf, TOOL_COMMANDS } from "./tool-commands";
export { shellSettingsOf, STARTING_ENVIRONMENT } from "./user-settings";
export { realPath } from "../system/disk";
export { Failure, headlineOf } from "../system/failure";
export { lastErrorOf } from "../system/find-nix";
export { type Command, findPrograms } from "../system/process";
export { makeTemporaryFolder } from "../system/temporary";
