// The values of a build script, as far as they are known without running it.

/** Some object that is neither nil nor false. */
export const TRUTHY = { isTruthy: true } as const;

/** Undefined is unknown, and null is nil. A symbol is its text. */
export type ScriptValue =
  undefined | null | boolean | string | number | RegExp | typeof TRUTHY | readonly ScriptValue[];

const MAX_LENGTH = 1000;

export function isList(value: ScriptValue): value is readonly ScriptValue[] {
  return Array.isArray(value);
}

export function truthOf(value: ScriptValue): boolean | undefined {
  return value === undefined ? undefined : value !== null && value !== false;
}

/** What is known about a value that is either `a` or `b`. */
export function eitherValue(a: ScriptValue, b: ScriptValue): ScriptValue {
  if (a === b) return a;
  const truth = truthOf(a) === truthOf(b) ? truthOf(a) : undefined;
  return truth ? TRUTHY : truth;
}

export function textsIn(values: readonly ScriptValue[]): string[] {
  return values.flatMap((it) => (isList(it) ? it : [it])).filter((it) => typeof it === "string");
}

export function bounded<T extends string | readonly ScriptValue[]>(value: T): ScriptValue {
  return value.length > MAX_LENGTH ? TRUTHY : value;
}

/** A gem's regular expression could take forever to match, so only plain alternatives such as /a|b/ are supported. */
export function patternOf(source: string, flags: string): ScriptValue {
  const plain = source.replace(/\\[AzZb]|[()^$]/g, "").replace(/\\([.-])/g, "$1");
  return /^[\w .|-]+$/.test(plain) ? new RegExp(plain, flags.includes("i") ? "i" : "") : TRUTHY;
}

export function matches(pattern: ScriptValue, value: ScriptValue): boolean | undefined {
  if (pattern === undefined || value === undefined || pattern === TRUTHY || value === TRUTHY) return undefined;
  if (isList(pattern) || isList(value)) return undefined;
  return pattern instanceof RegExp ? typeof value === "string" && pattern.test(value) : pattern === value;
}

export function not(value: ScriptValue): boolean | undefined {
  const truth = truthOf(value);
  return truth === undefined ? undefined : !truth;
}

export function operate(operator: string, left: ScriptValue, right: ScriptValue): ScriptValue {
  const isMatch = left instanceof RegExp ? matches(left, right) : matches(right, left);
  if (["==", "===", "=~"].includes(operator)) return isMatch;
  if (["!=", "!~"].includes(operator)) return not(isMatch);
  if (operator !== "+" && operator !== "<<") return undefined;
  if (isList(left)) return bounded([...left, ...(operator === "+" && isList(right) ? right : [right])]);
  return typeof left === "string" && typeof right === "string" ? bounded(left + right) : TRUTHY;
}

/** Evaluates the methods without a block that scripts use in their conditions. */
export function methodOf(receiver: ScriptValue, name: string, [first]: readonly ScriptValue[]): ScriptValue {
  if (receiver === undefined) return undefined;
  if (name === "nil?") return receiver === null;
  if (receiver === null) return name === "to_s" ? "" : undefined;
  if (/^(freeze|dup|to_s|to_sym|strip|chomp|downcase|compact|uniq|flatten)$/.test(name)) return receiver;
  if (typeof receiver !== "string" && !isList(receiver))
    return receiver instanceof RegExp && /^match\??$/.test(name) ? matches(receiver, first) : undefined;
  if (name === "empty?") return receiver.length === 0;
  if (isList(receiver)) {
    if (name === "include?")
      return receiver.includes(undefined) || first === undefined ? undefined : receiver.includes(first);
    return name === "first" ? receiver[0] : undefined;
  }
  if (/^(match\??|\[\])$/.test(name) && first instanceof RegExp) return matches(first, receiver);
  if (typeof first !== "string") return undefined;
  if (name === "start_with?") return receiver.startsWith(first);
  return name === "include?" ? receiver.includes(first) : undefined;
}
