import { join } from "node:path";
import { expect, test } from "vitest";
import { read, scratch } from "../support/files";
import { CLI, exec, has } from "../support/programs";
import { digest, gemset, project } from "../support/project";

const SCRIPT = `
  local id = vim.lsp.start_client({ cmd = { vim.env.NODE, vim.env.CLI, "lsp", "--stdio" }, root_dir = vim.fn.getcwd(), init_options = { settings = { offline = true } } })
  vim.lsp.buf_attach_client(0, id)
  assert(vim.wait(60000, function() return #vim.diagnostic.get(0) > 0 end))
  local finding = vim.diagnostic.get(0)[1]
  io.stdout:write(finding.message)
  vim.api.nvim_win_set_cursor(0, { finding.lnum + 1, finding.col })
  vim.ui.select = function(items, _, choose) choose(items[1]) end
  vim.lsp.buf.code_action()
  assert(vim.wait(60000, function() return #vim.diagnostic.get(0) == 0 end))
`;

test.skipIf(!has("nvim"))("Neovim shows a finding, and its code action regenerates the gemset", async () => {
  const files = project(["rack 3.1.16"], { checksums: digest });
  const root = scratch({ ...files, "gemset.nix": gemset(["rack 3.1.8"]) });
  const script = join(scratch({ "test.lua": SCRIPT }), "test.lua");
  const run = await exec(
    "nvim",
    ["--headless", "--clean", "-n", "gemset.nix", "-c", `luafile ${script}`, "-c", "qa!"],
    { cwd: root, env: { NODE: process.execPath, CLI } },
  );
  expect(run.stdout).toContain("The gemset has rack 3.1.8, but the lockfile 3.1.16");
  expect(run.stderr).not.toMatch(/error/i);
  expect(read(root, "gemset.nix")).toBe(files["gemset.nix"]);
});
