import { digest, project } from "../support/project";

/** A third of the gems are in the Gemfile, and each of those needs two others. */
export function sized(count) {
  const name = (index) => `gem${10_000 + index}`;
  const gems = Array.from(
    { length: count },
    (_, i) => `${name(i)} 1.0.0${i % 3 === 0 ? ` ${name(i + 1)} ${name(i + 2)}` : ""}`,
  );
  return project(gems, { checksums: digest });
}

export const FILES = sized(300);

/** A shell.nix of about 1 MB, in three shapes that large Nix files have. Each calls bundlerEnv in its middle. */
export function largeNixFiles() {
  const halves = (line) => {
    const lines = Array.from({ length: Math.ceil(2 ** 20 / line(10_000).length) }, (_, n) => line(10_000 + n));
    return [lines.slice(0, lines.length / 2).join(""), lines.slice(lines.length / 2).join("")];
  };
  const shell = ([before, after]) =>
    `with import <nixpkgs> { };\nlet\n${before}  gems = bundlerEnv {\n    name = "demo";\n    gemdir = ./.;\n  };\n${after}in\nmkShell { packages = [ gems gems.wrappedRuby ]; }\n`;
  const source = (n) =>
    `fetchurl {\n    url = "https://example.org/p${n}.tgz";\n    sha256 = "${digest(`p${n}`)}";\n  }`;
  const [first, second] = halves((n) => `  (${source(n)})\n`);
  return {
    strings: shell(halves((n) => `  value${n} = "the value of number ${n}";\n`)),
    packages: shell(
      halves(
        (n) =>
          `  p${n} = callPackage ./p${n} {\n    inherit (darwin) Security;\n    withX = stdenv.isLinux && !p1.broken;\n  };\n`,
      ),
    ),
    lists: shell([`  a = [\n${first}  ];\n`, `  b = [\n${second}  ];\n`]),
  };
}
