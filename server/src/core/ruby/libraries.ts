/** A package of nixpkgs that gems build against, open or run. */
export interface Library {
  readonly attribute: string;
  /** The stems of its libraries, pkg-config modules and `-config` programs, as `stemOf` returns them. */
  readonly stems: readonly string[];
  /** A name that ends in a slash stands for all headers in that folder. */
  readonly headers: readonly string[];
  /** The outputs needed to compile against it, if its headers are in a separate output. */
  readonly outputs: readonly string[];
}

/** Attribute | stems | headers | outputs. The attributes and outputs are those of nixpkgs in 2026. */
const TABLE = `
  alsa-lib | asound alsa alsa-topology | alsa/ | out dev
  atk | atk | atk/ | out dev
  augeas | augeas | augeas.h | out dev
  brotli | brotlienc brotlidec brotlicommon | brotli/ | out dev lib
  bzip2 | bz2 bzip2 | bzlib.h | bin out dev
  c-ares | cares | ares.h | out dev
  cairo | cairo cairo-gobject cairo-pdf cairo-ps cairo-svg | cairo.h cairo/ | out dev
  curl | curl | curl/ | bin out dev
  cyrus_sasl | sasl2 | sasl/ | bin out dev
  czmq | czmq | czmq.h |
  dbus | dbus | dbus/ | out dev lib
  duckdb | duckdb | duckdb.h | out dev lib
  exiv2 | exiv2 | exiv2/ | out dev lib
  expat | expat | expat.h | out dev
  ffmpeg | avcodec avformat avutil swscale swresample avdevice avfilter | libavcodec/ libavformat/ libavutil/ libswscale/ | bin out dev lib
  fftw | fftw3 | fftw3.h | out dev
  file | magic | magic.h | out dev
  fontconfig | fontconfig | fontconfig/ | bin out dev lib
  freetds | sybdb ct freetds | sybdb.h sybfront.h |
  freetype | freetype freetype2 | ft2build.h freetype/ | out dev
  gd | gd gdlib | gd.h | bin out dev
  gdal | gdal | gdal.h |
  gdbm | gdbm | gdbm.h | out dev lib
  gdk-pixbuf | gdk-pixbuf gdk_pixbuf | gdk-pixbuf/ | out dev
  geoip | geoip | GeoIP.h |
  geos | geos_c geos | geos_c.h |
  glib | glib gobject gio gmodule gthread | glib.h glib-object.h gio/ | bin out dev
  gmp | gmp | gmp.h | out dev
  gnutls | gnutls | gnutls/ | bin out dev
  gobject-introspection | gobject-introspection girepository | girepository.h | out dev
  gpgme | gpgme gpgme-glib | gpgme.h | out dev
  graphicsmagick | graphicsmagick graphicsmagickwand | |
  gsl | gsl gslcblas | gsl/ | out dev
  gtk3 | gtk+ gtk gdk gdk-x11 gtk+-x11 | gtk/ | out dev
  gtk4 | gtk4 gtk4-broadway gtk4-unix-print gtk4-wayland gtk4-x11 | | out dev
  h3 | h3 | h3/ h3api.h | out dev
  harfbuzz | harfbuzz harfbuzz-gobject harfbuzz-subset | hb.h harfbuzz/ | out dev
  hiredis | hiredis | hiredis/ |
  hunspell | hunspell | hunspell/ | bin out dev
  icu | icuuc icui18n icudata icu-uc icu-i18n icu icu-io | unicode/ | out dev
  imagemagick | magickcore magickwand imagemagick magick | MagickCore/ MagickWand/ magick/ wand/ | out dev
  imlib2 | imlib2 | Imlib2.h | bin out dev
  jemalloc | jemalloc | jemalloc/ |
  leveldb | leveldb | leveldb/ | out dev
  libarchive | archive | archive.h archive_entry.h | out dev lib
  libargon2 | argon2 | argon2.h |
  libev | ev | ev.h |
  libevent | event | event.h event2/ | out dev
  libexif | exif | libexif/ |
  libffi | ffi | ffi.h ffi/ | out dev
  libgit2 | git2 | git2.h | out dev lib
  libidn | idn | idna.h stringprep.h punycode.h | out dev
  libidn2 | idn2 | idn2.h | bin out dev
  libjpeg | jpeg turbojpeg | jpeglib.h | bin out dev
  libkrb5 | krb5 gssapi_krb5 krb5-gssapi | krb5.h krb5/ gssapi/ | out dev lib
  libmaxminddb | maxminddb | maxminddb.h |
  libmemcached | memcached | libmemcached/ |
  libmysqlclient | mysqlclient mysqlclient_r mariadb mysql | mysql.h mysql/ | out dev
  libogg | ogg | ogg/ | out dev
  libopus | opus | opus.h opus/ | out dev
  libossp_uuid | ossp-uuid | ossp/ |
  libpcap | pcap | pcap.h pcap/ |
  libpng | png png16 | png.h | out dev
  librsvg | rsvg | librsvg/ | out dev
  libsass | sass | sass.h sass/ |
  libsndfile | sndfile | sndfile.h | bin out dev
  libsodium | sodium | sodium.h | out dev
  libssh2 | ssh2 | libssh2.h | out dev
  libtiff | tiff | tiff.h tiffio.h | bin out dev
  libusb1 | usb | libusb.h libusb-1.0/ | out dev
  libuuid | uuid blkid fdisk mount smartcols | uuid/ | bin out dev lib
  libuv | uv | uv.h | out dev
  libvirt | virt | libvirt/ |
  libwebp | webp webpdecoder webpdemux webpmux sharpyuv | webp/ |
  libxcrypt | crypt xcrypt | crypt.h |
  libxml2 | xml2 xml | libxml/ | bin out dev
  libxslt | xslt exslt | libxslt/ libexslt/ | bin out dev
  libyaml | yaml | yaml.h | out dev
  libzip | zip | zip.h | out dev
  linux-pam | pam | security/pam_appl.h |
  lmdb | lmdb | lmdb.h | bin out dev
  lxc | lxc | lxc/ |
  lz4 | lz4 | lz4.h lz4frame.h | out dev lib
  mecab | mecab | mecab.h |
  ncurses | ncurses ncursesw ncursesw5 ncursesw6 curses tinfo termcap panel panelw menu menuw form formw ncurses++ ncurses++w | curses.h ncurses.h ncurses/ ncursesw/ term.h termcap.h panel.h menu.h form.h | out dev
  oniguruma | onig oniguruma | oniguruma.h | out dev lib
  openblas | openblas blas cblas lapack lapacke | cblas.h lapacke.h | out dev
  openldap | ldap lber | ldap.h lber.h | out dev
  openssl | ssl crypto openssl | openssl/ | bin out dev
  pango | pango pangocairo pangofc pangoft2 pangoot pangoxft | pango/ | bin out dev
  pcre2 | pcre2 pcre2-posix | pcre2.h | bin out dev
  poppler | poppler poppler-glib poppler-cpp | poppler.h poppler/ | out dev
  portaudio | portaudio portaudiocpp | portaudio.h |
  postgresql | pq pg postgres | libpq-fe.h libpq/ | out dev lib
  proj | proj | proj.h | out dev
  protobuf | protobuf protobuf-lite | google/protobuf/ |
  rdkafka | rdkafka | librdkafka/ | out dev
  re2 | re2 | re2/ | out dev
  readline | readline | readline/ | out dev
  SDL2 | sdl2 sdl2-compat | SDL.h SDL2/ | out dev
  snappy | snappy | snappy.h snappy-c.h | out dev
  sqlite | sqlite3 | sqlite3.h | bin out dev
  systemd | systemd udev | systemd/ libudev.h | out dev
  taglib | tag taglib tag_c taglib_c | taglib/ |
  tesseract | tesseract | tesseract/ |
  unixODBC | odbc odbcinst | sql.h sqlext.h |
  vips | vips vips-cpp | vips/ | bin out dev
  xapian | xapian xapian-core | xapian.h |
  xz | lzma | lzma.h | bin out dev
  zeromq | zmq | zmq.h |
  zlib | z zlib | zlib.h | out dev
  zstd | zstd | zstd.h | bin out dev
`;

