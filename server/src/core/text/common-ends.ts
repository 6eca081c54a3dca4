/** Comparing long slices is much faster than comparing one character at a time. */
const STRIDES = [4096, 64, 1];

/** The lengths of the common prefix and the common suffix of two texts. The two never overlap. */
export function commonEnds(a: string, b: string): { head: number; tail: number } {
  const maxLength = Math.min(a.length, b.length);
  let head = 0;
  let tail = 0;
  const before = (text: string, stride: number) => text.slice(text.length - tail - stride, text.length - tail);
  for (const stride of STRIDES)
    while (head + stride <= maxLength && a.slice(head, head + stride) === b.slice(head, head + stride)) head += stride;
  for (const stride of STRIDES)
    while (head + tail + stride <= maxLength && before(a, stride) === before(b, stride)) tail += stride;
  return { head, tail };
}
