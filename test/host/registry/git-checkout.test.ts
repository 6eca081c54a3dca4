import { existsSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { read, scratch, snapshot, writeFiles } from "../../support/files";
import { evaluateGemset } from "../../support/nix";
import { cli, commitAll, git, has, must } from "../../support/programs";
import { lockfile } from "../../support/project";
import { serve } from "../../support/registry";

function locked(url, revision, options = "") {
  const before = `GIT\n  remote: ${url}\n  revision: ${revision}\n${options}  specs:\n    widget (0.3.0)\n    widget-core (0.3.0)\n\n`;
  return { Gemfile: 'gem "widget"\n', "Gemfile.lock": lockfile([], { before, direct: ["widget!"] }) };
}

/** What fetchgit does: a plain checkout without its .git, hashed by Nix. */
async function nixHash(repository, revision, submodules) {
  const folder = scratch();
  await git(folder, "clone", "--quiet", repository, ".");
  await git(folder, "checkout", "--quiet", revision);
  if (submodules) await git(folder, "submodule", "update", "--quiet", "--init", "--recursive");
  await must("find", [folder, "-name", ".git", "-prune", "-exec", "rm", "-rf", "{}", "+"]);
  return must("nix-hash", ["--type", "sha256", "--base32", folder]);
}

async function repositories() {
  const base = scratch({
    "inner/deep.txt": "deep\n",
    "sub/lib.c": "int x;\n",
    "main/.gitattributes":
      "ignored.txt export-ignore\n*.bat text eol=crlf\n*.txt filter=shout\nsubst.txt export-subst\n",
    "main/ignored.txt": "still here\n",
    "main/subst.txt": "$Format:%H$\n",
    "main/run.bat": "a\nb\n",
    "main/bin/tool": "#!/bin/sh\n",
    "main/empty": "",
    "main/a.b/é ü": "x",
    "main/a/Z": "y",
  });
  const main = join(base, "main");
  symlinkSync("../nowhere", join(main, "link"));
  await commitAll(join(base, "inner"));
  for (const [parent, child] of [
    ["sub", "inner"],
    ["main", "sub"],
  ]) {
    await commitAll(join(base, parent));
    await git(join(base, parent), "submodule", "add", "--quiet", `../${child}`, `ext/${child}`);
    await commitAll(join(base, parent));
  }
  const revision = await git(main, "rev-parse", "HEAD");
  await commitAll(writeFiles(main, { "later.txt": "later" }));
  return { base, main, revision };
}

describe.skipIf(!has("git", "nix-hash"))("git gems", () => {
  test.each([false, true])(
    "hash as Nix hashes their checkout, whatever the user's git does (submodules: %s)",
    async (submodules) => {
      const { main, revision } = await repositories();
      const HOME = scratch({
        ".gitconfig": '[core]\nautocrlf = true\nsymlinks = false\n[filter "shout"]\nsmudge = tr a-z A-Z\n',
        ".config/git/attributes": "* text eol=crlf\n",
      });
      const root = scratch(locked(main, revision, submodules ? "  submodules: true\n" : ""));
      expect(await cli(root, ["gemset"], { HOME, GIT_INDEX_FILE: join(root, "index") })).toMatchObject({
        status: 0,
        stderr: "",
      });
      const { widget } = await evaluateGemset(join(root, "gemset.nix"));
      expect(widget.source).toEqual({
        type: "git",
        url: main,
        rev: revision,
        fetchSubmodules: submodules,
        sha256: await nixHash(main, revision, submodules),
      });
      expect(existsSync(join(root, "index"))).toBe(false);
    },
  );

  test("are fetched once, with Bundler's credentials, from a server that has no shallow fetch, and then cached", async () => {
    const { main, revision } = await repositories();
    await git(main, "update-server-info");
    const fetched = [];
    const { url, close } = await serve(({ url: path, headers }, response) => {
      const file = join(main, ".git", path.replace(/^\/widget.git|\?.*/g, ""));
      if (headers.authorization !== `Basic ${btoa("me:s3cret")}`)
        return response.writeHead(401, { "www-authenticate": "Basic" }).end();
      fetched.push(path);
      return existsSync(file)
        ? response.end(Buffer.from(snapshot(join(file, ".."))[file.split("/").at(-1)], "latin1"))
        : response.writeHead(404).end();
    });
    const [root, XDG_CACHE_HOME] = [scratch(locked(`${url}/widget.git`, revision)), scratch()];
    expect((await cli(root, ["gemset"], { XDG_CACHE_HOME, BUNDLE_127__0__0__1: "me:s3cret" })).stderr).toBe("");
    const text = read(root, "gemset.nix");
    expect(text).toContain(await nixHash(main, revision, false));
    expect(fetched.filter((path) => path.endsWith(revision.slice(2)))).toHaveLength(1);
    close();
    const unreachable = await cli(root, ["gemset"]);
    expect(unreachable).toMatchObject({ status: 0, stderr: expect.stringContaining("was kept, but not verified") });
    rmSync(join(root, "gemset.nix"));
    await cli(root, ["gemset", "--offline"], { XDG_CACHE_HOME });
    expect(read(root, "gemset.nix")).toBe(text);
  });

  test("a commit that the repository lacks is named", async () => {
    const { main } = await repositories();
    expect(await cli(scratch(locked(main, "1".repeat(40))), ["gemset"])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("has no commit 1111"),
    });
  });
});
