/** Gems whose default configuration only sets `meta.mainProgram`: losing it breaks no build. */
const COSMETIC = "ZenTest parser prettier rack railties rest-client rouge rspec-core treetop whois".split(" ");

/** The other gems in nixpkgs' `defaultGemConfig`, as of July 2026. */
const NEEDED = `
  atk bundler cairo cairo-gobject charlock_holmes cld3 cocoapods-acknowledgements cocoapods-deploy
  cocoapods-disable-podfile-validations cocoapods-generate cocoapods-git_url_rewriter cocoapods-keys cocoapods-open
  cocoapods-try-release-fix curb curses dep-selector-libgecode digest-sha3 do_sqlite3 ethon eventmachine execjs exif
  exiv2 ffi ffi-rzmq-core fiddle fog-dnsimple gdk3 gdk_pixbuf2 gio2 gitlab-markup gitlab-pg_query glib2
  gobject-introspection gollum google-protobuf gpgme grpc gtk3 h3 hiredis-client hpricot iconv idn-ruby jekyll
  libxml-ruby magic mathematical maxmind_geoip2 metasploit-framework mimemagic mini_magick mini_racer mysql mysql2
  ncursesw nokogiri openssl opus-ruby ovirt-engine-sdk pango patron pcaprub pg pg_query prawn-gmagick psych puma
  pygments.rb rainbow rb-readline rbczmq rbnacl rdiscount re2 redis-rack rmagick rpam2 rszr ruby-libvirt ruby-lxc
  ruby-terminfo ruby-vips rugged sass-embedded sassc scrypt semian sequel_pg snappy sqlite3 taglib-ruby
  timfel-krb5-auth tiny_tds trilogy typhoeus tzinfo uuid4r xapian-ruby zlib zookeeper
`
  .trim()
  .split(/\s+/);

export function hasDefaultConfig(gem: string): boolean {
  return NEEDED.includes(gem) || COSMETIC.includes(gem);
}

/** `configured` is a nixpkgs' own list of gems, where that has been read. */
export function needsDefaultConfig(gem: string, configured: readonly string[] = NEEDED): boolean {
  return configured.includes(gem) && !COSMETIC.includes(gem);
}

/** `meta.priority` under the default configuration. The lower number wins a collision. */
export function defaultPriority(gem: string): number | undefined {
  return gem === "gitlab-markup" ? 1 : undefined;
}

/** Whether nixpkgs' default patches a file that only the source gem has, even if the entry sets `platform`. */
export function patchesSourceGem(gem: string): boolean {
  return gem === "sass-embedded";
}
