// The ids of findings that come only from running the shell, not from reading files.

export const FAILED_SHELL = {
  id: "failed-shell",
  summary: "The shell cannot be built, or Bundler does not start in it.",
};

export const UNINSTALLED_GEMS = {
  id: "uninstalled-gems",
  summary: "Bundler has not installed the gems for this Ruby yet.",
};

export const FAILED_LOAD = { id: "failed-load", summary: "A gem fails while it is loaded." };

export const RUN_RULES = [FAILED_SHELL, UNINSTALLED_GEMS, FAILED_LOAD];
