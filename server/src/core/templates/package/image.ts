// image.nix: a container image of the package.

import { listOfItems } from "../../fixes/call-arguments";
import { indented } from "../../fixes/overrides";
import type { PackageValues } from "./values";

export const PORT = 3000;

function startOf({ kind }: PackageValues): string[] {
  if (kind === "gem") return ["Entrypoint = [ (pkgs.lib.getExe package) ];"];
  const port = ['"--port"', `"${PORT}"`];
  const exposed = `ExposedPorts."${PORT}/tcp" = { };`;
  if (kind === "jekyll")
    return [`Cmd = [ "\${pkgs.busybox}/bin/busybox" "httpd" "-f" "-p" "${PORT}" "-h" package ];`, exposed];
  const args = kind === "rails" ? ['"server"', ...port] : port;
  return [
    "Entrypoint = [ (pkgs.lib.getExe package) ];",
    `Cmd = ${listOfItems(args)};`,
    'Env = [ "STATE_DIRECTORY=/state" "HOME=/state" ];',
    'Volumes."/state" = { };',
    exposed,
  ];
}

/** `parameters` are the file's first lines. */
export function imageNix(values: PackageValues, parameters: string): string {
  const hasState = values.kind === "rails" || values.kind === "rack";
  const folders = ["mkdir -m 1777 tmp", ...(hasState ? ["mkdir state", "chown 65534:65534 state"] : [])];
  return `# A container image of the package. Load it with "docker load < result".
${parameters}
let
  package = pkgs.callPackage ./package.nix { };
in
pkgs.dockerTools.buildLayeredImage {
  name = "${values.name}";
  tag = "latest";
  # The gems get layers of their own, which stay the same when the project's code changes.
  maxLayers = 120;
  contents = [
    pkgs.dockerTools.caCertificates
    pkgs.dockerTools.fakeNss
  ];
  fakeRootCommands = ''
    ${folders.join("\n    ")}
  '';
  config = {
    User = "65534:65534"; # nobody
    ${indented(indented(startOf(values).join("\n")))}
  };
}
`;
}
