// The action's last step: commits the files that the generator has changed, and nothing else, and pushes them.
import { readFileSync } from "node:fs";
import { CHANGED_FILES, fail, git } from "./programs.mjs";

const AUTHOR = ["user.name=github-actions[bot]", "user.email=41898282+github-actions[bot]@users.noreply.github.com"];
/** Without the mark, Dependabot stops rebasing a branch that someone else has committed to. */
const MESSAGE = "Regenerate the gemset\n\n[dependabot skip]";

const { INPUT_BRANCH: branch, INPUT_TOKEN: token, GITHUB_SERVER_URL: server, ...env } = process.env;
if (!branch) fail("There is no branch to push to. Outside a pull request, set the branch input.");

const ref = `refs/heads/${branch}`;
const login = Buffer.from(`x-access-token:${token}`).toString("base64");
const header = `http.${server}/.extraheader`;
// In the environment the token shows in no list of processes. The empty value drops a header that the checkout has left.
const withToken = {
  ...env,
  GIT_CONFIG_COUNT: "2",
  GIT_CONFIG_KEY_0: header,
  GIT_CONFIG_VALUE_0: "",
  GIT_CONFIG_KEY_1: header,
  GIT_CONFIG_VALUE_1: `Authorization: Basic ${login}`,
};

// By default a pull request is checked out merged into its base, and that merge must not reach the branch.
const [head] = git(["ls-remote", "origin", ref], { env: withToken }).split("\t");
if (head !== git(["rev-parse", "HEAD"], { env }).trim())
  fail("The checkout is not the head of the branch, so nothing was pushed. Check out the pull request's head.");

const files = readFileSync(CHANGED_FILES, "utf8").split("\0");
git(["add", "--", ...files], { env });
git([...AUTHOR.flatMap((it) => ["-c", it]), "commit", "--quiet", "--message", MESSAGE, "--", ...files], { env });
git(["push", "--quiet", "origin", `HEAD:${ref}`], { env: withToken });
