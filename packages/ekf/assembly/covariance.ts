// AssemblyScript: the errors' mean x and covariance P, and the scalar update.
//
// An update only notes its gain g. P −= g gᵀ is done for several at once, which reads and writes P once for all.
import { MOST_CHANNELS, MOST_STATES, n, width } from "./layout";
import {
  add,
  addScaled,
  at,
  clear,
  clearRowAndColumn,
  copy,
  get,
  indexOf,
  put,
  putEntry,
  scale,
  sparseDot,
  sparseProduct,
  subtractSquares,
  weightOf,
} from "./matrix";

const MOST_PENDING = 12;

export const MEAN = memory.data(8 * MOST_STATES, 16);
/** P has room for the channels' rows before its own, and the pending gains follow, so that one product spans them. */
const ROWS = memory.data(8 * (MOST_CHANNELS + MOST_STATES + MOST_PENDING) * MOST_STATES, 64);
export const COVARIANCE = ROWS + 8 * MOST_CHANNELS * MOST_STATES;
/** n × n, with no padding. */
export const PLAIN_COVARIANCE = memory.data(8 * (MOST_STATES + 1) * MOST_STATES, 16);
/** Of the last update: the innovation, its variance and the σ that it was given. */
export const OUTCOME = memory.data(8 * 3, 16);
const TERMS = memory.data(16 * (MOST_STATES + MOST_PENDING), 16);

let pending = 0;

export function rowOf(state: i32): usize {
  return at(COVARIANCE, state * width);
}

/** The last update's Kalman gain, times the σ that its innovation was given. */
export function lastGain(): usize {
  return rowOf(width + pending - 1);
}

export function clearErrors(): void {
  pending = 0;
  clear(MEAN, width);
  clear(COVARIANCE, width * width);
}

/** Brings P up to date. */
export function settle(): void {
  if (pending > 0) subtractSquares(COVARIANCE, rowOf(width), pending, width);
  pending = 0;
}

export function exportCovariance(): void {
  settle();
  for (let i = 0; i < n; i++) copy(at(PLAIN_COVARIANCE, i * n), rowOf(i), width);
}

export function setCovariance(i: i32, j: i32, value: f64): void {
  settle();
  put(rowOf(i), j, value);
  put(rowOf(j), i, value);
}

export function addVariance(state: i32, variance: f64): void {
  add(rowOf(state), state, variance);
}

export function forget(state: i32, variance: f64): void {
  settle();
  clearRowAndColumn(COVARIANCE, width, state);
  addVariance(state, variance);
  put(MEAN, state, 0);
}

export function stateVariance(state: i32): f64 {
  let variance = get(rowOf(state), state);
  for (let k = 0; k < pending; k++) variance -= get(rowOf(width + k), state) * get(rowOf(width + k), state);
  return variance;
}

/** h P hᵀ, for a sparse h. */
export function varianceAlong(h: usize, count: i32): f64 {
  let sum = 0.0;
  for (let k = 0; k < count; k++) sum += weightOf(h, k) * sparseDot(h, count, rowOf(indexOf(h, k)));
  for (let k = 0; k < pending; k++) {
    const along = sparseDot(h, count, rowOf(width + k));
    sum -= along * along;
  }
  return max(0, sum);
}

/** out = P hᵀ */
export function project(out: usize, h: usize, count: i32): void {
  copy(TERMS, h, 2 * count);
  for (let k = 0; k < pending; k++)
    putEntry(TERMS, count + k, width + k, -sparseDot(h, count, rowOf(width + k)));
  sparseProduct(out, TERMS, count + pending, COVARIANCE, width, width);
}

/** An innovation beyond `gateSigma` gets the variance that puts it on the gate. */
export function update(h: usize, count: i32, residual: f64, noise: f64, gateSigma: f64): void {
  if (pending == MOST_PENDING) settle();
  const gain = rowOf(width + pending);
  project(gain, h, count);
  pending++;
  const innovationVariance = max(0, sparseDot(h, count, gain)) + noise;
  const innovation = residual - sparseDot(h, count, MEAN);
  const sigma = max(sqrt(innovationVariance), abs(innovation) / gateSigma);
  put(OUTCOME, 0, innovation);
  put(OUTCOME, 1, innovationVariance);
  put(OUTCOME, 2, sigma);
  scale(gain, 1 / sigma, width);
  addScaled(MEAN, gain, innovation / sigma, width);
}
