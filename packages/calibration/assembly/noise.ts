// AssemblyScript: sums over the rows of one pose.
import { add, at, get, put, squares } from "./numbers";

/** Averages `count` runs of `run` rows in place, and sums each axis's squared differences of those means. */
export function squaredDifferences(
  out: usize,
  xyz: usize,
  count: i32,
  run: i32,
  weights: usize,
  order: i32,
): void {
  for (let axis = 0; axis < 3; axis++) {
    const values = at(xyz, axis);
    for (let k = 0; k < count && run > 1; k++) {
      let total = 0.0;
      for (let j = k * run; j < (k + 1) * run; j++) total += get(values, 3 * j);
      put(values, 3 * k, total / run);
    }
    let sum = 0.0;
    for (let k = 0; k + order <= count; k++) {
      let difference = 0.0;
      for (let j = 0; j < order; j++) difference += get(weights, j) * get(values, 3 * (k + j));
      sum += difference * difference;
    }
    put(out, axis, sum);
  }
}

function centre(xyz: usize, count: i32): void {
  for (let axis = 0; axis < 3; axis++) {
    let sum = 0.0;
    for (let i = 0; i < count; i++) sum += get(xyz, 3 * i + axis);
    sum /= count;
    for (let i = 0; i < count; i++) add(xyz, 3 * i + axis, -sum);
  }
}

/** Of the samples in these blocks, whose means it overwrites. */
export function varianceOver(mean: usize, scatter: usize, count: i32): f64 {
  centre(mean, count);
  let sum = 0.0;
  for (let b = 0; b < count; b++)
    sum += get(scatter, b) + squares(get(mean, 3 * b), get(mean, 3 * b + 1), get(mean, 3 * b + 2));
  return sum / count;
}

/**
 * For the movement along each direction, adds up three sums of squares: of its values, of their running sum, and of
 * their sums under the first `tapers` of the six windows sin(x) sin(kx), k from 2.
 */
// prettier-ignore
export function weighUnrest(out: usize, xyz: usize, count: i32, directions: usize, directionCount: i32, tapers: i32): void {
  centre(xyz, count);
  const step = 2 * Math.cos(Math.PI / count), firstCosine = Math.cos(Math.PI / (2 * count));
  let power = 0.0, strayed = 0.0, slow = 0.0;
  for (let d = 0; d < directionCount; d++) {
    const x = get(directions, 3 * d), y = get(directions, 3 * d + 1), z = get(directions, 3 * d + 2);
    let s1 = 0.0, s2 = 0.0, s3 = 0.0, s4 = 0.0, s5 = 0.0, s6 = 0.0, integral = 0.0;
    for (let i = 0, before = firstCosine, cosine = before; i < count; i++) {
      const value = x * get(xyz, 3 * i) + y * get(xyz, 3 * i + 1) + z * get(xyz, 3 * i + 2);
      power += value * value;
      integral += value;
      strayed += integral * integral;
      const twice = 2 * cosine, w0 = value * (1 - cosine * cosine), next = step * cosine - before;
      const w1 = twice * w0, w2 = twice * w1 - w0, w3 = twice * w2 - w1, w4 = twice * w3 - w2, w5 = twice * w4 - w3;
      s1 += w1; s2 += w2; s3 += w3; s4 += w4; s5 += w5; s6 += twice * w5 - w4;
      before = cosine; cosine = next;
    }
    put(out, 0, s1); put(out, 1, s2); put(out, 2, s3); put(out, 3, s4); put(out, 4, s5); put(out, 5, s6);
    for (let k = 0; k < tapers; k++) slow += get(out, k) * get(out, k);
  }
  put(out, 0, power); put(out, 1, strayed); put(out, 2, slow);
}
