// V8's bytecode of a bundle is kept beside the bundle, as Python keeps its own. It is code, so it belongs where the
// code is, and never in the user's cache, which CI jobs pass to each other. A read-only installation does without.

import {
  closeSync,
  fsyncSync,
  mkdirSync,
  openSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { cachedDataVersionTag } from "node:v8";
import { Script } from "node:vm";
import { underUsualFlags } from "./v8-tuning";

/** scripts/build.mjs ends a bundle with a digest of its text. V8 itself compares only the length. */
const DIGEST_LENGTH = 16;

function readIfThere(path: string): Buffer | undefined {
  try {
    return readFileSync(path);
  } catch {
    return undefined;
  }
}

/** V8 trusts the bytes, so they are on the disk before they have their name. */
function keep(path: string, script: Script): void {
  const temporary = `${path}.${process.pid}`;
  try {
    mkdirSync(dirname(path), { recursive: true });
    const file = openSync(temporary, "wx", 0o644);
    try {
      writeFileSync(
        file,
        underUsualFlags(() => script.createCachedData()),
      );
      fsyncSync(file);
      renameSync(temporary, path);
    } finally {
      closeSync(file);
      rmSync(temporary, { force: true });
    }
  } catch {
    // Without it all still works, only slower.
  }
}

/** Where V8's flags have not come back to what they were, each run would refuse the code and make it again. */
function keepAtExit(path: string, script: Script): void {
  const flags = cachedDataVersionTag();
  process.on("exit", (code) => code < 2 && underUsualFlags(cachedDataVersionTag) === flags && keep(path, script));
}

/** Runs a bundle that is one function. With a `name`, what a run has compiled serves the later runs of that name. */
export function runCompiled(bundle: string, name: string | undefined, load: NodeJS.Require): void {
  const text = readFileSync(bundle, "latin1");
  const node = [process.version, process.arch, statSync(process.execPath, { throwIfNoEntry: false })?.size];
  const path = name && join(dirname(bundle), "compiled", [name, text.slice(-DIGEST_LENGTH), ...node].join("-"));
  const cachedData = path ? readIfThere(path) : undefined;
  const script = new Script(text, { filename: bundle, cachedData });
  if (path && (!cachedData || script.cachedDataRejected)) keepAtExit(path, script);
  const run = script.runInThisContext() as (load: (name: string) => unknown, file: string, folder: string) => void;
  // Each of our files asks for its modules anew, and changing V8's flags is slow.
  const loaded = new Map<string, unknown>();
  const loadOnce = (module: string) => {
    if (!loaded.has(module)) underUsualFlags(() => loaded.set(module, load(module)));
    return loaded.get(module);
  };
  run(loadOnce, bundle, dirname(bundle));
}
