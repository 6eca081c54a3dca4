import { expect, test } from "vitest";
import { confirmRequires } from "../../../server/src/core/syntax/gem-source/requires";

const needsOf = (text) => confirmRequires(text).flatMap(({ feature, isNeed }) => (isNeed ? feature : []));

test.each([
  'require "csv"',
  "require('csv') # Exports",
  'require "csv.rb"',
  'Kernel.require "csv"',
  'X = 1; require "csv"',
  'module A\n  class B\n    require "csv"\n  end\nend',
  'require "csv" rescue nil',
  'begin\n  require "csv"\nrescue => error\n  nil\nend',
  'begin\n  require "csv"\nrescue LoadError\n  abort "Add csv"\nend',
  'def a\n  return\nend\nrequire "csv"',
  "%w[csv].each { |name| require name }",
  "%w'csv'.each do |name|\n  require name\nend",
])("%j needs csv, also with CRLF", (text) => {
  expect(needsOf(text)).toEqual(["csv"]);
  expect(needsOf(`${text}\n`.replaceAll("\n", "\r\n"))).toEqual(["csv"]);
});

test.each([
  'require "csv" if ENV["CSV"]',
  'require "csv" unless defined?(CSV)',
  'if ENV["CSV"]\n  require "csv"\nend',
  'if ENV["CSV"]\nrequire "csv"\nend',
  'def export\n  require "csv"\nend',
  'task :export do\n  require "csv"\nend',
  'begin\n  require "csv"\nrescue LoadError\nend',
  'begin; require "csv"; rescue LoadError; end',
  'begin\n  require "csv"\nrescue *ERRORS\nend',
  'begin\n  require "csv"\nrescue LoadError\n  retry if install\n  raise\nend',
  'begin\n  require "other" if X\nrescue LoadError\n  require "csv"\nend',
  'class A\n  require "csv"\nrescue Exception\nend',
  'module A\n  require "csv"\nend if ENV["CSV"]',
  'return unless defined?(Rails)\nrequire "csv"',
  'defined?(CSV) or\nrequire "csv"',
  "%w[csv].each do |name|\n  require name\nrescue LoadError\nend",
  '# require "csv"',
  '=begin\nrequire "csv"\n=end',
  'TEXT = <<~RUBY\nrequire "csv"\nRUBY',
  '__END__\nrequire "csv"',
  'require "csv#{suffix}"',
  'class (\nrequire "csv"',
])("%j needs nothing, also with CRLF", (text) => {
  expect(needsOf(text)).toEqual([]);
  expect(needsOf(`${text}\n`.replaceAll("\n", "\r\n"))).toEqual([]);
});

test.each([
  ['require_relative "a/b"', "a/b"],
  ['require File.expand_path("../a", __FILE__)', "a"],
  ['require File.join(File.dirname(__FILE__), "a", "b")', "a/b"],
  ['require "#{__dir__}/a"', "a"],
])("%s names a file beside its own", (text, feature) => {
  expect(confirmRequires(text)).toMatchObject([{ feature, isRelative: true, isNeed: true }]);
});
