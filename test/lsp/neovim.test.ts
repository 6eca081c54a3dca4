import { join } from "node:path";
import { expect, test } from "vitest";
import { read, scratch } from "../support/files";
import { CLI, exec, has } from "../support/programs";
import { digest, gemset, project } from "../support/project";

const SCRIPT = `
  -- The compiler of LuaJIT sometimes breaks vim.validate in a loop that waits for long.
  if jit then jit.off() end
  local id = vim.lsp.start_client({ cmd = { vim.env.NODE, vim.env.CLI, "lsp", "--stdio" }, root_dir = vim.fn.getcwd(), init_options = { settings = { offline = true } } })
  vim.lsp.buf_attach_client(0, id)
  assert(vim.wait(60000, function() return #vim.diagnostic.get(0) > 0 end))
  local finding = vim.diagnostic.get(0)[1]
  io.stdout:write(finding.message)
  vim.api.nvim_win_set_cursor(0, { finding.lnum + 1, finding.col })
  vim.ui.select = function(items, _, choose) choose(items[1]) end
  vim.lsp.buf.code_action()
  assert(vim.wait(60000, function() return #vim.diagnostic.get(0) == 0 end))
  if vim.env.UNDO then
    local asked = false
    vim.ui.select = function(items, options, choose)
      for _, item in ipairs(items) do
        if not asked and options.format_item(item):find('Undo "Regenerate gemset"', 1, true) then
          asked = true
          choose(item)
        end
      end
    end
    assert(vim.wait(60000, function() vim.lsp.buf.code_action(); return #vim.diagnostic.get(0) > 0 end, 1000))
    vim.wait(1000)
  end
`;

const files = project(["rack 3.1.16"], { checksums: digest });
const behind = gemset(["rack 3.1.8"]);

/** Gives the gemset that the script leaves on the disk. */
async function play(env = {}) {
  const root = scratch({ ...files, "gemset.nix": behind });
  const script = join(scratch({ "test.lua": SCRIPT }), "test.lua");
  const run = await exec(
    "nvim",
    ["--headless", "--clean", "-n", "gemset.nix", "-c", `luafile ${script}`, "-c", "qa!"],
    { cwd: root, env: { NODE: process.execPath, CLI, ...env } },
  );
  expect(run.stdout).toContain("The gemset has rack 3.1.8, but the lockfile has 3.1.16");
  expect(run.stderr).not.toMatch(/error/i);
  return read(root, "gemset.nix");
}

test.skipIf(!has("nvim"))("Neovim shows a finding, and its code action regenerates the gemset", async () => {
  expect(await play()).toBe(files["gemset.nix"]);
});

test.skipIf(!has("nvim"))("in Neovim, Undo is a code action", async () => {
  expect(await play({ UNDO: "1" })).toBe(behind);
});
