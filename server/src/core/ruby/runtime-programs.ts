export interface Program {
  readonly name: string;
  /** The attribute of nixpkgs that has it. */
  readonly attribute: string;
  /** Matches the name of any suitable package. */
  readonly pattern: RegExp;
  readonly isForLinux?: boolean;
}

const NODE: Program = { name: "node", attribute: "nodejs", pattern: /node|\bbun\b|languages\.javascript/i };
const YARN: Program = { name: "yarn", attribute: "yarn", pattern: /yarn|corepack/i };
const XSEL: Program = { name: "xsel", attribute: "xsel", pattern: /xsel|xclip|wl-clipboard/, isForLinux: true };
const MAGICK: Program = { name: "magick", attribute: "imagemagick", pattern: /imagemagick/i };

interface ProgramNeeds {
  readonly programs: readonly Program[];
  /** The releases that need them. Absent: every release. */
  readonly versions?: string;
  /** Gems that make the programs unnecessary. */
  readonly unless?: readonly string[];
  /** It runs them only to compile assets, so a finished package does without them. */
  readonly isForAssets?: boolean;
}

/** The programs that gems run, as each gem's README lists them. */
export const RUNTIME_PROGRAMS: ReadonlyMap<string, ProgramNeeds> = new Map<string, ProgramNeeds>([
  ["webpacker", { programs: [NODE, YARN], isForAssets: true }],
  ["shakapacker", { programs: [NODE], isForAssets: true }],
  ["jsbundling-rails", { programs: [NODE], isForAssets: true }],
  ["cssbundling-rails", { programs: [NODE], isForAssets: true }],
  ["vite_ruby", { programs: [NODE], isForAssets: true }],
  // github-pages brings execjs in for CoffeeScript, which few sites use.
  ["execjs", { programs: [NODE], unless: ["mini_racer", "therubyracer", "duktape", "github-pages"] }],
  ["clipboard", { programs: [XSEL] }],
  // Older releases fall back on the GraphicsMagick that nixpkgs' entry supplies. image_processing brings in both
  // mini_magick and ruby-vips, and an application uses one of them.
  ["mini_magick", { programs: [MAGICK], versions: ">= 5", unless: ["ruby-vips"] }],
]);

/** The attribute that has each program, of those that gems and gemspecs often run. */
export const PROGRAM_PACKAGES: ReadonlyMap<string, string> = new Map([
  ...[NODE, YARN, XSEL, MAGICK].map(({ name, attribute }) => [name, attribute] as const),
  ["git", "git"],
]);
