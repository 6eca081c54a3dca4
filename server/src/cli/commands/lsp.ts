import { createRequire } from "node:module";
import { defineCommand, UsageError } from "../arguments";

export const lspCommand = defineCommand({
  summary: "Run the language server",
  usage: "lsp --stdio",
  maxPositionals: 0,
  options: {
    stdio: { type: "boolean", help: "Talk to the editor over standard input and output (required)" },
    clientProcessId: { type: "string", value: "PID", help: "Exit when the editor's process with this id has ended" },
  },
  run({ values }) {
    if (!values.stdio) throw new UsageError("The language server needs --stdio.");
    // The server is a bundle of its own, so that the other commands need not load it. It ends the process itself.
    process.removeAllListeners("SIGINT").removeAllListeners("SIGTERM").removeAllListeners("SIGHUP");
    createRequire(__filename)("./server.js");
    return new Promise(() => undefined);
  },
});
