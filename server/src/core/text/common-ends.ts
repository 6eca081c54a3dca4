/** Whole slices are compared at the speed of memory, and single characters are not. */
const STRIDES = [4096, 64, 1];

/** How many units two texts share at their start, and of the rest at their end. */
export function commonEnds(a: string, b: string): { head: number; tail: number } {
  const most = Math.min(a.length, b.length);
  let head = 0;
  let tail = 0;
  const before = (text: string, stride: number) => text.slice(text.length - tail - stride, text.length - tail);
  for (const stride of STRIDES)
    while (head + stride <= most && a.slice(head, head + stride) === b.slice(head, head + stride)) head += stride;
  for (const stride of STRIDES)
    while (head + tail + stride <= most && before(a, stride) === before(b, stride)) tail += stride;
  return { head, tail };
}
