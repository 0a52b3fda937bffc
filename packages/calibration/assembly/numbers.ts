// AssemblyScript: sums and quantiles of lists of f64.
import { at, get, put } from "../../ekf/assembly/list";

export { add, at, get, put } from "../../ekf/assembly/list";

export function squares(x: f64, y: f64, z: f64): f64 {
  return x * x + y * y + z * z;
}

/** Moves what lies below the pivot to the front, and gives its end. Noise would mislead every branch, so it has none. */
function partition(low: usize, high: usize, pivot: f64, orEqual: bool): usize {
  let end = low;
  for (; low < high; low += 8) {
    const value = load<f64>(low);
    store<f64>(low, load<f64>(end));
    store<f64>(end, value);
    end += usize(orEqual ? value <= pivot : value < pivot) << 3;
  }
  return end;
}

/** Interpolates between ranks, and reorders the values. NaN if there are none. */
export function quantileInPlace(work: usize, count: i32, share: f64): f64 {
  if (count == 0) return NaN;
  const rank = share * (count - 1);
  const wanted = at(work, rank as i32);
  for (let low = work, high = at(work, count); high - low > 8;) {
    const pivot = load<f64>(wanted);
    const less = inline.always(partition(low, high, pivot, false));
    if (wanted < less) high = less;
    else if (less > low) low = less;
    else {
      low = inline.always(partition(low, high, pivot, true));
      if (wanted < low || low == less) break;
    }
  }
  const below = load<f64>(wanted);
  if (rank == floor(rank)) return below;
  let above: f64 = Infinity;
  for (let next = wanted + 8; next < at(work, count); next += 8)
    if (load<f64>(next) < above) above = load<f64>(next);
  return below + (rank - floor(rank)) * (above - below);
}

/** Of the values above `least`. `work` has room for them all. */
export function quantileAbove(work: usize, values: usize, count: i32, least: f64, share: f64): f64 {
  let kept = 0;
  for (let i = 0; i < count; i++) {
    put(work, kept, get(values, i));
    kept += i32(get(values, i) > least);
  }
  return quantileInPlace(work, kept, share);
}
