import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setFlagsFromString } from "node:v8";
import { createContext, runInContext } from "node:vm";
import type { Parser } from "web-tree-sitter";
import { type Grammar, useGrammars } from "../../core/syntax/tree";
import { messageOf } from "../../core/text/words";
import { NO_GUARDS } from "./address-space";
import { Failure } from "./failure";

/** What tree-sitter.ts leaves in its context. */
export interface TreeSitterGlobals {
  readonly runtime: Uint8Array;
  parserOf?: (grammar: Uint8Array) => Parser;
  error?: unknown;
}

const TIERING = ["wasm-dynamic-tiering", "wasm-tier-up"];

/** Optimising the grammars' huge lexers costs more time and memory than files of this size ever win back. */
function unoptimised<T>(compile: () => T): T {
  for (const flag of TIERING) setFlagsFromString(`--no-${flag}`);
  try {
    return compile();
  } finally {
    // Under other flags than the usual ones, V8 refuses the code that was compiled earlier.
    for (const flag of TIERING) setFlagsFromString(`--${flag}`);
  }
}

/** tree-sitter starts by way of promises. A context with a queue of its own settles them before it returns. */
function start(folder: string): (grammar: Uint8Array) => Parser {
  const filename = join(folder, "tree-sitter.js");
  const globals: TreeSitterGlobals = { runtime: readFileSync(join(folder, "web-tree-sitter.wasm")) };
  runInContext(readFileSync(filename, "utf8"), createContext(globals, { microtaskMode: "afterEvaluate" }), {
    filename,
  });
  if (globals.parserOf) return globals.parserOf;
  if (!/memory/i.test(messageOf(globals.error))) throw globals.error;
  throw new Failure(
    'Node cannot reserve the 10 GB of addresses that it wants for WebAssembly. Raise "ulimit -v", ' +
      `or set NODE_OPTIONS=${NO_GUARDS} with Node 20.15 or later.`,
  );
}

/** The build puts tree-sitter and its grammars beside the bundles. */
export function useShippedGrammars(folder = __dirname): void {
  let parserOf: TreeSitterGlobals["parserOf"];
  useGrammars((grammar: Grammar) =>
    unoptimised(() => (parserOf ??= start(folder))(readFileSync(join(folder, `tree-sitter-${grammar}.wasm`)))),
  );
}
