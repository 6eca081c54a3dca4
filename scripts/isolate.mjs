import { spawnSync } from "node:child_process";

const WRAPPER = ["--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"];

/** A command that runs with loopback as its only network, where this user may set that up. Else the plain command. */
export function isolated(program, args) {
  const works = spawnSync("unshare", [...WRAPPER, "true"]).status === 0;
  return works ? ["unshare", [...WRAPPER, program, ...args]] : [program, args];
}