export const LIBRARIES: readonly Library[] = TABLE.trim()
  .split("\n")
  .map((line) => {
    const [[attribute = ""] = [], stems = [], headers = [], outputs = []] = line
      .split("|")
      .map((cell) => cell.split(" ").filter(Boolean));
    return { attribute, stems, headers, outputs };
  });

/** For the packages whose headers have an output of their own. */
export const LIBRARY_OUTPUTS: ReadonlyMap<string, readonly string[]> = new Map(
  LIBRARIES.flatMap(({ attribute, outputs }) => (outputs.length > 0 ? [[attribute, outputs]] : [])),
);

/** Many other packages pass these on to whatever is built against them. */
export const OFTEN_PROPAGATED = ["zlib", "openssl", "libxml2", "glib", "libffi", "freetype", "libpng", "libjpeg"];

/** macOS has these in its shared cache, where any program finds them. */
export const PART_OF_MACOS = ["curl", "libarchive", "libxml2", "ncurses", "sqlite", "zlib"];

/** The programs that a build may run and stdenv lacks, by the attribute that has each. */
export const TOOLS: ReadonlyMap<string, string> = new Map(
  Object.entries({
    autoconf: "autoconf",
    autoreconf: "autoconf",
    automake: "automake",
    bison: "bison",
    cargo: "cargo",
    cmake: "cmake",
    flex: "flex",
    go: "go",
    libtool: "libtool",
    meson: "meson",
    ninja: "ninja",
    perl: "perl",
    "pkg-config": "pkg-config",
    python3: "python3",
    ragel: "ragel",
    rustc: "rustc",
    swig: "swig",
    which: "which",
  }),
);

