import { inRange } from "./requirement";
import { compareVersions } from "./version";

/** A method, constant or C function that Ruby has removed. */
export interface RemovedFeature {
  readonly name: string;
  /** The first series without it, such as "3.2". */
  readonly removedIn: string;
  /** Matches a use in one line of Ruby whose comment and string literals have been removed. */
  readonly pattern: RegExp;
  /** Matches anywhere in a file that tests for the feature or defines it. A use in such a file may be harmless. */
  readonly guard: RegExp;
  /** A gem that restores it. */
  readonly broughtBackBy?: string;
}

/** Keeps out Addressable::URI, MyFile and the symbol :Fixnum, but not ::File. */
const TOP_LEVEL = String.raw`(?<![\w:.@$])(?:::)?`;
const NAME_END = String.raw`(?![\w?!])`;
const TESTS = String.raw`\b(?:respond_to|(?:const_|method_)?defined)\?`;
const DEFINES_METHOD = String.raw`\b(?:def|alias|alias_method|define_method|define_singleton_method)`;
const OPENS = String.raw`\b(?:class|module) (?:<< ?)?(?:::)?`;
/** From a keyword or a call to the name in its first argument, as in `(:name`, ` self.name` and `(Owner::Name`. */
const ARGUMENT = String.raw`[ (]{1,4}["':]{0,2}(?:[\w:]{1,40}(?:\.|::))?`;
const NEVER = /(?!)/;

function literal(name: string): string {
  return name.replace(/[.?]/g, "\\$&");
}

/** A file that looks at RUBY_VERSION may use the feature on old Rubies only. */
function guardOf(name: string, ...definitions: string[]): RegExp {
  return new RegExp([TESTS + ARGUMENT + literal(name) + NAME_END, ...definitions, "RUBY_VERSION"].join("|"));
}

/** A method that every object had. */
function objectMethod(name: string, removedIn: string): RemovedFeature {
  const method = literal(name) + NAME_END;
  const guard = guardOf(name, DEFINES_METHOD + ARGUMENT + method);
  return { name, removedIn, pattern: new RegExp(String.raw`\.${method}`), guard };
}

/** A method such as File.exists?. A file that opens the class may add the method, or may mean a class of its own. */
function classMethod(name: string, removedIn: string): RemovedFeature {
  const [owner = "", method = ""] = name.split(".");
  const guard = guardOf(
    method,
    OPENS + owner + NAME_END,
    String.raw`\bdef (?:\w{1,40}\.)${literal(method)}${NAME_END}`,
    String.raw`\b${owner}\.(?:singleton_class|define_singleton_method|extend)\b`,
  );
  return { name, removedIn, pattern: new RegExp(TOP_LEVEL + literal(name) + NAME_END), guard };
}

function constant(name: string, removedIn: string, ...otherTests: string[]): RemovedFeature {
  const last = name.split("::").at(-1) ?? name;
  const guard = guardOf(
    last,
    String.raw`\b(?:class|module|const_set)${ARGUMENT}${last}${NAME_END}`,
    String.raw`\b${last} {0,40}(?:\|\|)?=(?![=>~])`,
    ...otherTests,
  );
  // A single colon after the name makes it the key of a hash.
  return { name, removedIn, pattern: new RegExp(`${TOP_LEVEL}${name}${NAME_END}(?!:(?!:))`), guard };
}

/** Only C extensions use it, so only the table of gems can tell. */
function fromC(name: string, removedIn: string): RemovedFeature {
  return { name, removedIn, pattern: NEVER, guard: NEVER };
}

/** `1.class == Integer` is a common test for whether Fixnum is obsolete. */
const INTEGER_TEST = String.raw`\b\d\.class\b`;

const NET_HTTP_CODES = "Information Success Redirection Retriable ClientError FatalError ServerError".split(" ");

/**
 * From Ruby's NEWS files and, for URI, the tags of the uri gem. Names that other code often has too, such as `taint`,
 * `trust` and Ractor's `take`, are left out.
 */
