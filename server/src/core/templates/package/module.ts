// module.nix: a NixOS module that runs an application as a systemd service.

import { migrationOf, serverCommandOf } from "./application";
import { PORT } from "./image";
import { type PackageValues, versionIn } from "./values";

/** How each server is told its address and port. */
function listenFlagsOf(values: PackageValues): string {
  const port = "${toString cfg.port}";
  if (values.kind === "rails") return `server --binding \${cfg.address} --port ${port}`;
  const [server] = serverCommandOf(values)?.split(" ") ?? [];
  if (server === "puma") return `--bind tcp://\${cfg.address}:${port}`;
  if (server === "falcon") return `--bind http://\${cfg.address}:${port}`;
  const flag = server === "thin" ? "--address" : "--host";
  return `${flag} \${cfg.address} --port ${port}`;
}

export function moduleNix(values: PackageValues): string {
  const { name, kind } = values;
  const key = /^\d/.test(name) ? `"${name}"` : name;
  const migration = migrationOf(values);
  const before = migration ? `\n        ExecStartPre = "\${program} ${migration}";` : "";
  const after = versionIn(values, "pg") ? ' "postgresql.service" "postgresql.target"' : "";
  const secret = kind === "rails" ? "SECRET_KEY_BASE=…" : "SESSION_SECRET=…";
  return `# A NixOS module that runs the application as a service. Its state is in /var/lib/${name}.
{ config, lib, pkgs, ... }:
let
  cfg = config.services.${key};
  program = lib.getExe cfg.package;
in
{
  options.services.${key} = {
    enable = lib.mkEnableOption "${name}";
    package = lib.mkOption {
      type = lib.types.package;
      default = pkgs.callPackage ./package.nix { };
      description = "The package to run. The default is built with the system's nixpkgs.";
    };
    address = lib.mkOption {
      type = lib.types.str;
      default = "127.0.0.1";
      description = "The address to listen on.";
    };
    port = lib.mkOption {
      type = lib.types.port;
      default = ${PORT};
      description = "The port to listen on.";
    };
    environmentFile = lib.mkOption {
      # A string, not a path, because Nix would copy a path's file to the Nix store.
      type = lib.types.nullOr lib.types.str;
      default = null;
      example = "/run/secrets/${name}.env";
      description = "A file with lines such as ${secret}, which only root needs to read.";
    };
  };

  config = lib.mkIf cfg.enable {
    systemd.services.${key} = {
      description = "${name}";
      wantedBy = [ "multi-user.target" ];
      after = [ "network.target"${after} ];
      environment.HOME = "/var/lib/${name}";
      serviceConfig = {${before}
        ExecStart = "\${program} ${listenFlagsOf(values)}";
        EnvironmentFile = lib.optional (cfg.environmentFile != null) cfg.environmentFile;
        Restart = "on-failure";
        StateDirectory = "${name}";
        StateDirectoryMode = "0700";
        # It runs as its own user, who can write only to the state folder and a private /tmp.
        DynamicUser = true;
        CapabilityBoundingSet = "";
        LockPersonality = true;
        PrivateDevices = true;
        ProtectClock = true;
        ProtectControlGroups = true;
        ProtectHome = true;
        ProtectHostname = true;
        ProtectKernelLogs = true;
        ProtectKernelModules = true;
        ProtectKernelTunables = true;
        ProtectProc = "invisible";
        RestrictAddressFamilies = "AF_UNIX AF_INET AF_INET6";
        RestrictNamespaces = true;
        RestrictRealtime = true;
        SystemCallArchitectures = "native";
        SystemCallErrorNumber = "EPERM";
        SystemCallFilter = "@system-service";
      };
    };
  };
}
`;
}
