// AssemblyScript: the loops over a turn's blocks of ../src/evidence/poses/gyro-match.ts.
import { add, at, get, put, squares } from "./numbers";

/** Short stretches see full circles too, but the hand's own acceleration disturbs their ends. */
const STRETCH_BLOCKS = 10;
const STRETCH_WEIGHT = 0.25;

/** Entry 3i + k is the integral of up's component i times the reading's k. */
const STRETCH = memory.data(72, 16);
const WHOLE = memory.data(72, 16);
const UP = memory.data(24, 16);
const START = memory.data(24, 16);

/** In place of each block's mean reading: that less the reading at rest, times the block's duration. */
export function rawTurns(gyro: usize, startsS: usize, first: i32, end: i32, atRest: usize): void {
  for (let b = first; b < end; b++)
    for (let axis = 0; axis < 3; axis++)
      put(
        gyro,
        3 * b + axis,
        (get(startsS, b + 1) - get(startsS, b)) * (get(gyro, 3 * b + axis) - get(atRest, axis)),
      );
}

export function travelOf(steps: usize, first: i32, end: i32): f64 {
  let travel = 0.0;
  for (let i = 3 * first; i < 3 * end; i += 3)
    travel += sqrt(squares(get(steps, i), get(steps, i + 1), get(steps, i + 2)));
  return travel;
}

/** `UP` becomes the direction of the mean of two blocks. */
function findUp(accel: usize, a: i32, b: i32, centre: usize): void {
  for (let k = 0; k < 3; k++)
    put(UP, k, (get(accel, 3 * a + k) + get(accel, 3 * b + k)) / 2 - get(centre, k));
  const scale = 1 / sqrt(squares(get(UP, 0), get(UP, 1), get(UP, 2)));
  for (let k = 0; k < 3; k++) put(UP, k, scale * get(UP, k));
}

/** Each component of up changes by two of K's rows: the next but one, and less the next. */
function observe(out: usize, sums: usize, from: usize, to: usize, weight: f64): void {
  for (let row = 0, i = 3, j = 6; row < 3; row++, i = j, j = 3 * (row - 1)) {
    const change = get(to, row) - get(from, row);
    for (let a = 0; a < 6; a++) {
      const entry = a < 3 ? j + a : i + a - 3;
      const weighted = weight * (a < 3 ? get(sums, i + a) : -get(sums, j + a - 3));
      add(out, 81 + entry, weighted * change);
      for (let k = 0; k < 3; k++) {
        add(out, 9 * entry + j + k, weighted * get(sums, i + k));
        add(out, 9 * entry + i + k, -weighted * get(sums, j + k));
      }
    }
    add(out, 90, weight * change * change);
  }
}

/**
 * Adds a turn to the least squares for the nine entries of K in ω = K × reading: 81 numbers of the normal matrix, 9 of
 * the right side, and the sum of squares. `ups` are the directions before and after it.
 */
export function weighTurn(
  out: usize,
  accel: usize,
  steps: usize,
  first: i32,
  end: i32,
  centre: usize,
  ups: usize,
  weight: f64,
): void {
  for (let k = 0; k < 9; k++) {
    put(WHOLE, k, 0);
    put(STRETCH, k, 0);
  }
  for (let k = 0; k < 3; k++) put(START, k, get(ups, k));
  for (let b = first; b < end; b++) {
    findUp(accel, b, b, centre);
    if (isNaN(get(UP, 0))) continue;
    for (let i = 0; i < 3; i++)
      for (let k = 0; k < 3; k++) add(STRETCH, 3 * i + k, get(UP, i) * get(steps, 3 * b + k));
    if ((b - first + 1) % STRETCH_BLOCKS != 0 && b < end - 1) continue;
    findUp(accel, b, b + 1, centre);
    observe(out, STRETCH, START, UP, STRETCH_WEIGHT * weight);
    for (let k = 0; k < 9; k++) {
      add(WHOLE, k, get(STRETCH, k));
      put(STRETCH, k, 0);
    }
    for (let k = 0; k < 3; k++) put(START, k, get(UP, k));
  }
  observe(out, WHOLE, ups, at(ups, 3), weight);
}

/** Turns a vector against (x, y, z). `sine` and `versine` are those of its angle, over the angle and its square. */
// prettier-ignore
function turnBack(v: usize, x: f64, y: f64, z: f64, sine: f64, versine: f64): void {
  const cx = y * get(v, 2) - z * get(v, 1), cy = z * get(v, 0) - x * get(v, 2), cz = x * get(v, 1) - y * get(v, 0);
  add(v, 0, versine * (y * cz - z * cy) - sine * cx);
  add(v, 1, versine * (z * cx - x * cz) - sine * cy);
  add(v, 2, versine * (x * cy - y * cx) - sine * cz);
}

/**
 * Carries `up` over a turn. Gives that, and its slope by the logarithm of the gyro's factor. `axes` holds each axis's
 * source and factor.
 */
// prettier-ignore
export function carryUp(out: usize, up: usize, steps: usize, first: i32, end: i32, axes: usize): void {
  const slope = at(out, 3);
  for (let k = 0; k < 3; k++) { put(out, k, get(up, k)); put(slope, k, 0); }
  for (let i = 3 * first; i < 3 * end; i += 3) {
    const x = get(axes, 1) * get(steps, i + i32(get(axes, 0)));
    const y = get(axes, 3) * get(steps, i + i32(get(axes, 2)));
    const z = get(axes, 5) * get(steps, i + i32(get(axes, 4)));
    const half = max(sqrt(squares(x, y, z)) / 2, 1e-9), sinc = Math.sin(half) / half;
    const sine = sinc * Math.cos(half), versine = (sinc * sinc) / 2;
    add(slope, 0, get(out, 1) * z - get(out, 2) * y);
    add(slope, 1, get(out, 2) * x - get(out, 0) * z);
    add(slope, 2, get(out, 0) * y - get(out, 1) * x);
    turnBack(slope, x, y, z, sine, versine);
    turnBack(out, x, y, z, sine, versine);
  }
}
