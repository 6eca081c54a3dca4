// `gemset` runs in hooks and on bots' branches, so it has a bundle of its own, without the other commands.

import { gemsetCommand } from "./commands/gemset";
import { runToEnd } from "./run-to-end";

void runToEnd((signal) => gemsetCommand.run(process.argv.slice(3), signal));
