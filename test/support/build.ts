import { execFileSync } from "node:child_process";

/** Many tests run the built product. Only the editor suites need it packed as well. */
export function setup() {
  if (process.env.TEST_IS_BUILT) return;
  const script = process.env.TEST_EDITOR ? "scripts/package.mjs" : "scripts/build.mjs";
  execFileSync(process.execPath, [script], { stdio: "pipe" });
}
