// AssemblyScript: the smoother's kernels. Their vectors lie in a page of the tape, and are passed as indices into it.
import {
  add,
  addRowAndColumn,
  addScaled,
  at,
  dot,
  get,
  MOST_NAVIGATION,
  MOST_STATES,
  PADDED,
  product,
  put,
  scaleRowAndColumn,
} from "./matrix";

export const PAGE_LENGTH = 1 << 15;
export const PAGE = memory.data(8 * (PAGE_LENGTH + PADDED), 16);
/** λ and Λ */
export const VECTOR = memory.data(8 * PADDED, 16);
export const MATRIX = memory.data(8 * MOST_STATES * PADDED, 16);
/** A score and its variance. */
export const SCORE = memory.data(8 * 2, 16);
const ROW = memory.data(8 * PADDED, 16);
const HALF = memory.data(8 * MOST_NAVIGATION * PADDED, 16);

/** xᵀ λ */
export function correction(n: i32, x: i32): f64 {
  return dot(at(PAGE, x), VECTOR, n);
}

/** xᵀ Λ x */
export function varianceDrop(n: i32, x: i32): f64 {
  product(ROW, at(PAGE, x), 1, MATRIX, n, n, n);
  return dot(ROW, at(PAGE, x), n);
}

/** Leaves both in `SCORE`, for an x that is one column of a transition's m navigation rows. */
export function scoreColumn(n: i32, m: i32, column: i32): void {
  product(ROW, at(PAGE, column), n, MATRIX, n, m, m);
  put(SCORE, 0, 0);
  put(SCORE, 1, 0);
  for (let i = 0; i < m; i++) {
    add(SCORE, 0, get(PAGE, column + i * n) * get(VECTOR, i));
    add(SCORE, 1, get(PAGE, column + i * n) * get(ROW, i));
  }
}

/** λ = Φᵀ λ and Λ = Φᵀ Λ Φ, for the transition that starts at `first`. */
export function undoStep(n: i32, m: i32, w: i32, first: i32): void {
  const rows = at(PAGE, first);
  for (let i = m; i < n; i++) {
    const kept = get(rows, m * n + m * m + i);
    if (kept != 1) scaleState(n, i, kept);
  }
  product(ROW, VECTOR, 1, rows, n, m, w);
  for (let i = 0; i < w; i++) put(VECTOR, i, get(ROW, i) + (i < m ? 0 : get(VECTOR, i)));

  // With R the navigation rows, Φᵀ Λ Φ is Rᵀ B + Bᵀ R plus Λ's block of other states, where B = ½ Λnn R + [0 Λno].
  for (let k = 0; k < m; k++) {
    const half = at(HALF, k * PADDED);
    product(half, at(MATRIX, k * n), 1, rows, n, m, n);
    for (let j = 0; j < n; j++) put(half, j, get(half, j) / 2 + (j < m ? 0 : get(MATRIX, k * n + j)));
  }
  for (let k = 0; k < m; k++)
    for (let j = 0; j < n; j++) {
      put(MATRIX, k * n + j, 0);
      put(MATRIX, j * n + k, 0);
    }
  // Λ gains twice Rᵀ B here, and is then averaged with its transpose.
  for (let i = 0; i < w; i++) {
    product(ROW, at(rows, i), n, HALF, PADDED, m, n);
    addScaled(at(MATRIX, i * n), ROW, 2, n);
  }
  for (let i = 0; i < w; i++)
    for (
      let upper = at(MATRIX, i * n + i), lower = upper, end = at(MATRIX, i * n + n);
      upper < end;
      upper += 8, lower = at(lower, n)
    ) {
      const mean = (load<f64>(upper) + load<f64>(lower)) * 0.5;
      store<f64>(upper, mean);
      store<f64>(lower, mean);
    }
}

export function undoIntegral(n: i32, state: i32, rate: i32, durationS: f64): void {
  add(VECTOR, rate, durationS * get(VECTOR, state));
  addRowAndColumn(MATRIX, n, rate, state, durationS);
}

/**
 * `gain` is the Kalman gain times `sigma`, and is followed by `count` pairs of a state and its slope. Leaves in `SCORE`
 * the innovation over its variance given all measurements, and that value's variance.
 */
export function undoUpdate(n: i32, gain: i32, count: i32, innovation: f64, sigma: f64): void {
  const scoreVariance = (1 + varianceDrop(n, gain)) / (sigma * sigma);
  const score = (innovation / sigma - correction(n, gain)) / sigma;
  const entries = at(PAGE, gain + n);
  put(SCORE, 0, score);
  put(SCORE, 1, scoreVariance);
  for (let i = 0, inverse = 1 / sigma; i < n; i++) put(ROW, i, inverse * get(ROW, i));
  for (let k = 0; k < count; k++)
    add(ROW, get(entries, 2 * k) as i32, (-get(entries, 2 * k + 1) * scoreVariance) / 2);
  for (let k = 0; k < count; k++) {
    const state = get(entries, 2 * k) as i32;
    const slope = get(entries, 2 * k + 1);
    const row = at(MATRIX, state * n);
    add(VECTOR, state, slope * score);
    addScaled(row, ROW, -slope, n);
    add(row, state, -slope * get(ROW, state));
    for (let j = 0, mirror = at(MATRIX, state); j < n; j++, mirror = at(mirror, n))
      store<f64>(mirror, get(row, j));
  }
}

export function scaleState(n: i32, state: i32, factor: f64): void {
  put(VECTOR, state, factor * get(VECTOR, state));
  scaleRowAndColumn(MATRIX, n, state, factor);
}
