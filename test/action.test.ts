// The action's scripts, run as its steps are, against a repository that a git server on loopback holds.
import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { read, ROOT, scratch, writeFiles } from "./support/files";
import { cli, commitAll, exec, git, has } from "./support/programs";
import { gemset, lockfile, project } from "./support/project";
import { registry, serve } from "./support/registry";

const TOKEN = "a-token-that-may-write";
const BRANCH = "dependabot/bundler/rack-3.1.16";

/** git's own CGI program, behind the login that GitHub takes. */
function gitServer(folder) {
  return serve((request, response) => {
    if (request.headers.authorization !== `Basic ${btoa(`x-access-token:${TOKEN}`)}`)
      return response.writeHead(403).end();
    const [PATH_INFO, QUERY_STRING = ""] = request.url.split("?");
    const cgi = {
      PATH_INFO,
      QUERY_STRING,
      REQUEST_METHOD: request.method,
      CONTENT_TYPE: request.headers["content-type"] ?? "",
    };
    const env = { ...process.env, ...cgi, GIT_PROJECT_ROOT: folder, GIT_HTTP_EXPORT_ALL: "1", REMOTE_USER: "bot" };
    const backend = spawn("git", ["http-backend"], { env });
    request.pipe(backend.stdin);
    response.socket.write("HTTP/1.1 200 OK\r\nConnection: close\r\n");
    backend.stdout.pipe(response.socket);
  });
}

/** A checkout of a bot's branch, whose Gemfile and hook would each leave a file if they ran. */
async function checkout() {
  const gems = await registry(["rack 3.1.8", "rack 3.1.16"]);
  const [work, host] = [scratch(), scratch()];
  const ran = join(scratch(), "ran");
  const files = project(["rack 3.1.8"], gems.options);
  const Gemfile = `source "${gems.url}"\nFile.write("${ran}", "")\ngem ENV.fetch("NAME", "rack").downcase\n`;
  writeFiles(join(work, "my site"), { ...files, Gemfile, "Gemfile.lock": lockfile(["rack 3.1.16"], gems.options) });
  await commitAll(writeFiles(work, { "hooks/pre-commit": `#!/bin/sh\ntouch ${ran}\n`, "notes.txt": "" }));
  await git(host, "init", "--quiet", "--bare", "app.git");
  await git(work, "push", "--quiet", join(host, "app.git"), `HEAD:refs/heads/${BRANCH}`);
  const { url } = await gitServer(host);
  await git(work, "remote", "add", "origin", `${url}/app.git`);
  await git(work, "config", "core.hooksPath", "hooks");
  const temporary = scratch({ output: "" });
  const env = {
    RUNNER_TEMP: temporary,
    GITHUB_OUTPUT: join(temporary, "output"),
    GITHUB_SERVER_URL: url,
    XDG_CACHE_HOME: scratch(),
  };
  const step = (name, inputs) =>
    exec(process.execPath, [join(ROOT, `action/${name}.mjs`)], {
      cwd: work,
      env: { ...env, INPUT_DIRECTORIES: "my site\n", ...inputs },
    });
  return {
    work,
    ran,
    gems,
    step,
    output: () => read(temporary, "output"),
    remote: (...args) => git(join(host, "app.git"), ...args),
  };
}

describe.skipIf(!has("git", "ruby"))("the GitHub Action", () => {
  test("check annotates the stale gemset, and fails", async () => {
    const { step } = await checkout();
    const { status, stdout } = await step("run", {
      INPUT_COMMAND: "check",
      INPUT_SYSTEMS: "x86_64-linux aarch64-darwin",
    });
    expect(status).toBe(1);
    expect(stdout).toMatch(/^::error file=my site\/gemset.nix,line=10,.*title=stale-gemset::/m);
    expect(await step("run", { INPUT_COMMAND: "chekc" })).toMatchObject({
      status: 1,
      stdout: expect.stringContaining("must be check"),
    });
  });

  test("commit pushes the gemset alone, and runs none of the branch's code", async () => {
    const { step, work, ran, gems, output, remote } = await checkout();
    writeFiles(work, { "notes.txt": "changed by another step" });
    expect((await step("run", { INPUT_COMMAND: "commit" })).status).toBe(0);
    const pushed = await step("commit", { INPUT_BRANCH: BRANCH, INPUT_TOKEN: TOKEN });
    expect(pushed).toMatchObject({ status: 0, output: "" });
    expect(await remote("show", "--name-only", "--format=%an %b", BRANCH)).toMatch(
      /^github-actions\[bot\] \[dependabot skip\]\s+my site\/gemset.nix$/,
    );
    expect(`${await remote("show", `${BRANCH}:my site/gemset.nix`)}\n`).toBe(gemset(["rack 3.1.16"], gems.options));
    expect(read(work, ".git/config")).not.toMatch(/extraheader/);
    await step("run", { INPUT_COMMAND: "regenerate" });
    expect([output(), existsSync(ran)]).toEqual(["changed=true\nchanged=false\n", false]);

    // The same Gemfile does run where the project is trusted.
    await cli(join(work, "my site"), ["gemset"]);
    expect(existsSync(ran)).toBe(true);
    expect((await cli(work, ["gemset", "--untrusted", "--lock"])).status).toBe(2);
  });

  test("nothing is pushed from a checkout that is not the branch's head", async () => {
    const { step, work, remote } = await checkout();
    const before = await remote("rev-parse", BRANCH);
    await git(work, "commit", "--quiet", "--no-verify", "--allow-empty", "--message", "A merge");
    await step("run", { INPUT_COMMAND: "commit" });
    expect(await step("commit", { INPUT_BRANCH: BRANCH, INPUT_TOKEN: TOKEN })).toMatchObject({
      status: 1,
      stdout: expect.stringContaining("not the head"),
    });
    expect(await remote("rev-parse", BRANCH)).toBe(before);
  });
});

test("action.yml gives each script the inputs that it reads, and the token to the last step alone", () => {
  const steps = read(ROOT, "action.yml")
    .split(/^ {4}- /m)
    .slice(1);
  const inputsIn = (text) => [...new Set(text.match(/INPUT_[A-Z]+/g))].sort();
  for (const name of ["run", "commit"])
    expect(inputsIn(steps.find((it) => it.includes(`action/${name}.mjs`)))).toEqual(
      inputsIn(read(ROOT, `action/${name}.mjs`)),
    );
  expect(steps.map((it) => it.includes("inputs.token"))).toEqual([false, false, true]);
});
