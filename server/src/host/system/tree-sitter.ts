// A bundle of its own, which grammars.ts runs in a bare context.

import { Language, Parser } from "web-tree-sitter";
import type { TreeSitterGlobals } from "./grammars";

/** TypeScript declares this only with the browser's types. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => object;
};

const globals = globalThis as unknown as TreeSitterGlobals;

function instantiateWasm(imports: object, receive: (instance: object, module: object) => void): object {
  const module = new WebAssembly.Module(globals.runtime);
  receive(new WebAssembly.Instance(module, imports), module);
  return {};
}

Parser.init({ instantiateWasm }).then(
  () => (globals.parserOf = (grammar) => new Parser().setLanguage(Language.loadSync(new WebAssembly.Module(grammar)))),
  (error: unknown) => (globals.error = error),
);
