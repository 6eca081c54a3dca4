import { rubyToResolveFor } from "../../../core/project/environment/locking";
import type { Project } from "../../../core/project/project";
import { printRequirement } from "../../../core/ruby/requirement";
import type { Preload } from "./preload";

/**
 * Bundler gets the Ruby version to resolve for from RubyGems. Before 2.4 it used a class of its own. Both are replaced
 * just before it reads the Gemfile, since some releases ask RubyGems before they load that class.
 */
const SCRIPT = `
series = ENV.fetch("RUBY_ON_NIX_SERIES").split
version = ENV.fetch("RUBY_ON_NIX_RUBY")
is_allowed = Gem::Requirement.new(ENV.fetch("RUBY_ON_NIX_REQUIREMENT").split(",")).satisfied_by?(Gem.ruby_version)
unless RUBY_ENGINE != "ruby" || (series.include?(RUBY_VERSION[/\\d+\\.\\d+/]) && is_allowed)
  trace = TracePoint.new(:end) do |point|
    next unless point.self.name == "Bundler::Dsl"
    trace.disable
    Gem.singleton_class.prepend(Module.new { define_method(:ruby_version) { Gem::Version.new(version) } })
    Bundler::RubyVersion.singleton_class.prepend(Module.new { define_method(:system) { new(version, nil, "ruby", version) } })
  end
  trace.enable
end
`;

/** Makes Bundler resolve gems for the project's Ruby instead of its own. */
export function otherRubyPreload(project: Project, series: readonly string[]): Preload | undefined {
  const requirement = project.gemfile?.ruby?.requirement ?? [];
  const version = rubyToResolveFor(project, series);
  if (!version) return undefined;
  const env = {
    RUBY_ON_NIX_SERIES: series.join(" "),
    RUBY_ON_NIX_REQUIREMENT: requirement.length > 0 ? printRequirement(requirement) : "",
    RUBY_ON_NIX_RUBY: version,
  };
  return { name: "ruby_on_nix_other_ruby", script: SCRIPT, env };
}
