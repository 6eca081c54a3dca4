import { scratch } from "../support/files";
import { has } from "../support/programs";
import { staleRails } from "../support/rails";
import { editorSuite } from "./launch";

editorSuite(
  "daily",
  async () => {
    const { files, server } = await staleRails();
    let isDown = false;
    server.intercept = (request, response) => {
      if (!request.url.startsWith("/outage")) return isDown && request.socket.destroy();
      isDown = request.url === "/outage/on";
      return response.end();
    };
    // Whether a quote is closed would else depend on how soon Ruby's language has loaded.
    const settings = { "editor.autoClosingQuotes": "never" };
    return { folders: [scratch(files)], settings, env: { TEST_REGISTRY: server.url, BUNDLE_RETRY: "0" } };
  },
  { skip: !has("bundle"), needsPage: true },
);
