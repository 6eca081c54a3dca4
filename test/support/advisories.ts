import { scratch } from "./files";

/** The file of a made-up advisory, as ruby-advisory-db would have it. `more` is further YAML. */
export function advisory(gem, number, patched, more = "") {
  const versions = patched.length > 0 ? `patched_versions:\n${patched.map((it) => `  - "${it}"\n`).join("")}` : "";
  const head = `---\ngem: ${gem}\ncve: 2099-${number}\nurl: https://example.org/${number}\ntitle: Flaw ${number} in ${gem}\n`;
  return {
    [`gems/${gem}/CVE-2099-${number}.yml`]: `${head}date: 2099-01-01\ndescription: |\n  Made up.\n${more}${versions}`,
  };
}

/** A folder for BUNDLER_AUDIT_DB. */
export function database(...advisories) {
  return scratch(Object.assign({}, ...advisories));
}

/** Makes git read the folder in place of the public repository. */
export function servedFrom(folder) {
  const url = "https://github.com/rubysec/ruby-advisory-db.git";
  return { GIT_CONFIG_COUNT: "1", GIT_CONFIG_KEY_0: `url.file://${folder}.insteadOf`, GIT_CONFIG_VALUE_0: url };
}
