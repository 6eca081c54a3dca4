let
  # This gemset is self-updating: Nix reads the gems and their checksums from the lockfile.
  # It needs no change after "bundle update". Ruby on Nix wrote it.
  #
  # `data` has what a lockfile does not say. "ruby-on-nix gemset" refreshes it.
  data = {
    lockfile = ./Gemfile.lock;
    selfUpdatingFormat = 1;
  };

  # The rest reads the lockfile. If you change it, Ruby on Nix can no longer check this file.

  inherit (builtins) all any attrNames concatMap elem elemAt filter genericClosure genList;
  inherit (builtins) groupBy head length listToAttrs mapAttrs match replaceStrings sort split;
  inherit (builtins) stringLength substring;

  lockfileName = baseNameOf data.lockfile;
  stop = problem: throw "${lockfileName} ${problem}";

  setOf = names: groupBy (name: name) names;
  when = condition: attrs: if condition then attrs else { };

  # The groups of each match in a text.
  scan = pattern: text: filter builtins.isList (split pattern text);

  # Cuts a text at each match. Gives the match's groups, and the text up to the next match.
  cut = pattern: text:
    let parts = split pattern text; in
    genList (i: { groups = elemAt parts (2 * i + 1); text = elemAt parts (2 * i + 2); })
      (length parts / 2);

  # A section starts at a line that is not indented.
  sections = cut "\n([^ \n][^\n]*)"
    ("\n" + replaceStrings [ "\r" ] [ "" ] (builtins.readFile data.lockfile));
  nameOf = section: head section.groups;
  scanSection = name: pattern:
    concatMap (section: if nameOf section == name then scan pattern section.text else [ ]) sections;

  # Bundler skips a section that it does not know. So do we, unless that would lose gems.
  specsIn = section:
    let
      name = nameOf section;
      type = { GEM = "gem"; GIT = "git"; PATH = "path"; }.${name} or null;
      parts = cut "\n    ([^ \n]+) [(]([^-)\n]+)-?([^)\n]*)[)]" section.text;
      source = sourceOf type (scan "\n  ([a-z_]+): ([^\n]*)" section.text);
      specOf = part: {
        inherit source;
        name = head part.groups;
        version = elemAt part.groups 1;
        platform = if elemAt part.groups 2 == "" then "ruby" else elemAt part.groups 2;
        needs = map head (scan "\n      ([^ \n!]+)[^\n]*" part.text);
      };
    in
    if type != null then map specOf parts
    else if elem name [ "PLATFORMS" "DEPENDENCIES" "CHECKSUMS" ] then [ ]
    else if match "[<=>|]{7}.*" name != null then stop "has a merge conflict."
    else if scan "\n  specs:" section.text == [ ] then [ ]
    else stop "has gems in the section ${name}, which this gemset cannot read.";

  # A login is left out, so that it reaches no build log.
  withoutLogin = url:
    let parts = match "(https?://)[^/]*@(.*)" url; in
    if parts == null then url else head parts + elemAt parts 1;

  sourceOf = type: options:
    let
      valuesOf = key: map (option: elemAt option 1) (filter (option: head option == key) options);
      remotes = valuesOf "remote";
      remote = head remotes;
      # Bundler tries the last remote first.
      inOrder = builtins.foldl' (rest: it: [ it ] ++ rest) [ ] remotes;
      folder = if substring 0 1 remote == "/" then /. else data.root or (dirOf data.lockfile);
    in
    { inherit type; } // {
      gem = when (remotes != [ ]) {
        remotes = map (it: head (split "/+$" (withoutLogin it))) inOrder;
      };
      git = {
        url = withoutLogin remote;
        rev = head (valuesOf "revision");
        fetchSubmodules = valuesOf "submodules" == [ "true" ];
      };
      path = { path = folder + "/${remote}"; };
    }.${type};

  # Each gem's variants: its source gem, its precompiled gems, or both.
  locked = groupBy (spec: spec.name) allSpecs;
  allSpecs =
    if any (section: nameOf section == "DEPENDENCIES") sections
    then concatMap specsIn sections
    else stop "has no DEPENDENCIES section.";

  checksums = listToAttrs (map (line: { name = head line; value = elemAt line 2; })
    (scanSection "CHECKSUMS" "\n  ([^ \n]+ [(][^)\n]+[)]) ([^ \n]*,)?sha256=([^,\n]+)"));

  checksumOf = spec:
    let
      version = if isSource spec then spec.version else "${spec.version}-${spec.platform}";
      command = "bundle lock --add-checksums";
      checksum = checksums."${spec.name} (${version})"
        or (stop "has no checksum for ${spec.name} ${version}, so run \"${command}\" to add it.");
    in
    if stringLength checksum == 64 then checksum
    else "sha256-" + replaceStrings [ "-" "_" ] [ "+" "/" ] checksum;

  isSource = spec: spec.platform == "ruby";
  isForeign = spec: !isSource spec && match ".*(java|jruby|mingw|mswin).*" spec.platform != null;
  needsOf = specs: filter (name: locked ? ${name}) (concatMap (spec: spec.needs) specs);

  # The precompiled gem for each Nix system. The most specific platform is taken.
  platformPatterns = {
    aarch64-darwin = "((arm64|universal)-)?darwin(-?[0-9]+)?";
    aarch64-linux = "((aarch64|universal)-)?linux(-gnu)?";
    x86_64-darwin = "((x86_64|universal)-)?darwin(-?[0-9]+)?";
    x86_64-linux = "((x86_64|universal)-)?linux(-gnu)?";
  };
  variantsFor = specs: system:
    let
      runs = spec: match platformPatterns.${system} spec.platform != null;
      isUniversal = spec: substring 0 9 spec.platform == "universal";
      rank = spec: (if isUniversal spec then 100 else 0) - stringLength spec.platform;
    in
    sort (a: b: rank a < rank b) (filter runs specs);

  # For each label, the gems that have it, or that are needed by a gem that has it.
  spread = needs: starts:
    let
      keyed = map (key: { inherit key; });
      reach = _: own: groupBy (it: it.key) (genericClosure {
        startSet = keyed (concatMap (start: start.names) own);
        operator = it: keyed needs.${it.key};
      });
      reached = mapAttrs reach (groupBy (start: start.label) starts);
      labels = attrNames reached;
    in
    name: filter (label: reached.${label} ? ${name}) labels;
  labelled = names: map (label: { inherit label names; });

  # A gem is in the groups of all the Gemfile's gems that need it. One that `data` does not list
  # is in the default group, which Nix builds whatever groups are asked for.
  roots = filter (name: locked ? ${name})
    (map head (scanSection "DEPENDENCIES" "\n  ([^ \n!]+)[^\n]*"));
  allNeeds = mapAttrs (_: needsOf) locked;
  groupsOf = spread allNeeds
    (concatMap (name: labelled [ name ] (data.gems.${name}.groups or [ "default" ])) roots);

  # The same goes for platforms. What only a variant for JRuby or Windows needs is left to JRuby.
  jruby = [ (builtins.toJSON { engine = "jruby"; }) ];
  foreignSpecs = filter isForeign allSpecs;
  nativeNeeds = allNeeds // mapAttrs
    (name: _: needsOf (filter (spec: !isForeign spec) locked.${name}))
    (groupBy (spec: spec.name) foreignSpecs);
  ownEnginesOf = name:
    let platforms = data.gems.${name}.platforms or [ ]; in
    if platforms != [ ] then map builtins.toJSON platforms
    else if all isForeign locked.${name} then jruby
    else [ "any" ];
  enginesOf = spread nativeNeeds
    (labelled (needsOf foreignSpecs) jruby
      ++ concatMap (name: labelled [ name ] (ownEnginesOf name)) roots);

  # Without a hash, Nix fetches a commit while it evaluates, and no binary cache can serve it.
  gitFields = source:
    let known = data.git.${source.rev} or { }; in
    if known ? sha256 && known.fetchSubmodules or false == source.fetchSubmodules
    then { source = source // { inherit (known) sha256; }; }
    else {
      src = builtins.fetchGit {
        inherit (source) url rev;
        submodules = source.fetchSubmodules;
        allRefs = true;
      };
    };

  entryOf = name: specs:
    let
      extra = data.extra.${name} or { };
      groups = groupsOf name;
      engines = enginesOf name;

      # The source gem is built if it is locked, unless `data` keeps the gem precompiled.
      sourceGems = filter isSource specs;
      systems = [ "x86_64-linux" "aarch64-darwin" "aarch64-linux" "x86_64-darwin" ];
      main = head (
        if sourceGems != [ ] then sourceGems else concatMap (variantsFor specs) systems ++ specs
      );
      isGem = main.source.type == "gem";
      sameVersion = filter (spec: spec.version == main.version) specs;
      selected =
        if !isGem || (sourceGems != [ ] && !(precompiled ? ${name})) then [ ] else
        concatMap (system:
          let found = variantsFor sameVersion system; in
          if found == [ ] then [ ] else [ { name = system; value = head found; } ]
        ) systems;

      # gemConfig picks this system's variant from here.
      variants = mapAttrs (_: spec: { inherit (spec) platform; sha256 = checksumOf spec; })
        (listToAttrs selected);
    in
    {
      inherit (main) version;
      source = if isGem then main.source // { sha256 = checksumOf main; } else main.source;
      dependencies = attrNames (setOf (needsOf ([ main ] ++ map (it: it.value) selected)));
      groups = if groups == [ ] then [ "default" ] else groups;
      platforms = if elem "any" engines then [ ] else map builtins.fromJSON engines;
    }
    // when (isGem && !isSource main) { inherit (main) platform; }
    // when (main.source.type == "git") (gitFields main.source)
    // extra
    // when (selected != [ ]) { passthru = extra.passthru or { } // { inherit variants; }; };

  precompiled = setOf (data.precompiled or [ ]);

  # Bundler is never among the locked gems, but CHECKSUMS may have a line for it. With
  # `useLockedBundler = true;` in `data`, that Bundler runs instead of the one in nixpkgs.
  bundlerVersions = map head (scanSection "CHECKSUMS" "\n  bundler [(]([^-)\n]+)[)] [^ \n]*sha256=");
  lockedBundler = rec {
    version = head bundlerVersions;
    source = {
      type = "gem";
      remotes = attrNames (setOf (concatMap (spec: spec.source.remotes or [ ]) allSpecs));
      sha256 = checksumOf { name = "bundler"; platform = "ruby"; inherit version; };
    };
  };
in
mapAttrs entryOf locked
// when (data.useLockedBundler or false && bundlerVersions != [ ]) { bundler = lockedBundler; }
// when (data ? bundler) { inherit (data) bundler; }
