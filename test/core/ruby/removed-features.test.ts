import { expect, test } from "vitest";
import {
  GEMS_THAT_USE_REMOVED,
  REMOVED_FEATURES,
  removedFeaturesUsedBy,
} from "../../../server/src/core/ruby/removed-features";

const usedIn = (line) => REMOVED_FEATURES.filter(({ pattern }) => pattern.test(line)).map(({ name }) => name);
const guardOf = (name) => REMOVED_FEATURES.find((it) => it.name === name).guard;
const usedBy = (gem, version, series) => removedFeaturesUsedBy(gem, version, series).map(({ name }) => name);

test.each([
  ["tainted?", "return unless value.tainted?"],
  ["untaint", "path&.untaint"],
  ["File.exists?", "load path if File.exists?(path)"],
  ["File.exists?", "!::File.exists? path"],
  ["Dir.exists?", "Dir.exists?(folder)"],
  ["Fixnum", "when Fixnum then 1"],
  ["Fixnum", "value.class == Fixnum"],
  ["Bignum", "kinds = { Bignum => 1 }"],
  ["Random::DEFAULT", "Random::DEFAULT.rand"],
  ["URI.escape", "get(URI.escape(path))"],
  ["URI.decode", "::URI.decode path"],
  ["Object#=~", "undef =~"],
  ["DidYouMean::SPELL_CHECKERS", "DidYouMean::SPELL_CHECKERS.merge!(checkers)"],
  ["Net::HTTPSuccessCode", "when Net::HTTPSuccessCode"],
  ["CGI.parse", "params = CGI.parse(query)"],
  ["CGI::Cookie", "CGI::Cookie.new(name)"],
  ["Ractor.yield", "Ractor.yield result"],
])("%s is found in `%s`, and the use is not taken for a guard", (name, line) => {
  expect(usedIn(line)).toEqual([name]);
  expect(line).not.toMatch(guardOf(name));
});

test.each([
  "File.exist?(path)",
  "Zip::File.exists?(path)",
  "UploadedFile.exists?(id)",
  "Addressable::URI.escape(path)",
  "URI::DEFAULT_PARSER.escape(path)",
  "URI.encode_www_form(params)",
  "names = [:Fixnum, :Bignum]",
  "{ Fixnum: 1 }",
  "Types::Fixnum",
  "FixnumParser.new",
  "Random::DEFAULT_SEED",
  "list.untainted",
  "line =~ pattern",
  "Net::HTTPSuccess",
  "CGI.escape(text)",
  "CGI.parse_query(text)",
])("nothing is found in `%s`", (line) => {
  expect(usedIn(line)).toEqual([]);
});

test.each([
  ["tainted?", "if value.respond_to?(:tainted?)"],
  ["tainted?", "def tainted?"],
  ["untaint", "alias_method :untaint, :itself"],
  ["untaint", 'path.untaint if RUBY_VERSION < "2.7"'],
  ["File.exists?", 'File.respond_to? "exists?"'],
  ["File.exists?", "def File.exists?(path)"],
  ["File.exists?", "class << File\n  alias exists? exist?\nend"],
  ["File.exists?", "File.singleton_class.alias_method :exists?, :exist?"],
  ["URI.escape", "module URI"],
  ["URI.escape", "if defined?(URI.escape)"],
  ["Fixnum", "if defined?(::Fixnum)"],
  ["Fixnum", "Object.const_defined?(:Fixnum)"],
  ["Fixnum", "Fixnum = Integer"],
  ["Fixnum", "class Fixnum"],
  ["Bignum", "unless 1.class == Integer"],
  ["Random::DEFAULT", "defined?(Random::DEFAULT)"],
  ["Object#=~", "undef =~ if method_defined?(:=~)"],
  ["DidYouMean::SPELL_CHECKERS", "if DidYouMean.respond_to?(:correct_error)"],
])("%s is guarded by %j", (name, text) => {
  expect(text).toMatch(guardOf(name));
});

test("names are unique, and no expression keeps state between calls", () => {
  expect(new Set(REMOVED_FEATURES.map(({ name }) => name)).size).toBe(REMOVED_FEATURES.length);
  expect(REMOVED_FEATURES.filter(({ pattern, guard }) => pattern.flags + guard.flags !== "")).toEqual([]);
});

// The last four columns are the release before the range, its first and last release, and the one after it.
const EDGES = [
  ["liquid", "tainted?", "3.1", "3.2", "2.6.3", "3.0.0", "4.0.3", "4.0.4"],
  ["jekyll", "URI.unescape", "2.7", "3.0", "1.5.1", "2.0.0", "3.3.1", "3.4.0"],
  ["middleman-core", "URI.decode", "2.7", "3.0", "3.4.1", "4.0.0", "4.3.10", "4.3.11"],
  ["paperclip", "URI.escape", "2.7", "3.0", "2.4.1", "2.5.0", "6.1.0", "6.1.1"],
  ["compass", "File.exists?", "3.1", "3.2", "0.8.17", "0.10.0", "1.0.3", "1.0.4"],
  ["dotenv", "File.exists?", "3.1", "3.2", "0.1.0", "0.1.1", "0.11.1", "1.0.0"],
  ["faker", "Random::DEFAULT", "3.1", "3.2", "1.7.3", "1.8.0", "2.15.1", "2.16.0"],
  ["pry", "Object#=~", "3.1", "3.2", "0.9.7.4", "0.9.8", "0.13.1", "0.14.0"],
  ["thor", "DidYouMean::SPELL_CHECKERS", "3.3", "3.4", "0.20.1", "0.20.2", "1.1.0", "1.2.0"],
  ["vcr", "CGI.parse", "3.4", "4.0", "2.3.0", "2.4.0", "6.3.1", "6.4.0"],
  ["mysql2", "rb_tainted_str_new2", "3.1", "3.2", "0.1.5", "0.2.0", "0.5.3", "0.5.4"],
  ["pg", "rb_tainted_str_new2", "3.1", "3.2", "0.12.2", "0.13.0", "1.1.4", "1.2.0"],
  ["pg", "rb_cData", "3.1", "3.2", "1.1.4", "1.2.0", "1.2.3", "1.3.0"],
  ["sqlite3", "rb_check_safe_obj", "2.7", "3.0", "1.3.4", "1.3.5", "1.4.1", "1.4.2"],
  ["sqlite3", "rb_tainted_str_new", "3.1", "3.2", "1.3.2", "1.3.3", "1.4.1", "1.4.2"],
];

test.each(EDGES)("%s uses %s, which Ruby %s has and %s lacks", (gem, name, lastRuby, removedIn, ...versions) => {
  const failsOn = (series) => versions.map((version) => usedBy(gem, version, series).includes(name));
  expect(failsOn(lastRuby)).toEqual([false, false, false, false]);
  expect(failsOn(removedIn)).toEqual([false, true, true, false]);
  expect(failsOn("4.1")).toEqual([false, true, true, false]);
});

test("every gem of the table has its edges tested", () => {
  expect(GEMS_THAT_USE_REMOVED).toEqual([...new Set(EDGES.map(([gem]) => gem))]);
});

test("a gem that is not in the table uses nothing", () => {
  expect(usedBy("rack", "1.0.0", "4.0")).toEqual([]);
});

test("the cgi gem brings back what vcr needs", () => {
  expect(removedFeaturesUsedBy("vcr", "6.3.1", "4.0")).toMatchObject([{ broughtBackBy: "cgi" }]);
});
