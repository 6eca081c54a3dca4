// Bundler before 4.0.13 ignores a cooldown without a word. This script hides the young releases from it.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { hasCooldown } from "../../../core/project/gems/cooldown";
import type { Project } from "../../../core/project/project";
import type { Preload } from "./preload";

/** It runs inside Bundler, so it also sees a cooldown that the Gemfile computes. It requires no gem of its own. */
const SCRIPT = String.raw`
module RubyOnNixCooldown
  LOCKED = File.readlines(ENV.fetch("RUBY_ON_NIX_LOCKED")).map(&:split)
  DAYS = Hash.new(0)
  YOUNG = {}

  def self.address_of(remote)
    remote.to_s.sub(%r{//[^/]*@}, "//").chomp("/").downcase
  end

  # An old RubyGems splits the time at its colons.
  def self.published_at(metadata)
    _, *parts = Array(metadata).find { |key, *| key.to_s == "created_at" }
    match = /\A(\d{4})-(\d\d)-(\d\d)[T ](\d\d):(\d\d):(\d\d)[.\d]* ?(?:Z|UTC|([+-]\d\d):?(\d\d))?\z/.match(parts.join(":"))
    match && Time.new(*match.captures.first(6).map(&:to_i), "#{match[7] || "+00"}:#{match[8] || "00"}")
  rescue ArgumentError
    nil
  end

  module Dsl
    def source(remote, *args, &block)
      days = args.last.is_a?(Hash) && (args.last[:cooldown] || args.last["cooldown"])
      if days
        unless days.is_a?(Integer) && days >= 0
          raise Bundler::InvalidOption, "Expected cooldown to be a non-negative integer, got #{days.inspect}"
        end
        address = RubyOnNixCooldown.address_of(normalize_source(remote))
        DAYS[address] = [DAYS[address], days].max
      end
      super
    end
  end

  module Fetcher
    def specs(*)
      address = RubyOnNixCooldown.address_of(@remote.original_uri || @remote.uri)
      days = (Bundler.settings[:cooldown] || DAYS[address]).to_i
      index = super
      index.each do |spec|
        time = days > 0 && spec.instance_variable_get(:@ruby_on_nix_published_at)
        next if !time || Time.now - time >= days * 86_400 || LOCKED.include?([spec.name, spec.version.to_s])
        (YOUNG[[spec.name, spec.version]] ||= []) << address
      end
      index
    end
  end

  module EndpointSpecification
    def parse_metadata(metadata)
      @ruby_on_nix_published_at = RubyOnNixCooldown.published_at(metadata)
      super
    end
  end

  # Hiding them here also hides a copy that is installed on this machine.
  module Index
    def search(*)
      super.reject do |spec|
        addresses = YOUNG[[spec.name, spec.version]]
        next false unless addresses && spec.source.is_a?(Bundler::Source::Rubygems)
        spec.source.remotes.any? { |remote| addresses.include?(RubyOnNixCooldown.address_of(remote)) }
      end
    end
  end

  waiting = [Dsl, Fetcher, EndpointSpecification, Index].map { |it| [it.name.sub(name, "Bundler"), it] }.to_h
  name_of = Module.instance_method(:name)
  trace = TracePoint.new(:end) do |point|
    addition = waiting.delete(name_of.bind(point.self).call)
    point.self.prepend(addition) if addition && Gem::Version.new(Bundler::VERSION) < Gem::Version.new("4.0.13")
    trace.disable if waiting.empty?
  end
  trace.enable
end
`;

/** A version that is locked already never waits. `folder` is temporary. */
export function cooldownPreload(project: Project, folder: string): Preload | undefined {
  // Code that we cannot follow may declare a source with a cooldown.
  if (!hasCooldown(project) && project.gemfile?.complete) return undefined;
  const locked = join(folder, "locked-versions");
  writeFileSync(locked, (project.lockfile?.specs ?? []).map(({ name, version }) => `${name} ${version}\n`).join(""));
  return { name: "ruby_on_nix_cooldown", script: SCRIPT, env: { RUBY_ON_NIX_LOCKED: locked } };
}
