// A program that writes beside its own code, which Nix keeps read-only.

import { join } from "node:path";
import { environmentsOf } from "../project/environment/environment";
import { lineToEdit, type LogReader } from "./diagnosis";
import { gemsIn } from "./gem-lookup";
import { matchLog } from "./patterns";
import { WRITE_TO_STORE } from "./run-rules";

export const programWritesToStore: LogReader = function* ({ text }, project) {
  const path = matchLog("programWritesToStore", text)?.path;
  if (!path) return;
  const { layout, files } = project;
  const [, stored, inner] = /\/[0-9a-z]{32}-([^/]+)\/?(.*)/.exec(path) ?? [];
  const [gem] = gemsIn(project, path);
  const place = gem ? `in the folder of the gem ${gem}` : `in ${stored}`;
  const name = inner?.replace(/^lib\/ruby\/gems\/[^/]+\/(bundler\/)?gems\/[^/]+\//, "") || "a file";
  const message = `The program tried to write ${name} ${place}, but the Nix store is read-only. Make it write to a folder outside the store, such as $STATE_DIRECTORY or the temporary folder, or create the file while the package is built.`;
  const file = join(layout.root, "package.nix");
  const at =
    (gem ? lineToEdit(project, gem) : undefined) ??
    (files.kind(file) ? { file, start: 0, end: 0 } : (layout.calls[0]?.at ?? environmentsOf(project)[0]?.at));
  yield { rules: [WRITE_TO_STORE.id], gems: gem ? [gem] : [], name, report: { at, message } };
};
