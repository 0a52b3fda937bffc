// AssemblyScript: the loops over blocks of ../src/evidence/poses/stillness.ts. A mark is 1 or 0.
import { get, put, quantileInPlace, squares } from "./numbers";

/** Over each block and its two neighbours. */
export function varianceAround(out: usize, mean: usize, scatter: usize, count: i32): void {
  for (let b = 0; b < count; b++) {
    const centre = min(max(b, 1), count - 2);
    let sum = get(scatter, centre - 1) + get(scatter, centre) + get(scatter, centre + 1);
    for (let i = 3 * centre; i < 3 * centre + 3; i++) {
      const before = get(mean, i - 3) - get(mean, i);
      const after = get(mean, i + 3) - get(mean, i);
      sum += before * before + after * after - (before + after) * (before + after) * (1.0 / 3);
    }
    put(out, b, sum * (1.0 / 3));
  }
}

/** The mean square distance from a point, over each block from `first` to `end` and its neighbours. */
export function deviations(
  out: usize,
  mean: usize,
  scatter: usize,
  count: i32,
  first: i32,
  end: i32,
  x: f64,
  y: f64,
  z: f64,
): void {
  for (let block = first - 1, before = 0.0, here = 0.0; block <= end; block++) {
    const b = min(max(block, 0), count - 1);
    const after =
      get(scatter, b) + squares(get(mean, 3 * b) - x, get(mean, 3 * b + 1) - y, get(mean, 3 * b + 2) - z);
    if (block > first) put(out, block - first - 1, (before + here + after) * (1.0 / 3));
    before = here;
    here = after;
  }
}

/** Of one axis, over the marked blocks, or all if `marks` is 0. */
export function medianWhere(work: usize, mean: usize, axis: i32, first: i32, end: i32, marks: usize): f64 {
  let kept = 0;
  for (let b = first; b < end; b++) {
    put(work, kept, get(mean, 3 * b + axis));
    kept += i32(marks == 0 || get(marks, b) > 0);
  }
  return quantileInPlace(work, kept, 0.5);
}

export function markSteady(
  out: usize,
  count: i32,
  shake: usize,
  mostShake: f64,
  tremor: usize,
  mostTremor: f64,
): void {
  for (let b = 0; b < count; b++)
    put(out, b, f64(i32(get(shake, b) <= mostShake) & i32(get(tremor, b) <= mostTremor)));
}

/** From the marks of steady blocks, in place. These may turn faster than others. */
export function markCandidates(
  marks: usize,
  count: i32,
  afterGap: usize,
  shake: usize,
  mostShake: f64,
  rateSq: usize,
  mostRateSq: f64,
  mostIfSteady: f64,
): void {
  for (let b = 0; b < count; b++) {
    const slow = get(rateSq, b) <= mostRateSq || (get(marks, b) > 0 && get(rateSq, b) <= mostIfSteady);
    put(marks, b, f64(slow && load<u8>(afterGap + b) == 0 && get(shake, b) <= mostShake));
  }
}

/** Each of `out` becomes at least its value over the level. */
export function raiseTo(out: usize, values: usize, count: i32, level: f64): void {
  for (let i = 0; i < count; i++) {
    const ratio = f64x2.splat(get(values, i) / level);
    put(out, i, f64x2.extract_lane(f64x2.pmax(ratio, f64x2.splat(get(out, i))), 0));
  }
}

/** Lists where the values rise above the limit, and fall back, in turn. Gives the length of that list, which is even. */
export function runsOf(out: usize, values: usize, count: i32, limit: f64): i32 {
  let edges = 0;
  for (let i = 0; i < count; i++) if (i32(get(values, i) > limit) != (edges & 1)) put(out, edges++, i);
  if (edges & 1) put(out, edges++, count);
  return edges;
}
