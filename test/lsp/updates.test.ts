import { expect, test, vi } from "vitest";
import { read, scratch } from "../support/files";
import { gem } from "../support/gems";
import { connect } from "../support/lsp";
import { has } from "../support/programs";
import { gemfile, lockfile, project } from "../support/project";
import { staleRails } from "../support/rails";
import { registry } from "../support/registry";

const IN_VS_CODE = { settings: { offline: false }, options: { vscode: true } };
const ALL = { range: { start: { line: 0, character: 0 }, end: { line: 99, character: 0 } } };

const hover = async (client, marked, name = "Gemfile") => (await client.at("hover", name, marked)).contents.value;
const hoverWith = (client, marked, words, name = "Gemfile") =>
  vi.waitFor(async () => {
    const text = await hover(client, marked, name);
    expect(text).toContain(words);
    return text;
  }, 60_000);

async function actionsOn(client, gemName) {
  const line = client
    .buffer("Gemfile")
    .split("\n")
    .findIndex((text) => text.includes(`"${gemName}"`));
  const position = { line, character: 0 };
  return client.ask("codeAction", "Gemfile", {
    range: { start: position, end: position },
    context: { diagnostics: [] },
  });
}

test("the hover leads with the versions, then tells what the gem is, then what it means for Nix", async () => {
  const client = await connect(scratch((await staleRails()).inStep), IN_VS_CODE);
  const text = await hoverWith(client, "pu|ma", "Changelog");
  expect(
    text
      .replace(/\(command:\S+\)/g, "(command)")
      .replace(/`\w{8}…`/, "HASH")
      .replace(/:\d{4,}/, ""),
  ).toBe(
    [
      "**`puma`**\n",
      "- Locked: `6.4.2`, for `~> 6.4`",
      "- Newest allowed: `6.6.1` · [Update](command)",
      "- Newest: `7.0.4` · [Raise to `~> 7.0` and update](command)\n",
      "A fast, parallel web server for Rack applications\n",
      "[Changelog](https://puma.example.org/History.md) · [Home page](https://puma.example.org/)\n",
      "---\n",
      "**For Nix**: its gemset entry is up to date\n",
      "- Hash: HASH, verified against the registry",
      "- Executables: `puma`",
      "- Source: `http://127.0.0.1`",
    ].join("\n"),
  );
  expect(await hoverWith(client, '"rai|ls"', "Newest")).toContain("- Newest: `7.2.2`, so it is up to date");
});

test("it names the gem or the Ruby that holds a release back, and knows a gem that is not locked yet", async () => {
  const server = await registry([
    ...["rack 2.0", "rack 2.2", "rack 3.0", "rack 4.0.beta1", "thor 1.0", "zed 1.5"],
    gem("thor 2.0", { ruby: ">= 9.0" }),
    gem("web 1.0 rack", { requirements: { rack: "< 3" } }),
  ]);
  const files = project(["rack 2.0", "thor 1.0", "web 1.0 rack"], { ...server.options, call: "ruby = ruby_3_3;" });
  const root = scratch({
    ...files,
    Gemfile: `${files.Gemfile}gem "zed"\n`,
    "Gemfile.lock": files["Gemfile.lock"].replace("      rack", "      rack (< 3)"),
  });
  const client = await connect(root, { settings: { offline: false } });
  expect(await hoverWith(client, "ra|ck (2", "Newest", "Gemfile.lock")).toContain(
    "- Newest allowed: `2.2`\n- Newest: `3.0`, but `web` requires `rack < 3`\n",
  );
  expect(await hoverWith(client, "th|or", "Newest")).toContain(
    "- Newest: `2.0` needs Ruby `>= 9.0`, but the project has Ruby 3.3\n",
  );
  expect(await hoverWith(client, "ze|d", "A gem for tests")).toContain("- Locked: not yet\n- Newest: `1.5`");
});

test("what a gem says of itself can put no link or command into the hover", async () => {
  const about = `summary: "[x](command:rubyOnNix.server.updateGem) <img src=//h> \\\n  caf\\u00e9"
homepage: command:rubyOnNix.server.updateGem
metadata:
  changelog_uri: https://example.org/a) [y](command:z
  source_code_uri: https://user:secret@example.org/`;
  const server = await registry([gem("sly 1.0", { about })]);
  const client = await connect(scratch(project(["sly 1.0"], server.options)), IN_VS_CODE);
  const text = await hoverWith(client, "sl|y", "café");
  expect(text).toContain(String.raw`\[x\](command:rubyOnNix.server.updateGem) \<img src=//h\> café`);
  expect(text.match(/(?<!\\)\]\([^)]*\)/g)).toEqual(["](https://example.org/a%29%20[y]%28command:z)"]);
});

test.skipIf(!has("bundle"))(
  "the inlay shows what is behind, and the actions update within the requirement or raise it",
  async () => {
    const root = scratch((await staleRails()).inStep);
    const client = await connect(root, {
      settings: { offline: false },
      capabilities: { workspace: { applyEdit: true } },
    });
    const labels = async () => (await client.ask("inlayHint", "Gemfile", ALL)).map(({ label }) => label);
    await client.type("Gemfile");
    await vi.waitFor(
      async () => expect((await labels()).filter((it) => it.includes("→"))).toEqual(["6.4.2 → 7.0.4"]),
      60_000,
    );
    expect(await actionsOn(client, "rails")).toEqual([]);
    const [within, raise] = await actionsOn(client, "puma");
    expect([within.title, raise.title]).toEqual([
      "Update puma to 6.6.1",
      "Raise the requirement to ~> 7.0, and update puma to 7.0.4",
    ]);

    expect((await client.execute(within.command)).message).toContain("Updated puma from 6.4.2 to 6.6.1");
    expect((await client.execute(raise.command)).message).toContain("Updated puma from 6.6.1 to 7.0.4");
    expect(read(root, "Gemfile")).toContain('gem "puma", "~> 7.0"\n');
    expect(read(root, "gemset.nix")).toContain('version = "7.0.4"');
    expect(await labels()).toContain("7.0.4");
    expect(await client.command("updateAll")).toMatchObject({ ok: true, changed: [] });
  },
);

test("a project without Nix gets no inlay and no action, and costs no request", async () => {
  const server = await registry(["rack 2.0", "rack 3.0"]);
  const root = scratch({
    Gemfile: gemfile(["rack 2.0"], server.url),
    "Gemfile.lock": lockfile(["rack 2.0"], server.options),
  });
  const client = await connect(root, IN_VS_CODE);
  await client.type("Gemfile");
  expect([await client.ask("inlayHint", "Gemfile", ALL), await actionsOn(client, "rack"), server.urls()]).toEqual([
    [],
    [],
    [],
  ]);
});
