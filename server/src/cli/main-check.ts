// `check` runs in hooks and on every push, so it has a bundle of its own, without the actions.

import { checkCommand } from "./commands/check";
import { runToEnd } from "./run-to-end";

void runToEnd((signal) => checkCommand.run(process.argv.slice(3), signal));
