// AssemblyScript: the forward filter's kernels. n states, of which m are navigation states that depend on the first w.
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
  putSymmetric,
  scaleRowAndColumn,
  subtractSquare,
} from "./matrix";

export const MEAN = memory.data(8 * MOST_STATES, 16);
export const COVARIANCE = memory.data(8 * MOST_STATES * PADDED, 16);
export const GAIN = memory.data(8 * PADDED, 16);
/** A transition as `Transition.values` holds it: rows, noise, decay and drift. */
export const TRANSITION = memory.data(8 * (MOST_NAVIGATION + 3) * PADDED, 16);
export const EARLIER = memory.data(8 * (MOST_NAVIGATION + 3) * PADDED, 16);
/** A measurement's Jacobian: pairs of a state and its slope. */
export const ENTRIES = memory.data(16 * MOST_STATES, 16);
/** Of the last update: the innovation, its variance and the σ that it was given. */
export const OUTCOME = memory.data(8 * 3, 16);
const SCRATCH = memory.data(8 * MOST_NAVIGATION * PADDED, 16);

export function integrateRate(n: i32, state: i32, rate: i32, durationS: f64): void {
  add(MEAN, state, durationS * get(MEAN, rate));
  addRowAndColumn(COVARIANCE, n, state, rate, durationS);
}

/** x = Φ x and P = Φ P Φᵀ + Q */
export function propagate(n: i32, m: i32, w: i32): void {
  const noise = at(TRANSITION, m * n);
  const decay = at(noise, m * m);
  const drift = at(decay, n);
  for (let i = 0; i < m; i++) {
    put(GAIN, i, dot(at(TRANSITION, i * n), MEAN, w));
    product(at(SCRATCH, i * PADDED), at(TRANSITION, i * n), 1, COVARIANCE, n, w, n);
  }
  for (let i = 0; i < m; i++) {
    const row = at(SCRATCH, i * PADDED);
    put(MEAN, i, get(GAIN, i));
    for (let j = 0; j <= i; j++)
      putSymmetric(COVARIANCE, n, i, j, dot(row, at(TRANSITION, j * n), w) + get(noise, i * m + j));
    for (let j = m; j < n; j++) putSymmetric(COVARIANCE, n, i, j, get(row, j));
  }
  for (let i = m; i < n; i++) {
    const kept = get(decay, i);
    if (kept != 1) {
      put(MEAN, i, kept * get(MEAN, i));
      scaleRowAndColumn(COVARIANCE, n, i, kept);
    }
    add(COVARIANCE, i * n + i, get(drift, i));
  }
}

/** `EARLIER` becomes itself followed by `TRANSITION`, where neither has any decay or drift. */
export function chain(n: i32, m: i32): void {
  const noise = at(EARLIER, m * n);
  for (let i = 0; i < m; i++) product(at(SCRATCH, i * PADDED), at(TRANSITION, i * n), 1, EARLIER, n, m, n);
  for (let i = 0; i < m; i++) {
    addScaled(at(SCRATCH, i * PADDED + m), at(TRANSITION, i * n + m), 1, n - m);
    for (let j = 0; j < n; j++) put(EARLIER, i * n + j, get(SCRATCH, i * PADDED + j));
  }
  for (let i = 0; i < m; i++) product(at(SCRATCH, i * PADDED), at(TRANSITION, i * n), 1, noise, m, m, m);
  for (let i = 0; i < m; i++)
    for (let j = 0; j <= i; j++)
      putSymmetric(
        noise,
        m,
        i,
        j,
        dot(at(SCRATCH, i * PADDED), at(TRANSITION, j * n), m) + get(TRANSITION, m * n + i * m + j),
      );
}

/** h P hᵀ, for the h in `ENTRIES`. */
export function variance(n: i32, count: i32): f64 {
  let sum = 0.0;
  for (let k = 0; k < count; k++)
    sum += get(ENTRIES, 2 * k + 1) * along(at(COVARIANCE, stateOf(k) * n), count);
  return max(0, sum);
}

/** Leaves P hᵀ in `GAIN`, for the h in `ENTRIES`, and returns h P hᵀ. */
export function project(n: i32, count: i32): f64 {
  for (let j = 0; j < n; j += 2) v128.store(at(GAIN, j), f64x2.splat(0));
  for (let k = 0; k < count; k++) addScaled(GAIN, at(COVARIANCE, stateOf(k) * n), get(ENTRIES, 2 * k + 1), n);
  return max(0, along(GAIN, count));
}

/** One scalar update. Leaves in `GAIN` the Kalman gain times the σ that the innovation was given. */
export function update(n: i32, count: i32, residual: f64, noise: f64, gateSigma: f64): void {
  const innovationVariance = project(n, count) + noise;
  const innovation = residual - along(MEAN, count);
  const sigma = max(sqrt(innovationVariance), abs(innovation) / gateSigma);
  put(OUTCOME, 0, innovation);
  put(OUTCOME, 1, innovationVariance);
  put(OUTCOME, 2, sigma);
  // Splitting the variance between both factors keeps P symmetric to the bit.
  for (let i = 0, inverse = 1 / sigma; i < n; i++) put(GAIN, i, inverse * get(GAIN, i));
  addScaled(MEAN, GAIN, innovation / sigma, n);
  subtractSquare(COVARIANCE, GAIN, n);
}

function stateOf(entry: i32): i32 {
  return get(ENTRIES, 2 * entry) as i32;
}

function along(vector: usize, count: i32): f64 {
  let sum = 0.0;
  for (let k = 0; k < count; k++) sum += get(ENTRIES, 2 * k + 1) * get(vector, stateOf(k));
  return sum;
}
