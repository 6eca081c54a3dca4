import { execFileSync } from "node:child_process";

export function setup() {
  for (const script of ["build", "package"])
    execFileSync(process.execPath, [`scripts/${script}.mjs`], { stdio: "pipe" });
}