export const REMOVED_FEATURES: readonly RemovedFeature[] = [
  classMethod("URI.escape", "3.0"),
  classMethod("URI.unescape", "3.0"),
  classMethod("URI.encode", "3.0"),
  classMethod("URI.decode", "3.0"),
  fromC("rb_check_safe_obj", "3.0"),

  objectMethod("tainted?", "3.2"),
  objectMethod("untaint", "3.2"),
  classMethod("File.exists?", "3.2"),
  classMethod("Dir.exists?", "3.2"),
  constant("Fixnum", "3.2", INTEGER_TEST),
  constant("Bignum", "3.2", INTEGER_TEST),
  constant("Random::DEFAULT", "3.2"),
  constant("Struct::Group", "3.2"),
  constant("Struct::Passwd", "3.2"),
  // One line does not show whether the left side of a match has its own =~, so only `undef` is recognised.
  {
    name: "Object#=~",
    removedIn: "3.2",
    pattern: /\bundef :?=~/,
    guard: guardOf("=~", `${DEFINES_METHOD}${ARGUMENT}=~`),
  },
  fromC("rb_tainted_str_new", "3.2"),
  fromC("rb_tainted_str_new2", "3.2"),
  fromC("rb_cData", "3.2"),

  // Code that supports both tests for the replacement.
  constant("DidYouMean::SPELL_CHECKERS", "3.4", `${TESTS}${ARGUMENT}correct_error`),
  ...NET_HTTP_CODES.map((kind) => constant(`Net::HTTP${kind}Code`, "3.4")),

  { ...classMethod("CGI.parse", "4.0"), broughtBackBy: "cgi" },
  { ...constant("CGI::Cookie", "4.0"), broughtBackBy: "cgi" },
  classMethod("Ractor.yield", "4.0"),
];

interface Use {
  readonly gem: string;
  readonly range: string;
  /** The name of one of REMOVED_FEATURES. */
  readonly feature: string;
}

/** Releases that use a removed feature in ordinary use, without testing for it. Based on the source at each gem's tags. */
const USES: readonly Use[] = [
  // variable.rb, for every variable that is rendered.
  { gem: "liquid", range: ">= 3, < 4.0.4", feature: "tainted?" },
  // url.rb, for the destination of every page.
  { gem: "jekyll", range: ">= 2, < 3.4", feature: "URI.unescape" },
  // rack.rb, for every request. A build makes requests too.
  { gem: "middleman-core", range: ">= 4, < 4.3.11", feature: "URI.decode" },
  // url_generator.rb, for the URL of an attachment. 6.1.0 is the last tag.
  { gem: "paperclip", range: ">= 2.5, <= 6.1.0", feature: "URI.escape" },
  // configuration/helpers.rb, when it looks for the project's configuration. 1.0.3 is the last tag.
  { gem: "compass", range: ">= 0.10, <= 1.0.3", feature: "File.exists?" },
  // Dotenv.load.
  { gem: "dotenv", range: ">= 0.1.1, < 1", feature: "File.exists?" },
  // Faker::Config.random, which the generators use unless the application has set its own.
  { gem: "faker", range: ">= 1.8, < 2.16", feature: "Random::DEFAULT" },
  // code.rb has `undef =~`, which runs when the gem is loaded.
  { gem: "pry", range: ">= 0.9.8, < 0.14", feature: "Object#=~" },
  // error.rb, when the gem is loaded. 0.20.1 fails earlier, for another reason.
  { gem: "thor", range: ">= 0.20.2, < 1.2", feature: "DidYouMean::SPELL_CHECKERS" },
  // configuration.rb, as the default parser of queries.
  { gem: "vcr", range: ">= 2.4, < 6.4", feature: "CGI.parse" },
  // client.c, for every error that the server reports.
  { gem: "mysql2", range: ">= 0.2, < 0.5.4", feature: "rb_tainted_str_new2" },
  // pg_result.c, for the names of a result's fields.
  { gem: "pg", range: ">= 0.13, < 1.2", feature: "rb_tainted_str_new2" },
  // pg_result.c, as the superclass of PG::Result, so it does not compile.
  { gem: "pg", range: ">= 1.2, < 1.3", feature: "rb_cData" },
  // database.c, when a database is opened.
  { gem: "sqlite3", range: ">= 1.3.5, < 1.4.2", feature: "rb_check_safe_obj" },
  // statement.c, for every text or blob in a row.
  { gem: "sqlite3", range: ">= 1.3.3, < 1.4.2", feature: "rb_tainted_str_new" },
];

export const GEMS_THAT_USE_REMOVED: readonly string[] = [...new Set(USES.map(({ gem }) => gem))];

/** The features that the release uses, and that this series of Ruby no longer has. */
export function removedFeaturesUsedBy(gem: string, version: string, series: string): RemovedFeature[] {
  const names = USES.filter((it) => it.gem === gem && inRange(version, it.range)).map(({ feature }) => feature);
  return REMOVED_FEATURES.filter((it) => names.includes(it.name) && compareVersions(series, it.removedIn) >= 0);
}
