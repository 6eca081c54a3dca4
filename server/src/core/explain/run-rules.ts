// The ids of findings that come only from running the shell or the package, not from reading files.

export const FAILED_SHELL = {
  id: "failed-shell",
  summary: "The shell cannot be built, or Bundler does not start in it.",
};

export const UNINSTALLED_GEMS = {
  id: "uninstalled-gems",
  summary: "Bundler has not installed the gems for this Ruby yet.",
};

export const FAILED_LOAD = { id: "failed-load", summary: "A gem fails while it is loaded." };

export const FAILED_PACKAGE = {
  id: "failed-package",
  summary: "The package cannot be built, or Bundler does not start in it.",
};

export const FAILED_COMMAND = { id: "failed-command", summary: "The command that verifies the project fails." };

export const WRITE_TO_STORE = { id: "write-to-store", summary: "A program writes into the read-only Nix store." };

export const RUN_RULES = [FAILED_SHELL, UNINSTALLED_GEMS, FAILED_LOAD, FAILED_PACKAGE, FAILED_COMMAND, WRITE_TO_STORE];