/** What comes with the C and C++ compilers, or with Ruby itself. */
const TOOLCHAIN_LIBRARIES =
  /^(c|m|dl|rt|pthread|util|resolv|nsl|anl|stdc\+\+|c\+\+|gcc|gcc_s|atomic|iconv|ruby|ld-linux.*|ld64)$/;

export function isHeader(name: string): boolean {
  return /\.h(pp|h)?$/.test(name);
}

/** "libsodium.so.23", "sodium" and "libsodium-1.0" have one stem, and "curl-config" has that of "libcurl". */
export function stemOf(name: string): string {
  const file = name.trim().split(" ")[0]?.split("/").at(-1) ?? "";
  return file.toLowerCase().replace(/^lib(?=.)|\.(so|dylib|dll|a|h|hpp)\b.*$|[-.]\d.*$|[-_]config$/g, "");
}

export function isAlwaysThere(name: string): boolean {
  return TOOLCHAIN_LIBRARIES.test(stemOf(name));
}

/** The package that has a header, a library, a pkg-config module or a `-config` program. */
export function libraryNamed(name: string): Library | undefined {
  const stem = stemOf(name);
  const hasHeader = ({ headers }: Library) =>
    headers.some((it) => (it.endsWith("/") ? name.startsWith(it) : name === it));
  return LIBRARIES.find(isHeader(name) ? hasHeader : ({ stems }) => stems.includes(stem));
}

/** Matches the name of any package that can replace one of these attributes, such as `mariadb` for MySQL's client. */
export function spellingsOf(attributes: readonly string[]): RegExp {
  const words = attributes.flatMap((attribute) => {
    const stems = LIBRARIES.find((it) => it.attribute === attribute)?.stems ?? [];
    const own = attribute.replace(/^lib/, "");
    return [own, ...stems.map((stem) => (stem.length > 4 ? stem : `lib${stem}`))];
  });
  const escaped = words.map((word) => word.replace(/[+.]/g, "\\$&"));
  return new RegExp(`(?<![a-z])(lib)?(${escaped.join("|")})(?![a-z])`, "i");
}
