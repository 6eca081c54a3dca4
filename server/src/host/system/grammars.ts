import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Language, Parser } from "web-tree-sitter";
import { useGrammars } from "../../core/syntax/tree";
import { messageOf } from "../../core/text/words";
import { NO_GUARDS } from "./address-space";
import { Failure } from "./failure";

/** TypeScript declares this only with the browser's types. */
declare const WebAssembly: { Module: new (bytes: Uint8Array) => object };

function noAddressSpace(): Failure {
  return new Failure("Node cannot reserve the 10 GB of virtual memory that it needs for WebAssembly.", {
    commandLineHint: `Raise "ulimit -v", or set NODE_OPTIONS=${NO_GUARDS} with Node 20.15 or later.`,
  });
}

async function startTreeSitter(folder: string): Promise<void> {
  const wasm = (name: string) => readFileSync(join(folder, `${name}.wasm`));
  try {
    await Parser.init({ wasmBinary: wasm("web-tree-sitter"), printErr: () => undefined });
    useGrammars((grammar) =>
      new Parser().setLanguage(Language.loadSync(new WebAssembly.Module(wasm(`tree-sitter-${grammar}`)))),
    );
  } catch (error) {
    // Most files are read without a grammar, so the error waits for a file that needs one.
    useGrammars(() => {
      throw /memory/i.test(messageOf(error)) ? noAddressSpace() : error;
    });
  }
}

let started: Promise<void> | undefined;

/** Must be awaited before the first parse. The build puts tree-sitter and its grammars beside the bundles. */
export function useShippedGrammars(folder = __dirname): Promise<void> {
  return (started ??= startTreeSitter(folder));
}
