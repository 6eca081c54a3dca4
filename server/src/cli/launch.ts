// The installed command. It is kept tiny, since Node compiles it anew at every start.

import { join } from "node:path";
import { isAddressSpaceShort, restartWithoutGuards } from "../host/system/address-space";
import { runCompiled } from "../host/system/compiled-code";
import { tuneV8 } from "../host/system/v8-tuning";

/** The commands whose start is most of their time. Each keeps the code that it runs, and no more. */
const QUICK_COMMANDS = ["check", "gemset", "fix", "info"];
const WITH_OWN_BUNDLE = ["check", "gemset"];

const [command = "", ...args] = process.argv.slice(2);
const isWork = QUICK_COMMANDS.includes(command) && !args.some((it) => /^(-[hv]|--help|--version)$/.test(it));

if (isAddressSpaceShort()) void restartWithoutGuards();
else {
  const bundle = isWork && WITH_OWN_BUNDLE.includes(command) ? command : "commands";
  runCompiled(join(__dirname, `${bundle}.js`), isWork ? command : undefined, require);
  if (isWork) tuneV8();
}
