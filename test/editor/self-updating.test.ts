import { scratch } from "../support/files";
import { digest, project } from "../support/project";
import { editorSuite } from "./launch";

editorSuite(
  "self-updating",
  async () => ({
    folders: [scratch(project(["rack 3.1.8"], { checksums: digest, bundler: "2.7.2" }))],
    settings: { "rubyOnNix.offline": true },
  }),
  { needsPage: true },
);
