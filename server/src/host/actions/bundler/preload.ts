import { writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import type { Variables } from "../../system/process";

/** Ruby code that runs before Bundler, and the variables that it reads. */
export interface Preload {
  readonly name: string;
  readonly script: string;
  readonly env: Variables;
}

/** Variables that make Ruby run the scripts first. `folder` is temporary. */
export function preloadEnv(preloads: readonly Preload[], folder: string, env: Variables): Variables {
  if (preloads.length === 0) return {};
  for (const { name, script } of preloads) writeFileSync(join(folder, `${name}.rb`), script);
  return {
    ...Object.fromEntries(preloads.flatMap((it) => Object.entries(it.env))),
    RUBYLIB: [folder, env.RUBYLIB ?? []].flat().join(delimiter),
    RUBYOPT: preloads.map(({ name }) => `-r${name}`).join(" "),
  };
}
