/** Why a notification's text would not be understood at a glance, if so. Quoted text is the user's own. */
export function whatIsWrongWith(text) {
  const own = text.replace(/"[^"]*"/g, (it) =>
    /^"(ruby-on-nix|nix|git|bundle|direnv)[ "-]/.test(it) ? "ruby-on-nix run" : "X",
  );
  if (text.includes("\n")) return "has several lines";
  if (own.split(/[.?!…](?: |$)/).filter(Boolean).length > 2) return "has more than two sentences";
  if (/(^| )--[a-z]|ruby-on-nix [a-z]/.test(own)) return "names a flag or a command";
  return text.length > 400 ? "is too long" : undefined;
}
