import { expect, test } from "vitest";
import { open, verdicts } from "../../support/findings";
import { project } from "../../support/project";
import { checkFixes } from "./fix-check";
import { gitProject } from "./projects";

const RULE = "insecure-source";

test("all three files change to https", async () => {
  const fixed = await checkFixes(project(["rack 3.1.16"], { remote: "http://rubygems.org" }), RULE);
  expect(fixed["Use https for rubygems.org"]).toMatchObject(project(["rack 3.1.16"]));
});

test("a host that may lack https is the user's choice", async () => {
  const files = gitProject(["widget"], "git://git.example.org/widget.git");
  expect((await open(files)).findings[0].fixes[0].kind).toBe("optional");
  expect(Object.values(await checkFixes(files, RULE))[0]).toMatchObject(
    gitProject(["widget"], "https://git.example.org/widget.git"),
  );
});

test.each(["http://127.0.0.1:9292", "http://localhost", "http://[::1]:9292"])("%s is this machine", async (remote) => {
  expect(await verdicts(project(["rack 3.1.16"], { remote }))).toEqual([]);
});
