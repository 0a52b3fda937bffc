// AssemblyScript: the loops over every sample of a log.
import { at, get, put, squares } from "./numbers";

/** Fills the first sample (i32) and the time of each block, and a byte that tells of a gap before it. Gives their count. */
export function cutBlocks(
  firsts: usize,
  startsS: usize,
  afterGap: usize,
  timeS: usize,
  samples: i32,
  size: i32,
  gapS: f64,
): i32 {
  let count = 0;
  for (let i = 0, first = 0; i < samples; i++) {
    if (i > 0 && get(timeS, i) - get(timeS, i - 1) > gapS) {
      first = i;
      store<u8>(afterGap + count, 1);
    }
    if (i - first + 1 < size) continue;
    store<i32>(firsts + 4 * count, first);
    put(startsS, count++, get(timeS, first));
    first = i + 1;
  }
  return count;
}

/** Each block's mean, and the variance of the means of its runs of `run` samples. */
// prettier-ignore
export function sumUp(means: usize, scatter: usize, xyz: usize, firsts: usize, count: i32, size: i32, run: i32): void {
  for (let block = 0; block < count; block++) {
    let row = at(xyz, 3 * load<i32>(firsts + 4 * block));
    const x0 = get(row, 0), y0 = get(row, 1), z0 = get(row, 2);
    let x = 0.0, y = 0.0, z = 0.0, sumSq = 0.0;
    for (let left = size; left > 0;) {
      const length = left < 2 * run ? left : run;
      let dx = 0.0, dy = 0.0, dz = 0.0;
      for (const end = at(row, 3 * length); row < end; row += 24) {
        dx += load<f64>(row) - x0; dy += load<f64>(row, 8) - y0; dz += load<f64>(row, 16) - z0;
      }
      x += dx; y += dy; z += dz;
      const square = dx * dx + dy * dy + dz * dz;
      sumSq += length == 1 ? square : square / length;
      left -= length;
    }
    x /= size; y /= size; z /= size;
    put(means, 3 * block, x0 + x); put(means, 3 * block + 1, y0 + y); put(means, 3 * block + 2, z0 + z);
    put(scatter, block, max(0, sumSq / size - squares(x, y, z)));
  }
}

/** From some ten thousand of the `length` numbers. */
export function smallestStep(xyz: usize, length: i32): f64 {
  let least: f64 = Infinity;
  for (let i = 3, stride = 3 * (length / 30_000) + 1; i < length; i += stride) {
    const step = abs(get(xyz, i) - get(xyz, i - 3));
    if (step > 0 && step < least) least = step;
  }
  return least == Infinity ? 0 : least;
}

/** How often the commonest of the axes' least and greatest values comes. */
// prettier-ignore
export function repeatsAnExtreme(xyz: usize, length: i32): i32 {
  let repeats = 0;
  for (let axis = 0; axis < 3; axis++) {
    let least = get(xyz, axis), most = least, atLeast = 0, atMost = 0;
    for (let i = axis; i < length; i += 3) {
      const value = get(xyz, i);
      if (value > least && value < most) continue;
      if (value <= least) { atLeast = value < least ? 1 : atLeast + 1; least = value; }
      if (value >= most) { atMost = value > most ? 1 : atMost + 1; most = value; }
    }
    repeats = max(repeats, max(atLeast, atMost));
  }
  return repeats;
}

/** In place: the scale times each value less its axis's offset. */
export function rescale(xyz: usize, length: i32, offsets: usize, scale: f64): void {
  for (let axis = 0; axis < 3; axis++)
    for (let i = axis; i < length; i += 3) put(xyz, i, scale * (get(xyz, i) - get(offsets, axis)));
}
