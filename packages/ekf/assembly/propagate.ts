// AssemblyScript: P = Φ P Φᵀ + Q, over one step or over a chain of them.
import { addVariance, COVARIANCE, MEAN, rowOf, settle } from "./covariance";
import {
  age,
  channels,
  DECAY,
  DRIFT,
  firstFading,
  INTEGRALS,
  integrals,
  m,
  MOST_CHANNELS,
  MOST_NAVIGATION,
  MOST_STATES,
  n,
  navigationWidth,
  w,
  width,
} from "./layout";
import {
  addRowAndColumn,
  at,
  copy,
  get,
  indexOf,
  product,
  put,
  putEntry,
  putWhole,
  scaleRowsAndColumns,
  sparseProduct,
  weightOf,
  whole,
} from "./matrix";
import { durationS } from "./strapdown";
import { buildTransition, DRIVE, NOISE, RESPONSE, responseWidth, STEP } from "./transition";

/** As `Transition.values` holds it: m rows of n, then the noise. */
export const CHAIN = memory.data(8 * MOST_NAVIGATION * (MOST_STATES + MOST_NAVIGATION + 1), 16);
const SCRATCH = memory.data(8 * MOST_NAVIGATION * MOST_STATES, 64);
/** F row by row, and the count of each row's entries. */
const MOST_ENTRIES = 8;
const CHANNEL_ROWS = memory.data(16 * MOST_CHANNELS * MOST_ENTRIES, 16);
const COUNTS = memory.data(4 * MOST_CHANNELS, 16);

function channelRow(channel: i32): usize {
  return at(CHANNEL_ROWS, 2 * MOST_ENTRIES * channel);
}

/** `SCRATCH` = U times the first columns of P's rows, which `used` channels' rows precede. */
function multiplyRows(u: usize, stride: i32, used: i32, depth: i32, columns: i32): void {
  for (let c = 0; c < used; c++)
    sparseProduct(rowOf(c - used), channelRow(c), whole(COUNTS, c), COVARIANCE, width, columns);
  for (let i = 0; i < m; i++)
    product(at(SCRATCH, i * width), at(u, i * stride), 1, rowOf(-used), width, depth, columns);
}

/** Φ P is mirrored into the navigation columns, where the same product then gives the corner of Φ P Φᵀ. */
function carry(u: usize, stride: i32, used: i32, depth: i32, noise: usize): void {
  multiplyRows(u, stride, used, depth, width);
  copy(COVARIANCE, SCRATCH, m * width);
  for (let j = 0; j < n; j++)
    for (let to = rowOf(j), end = at(to, m), from = at(SCRATCH, j); to < end; to += 24) {
      store<f64>(to, load<f64>(from));
      store<f64>(to, load<f64>((from = at(from, width))), 8);
      store<f64>(to, load<f64>((from = at(from, width))), 16);
      from = at(from, width);
    }
  multiplyRows(u, stride, used, depth, navigationWidth);
  for (let i = 0; i < m; i++)
    for (let j = 0; j <= i; j++) {
      const value = get(SCRATCH, i * width + j) + get(noise, i * m + j);
      put(rowOf(i), j, value);
      put(rowOf(j), i, value);
    }
}

/** Over the step last taken. Feedback has left the mean at zero. */
export function propagateStep(): void {
  buildTransition();
  settle();
  for (let k = 0; k < integrals; k++)
    addRowAndColumn(COVARIANCE, width, whole(INTEGRALS, 2 * k), whole(INTEGRALS, 2 * k + 1), durationS);
  for (let c = 0; c < channels; c++) putWhole(COUNTS, c, 0);
  for (let i = m; i < w; i++) {
    const channel = indexOf(DRIVE, i);
    putEntry(channelRow(channel), whole(COUNTS, channel), i, weightOf(DRIVE, i));
    putWhole(COUNTS, channel, whole(COUNTS, channel) + 1);
  }
  carry(at(STEP, RESPONSE), responseWidth(), channels, channels + m, NOISE);
  age(durationS);
  if (firstFading < n) scaleRowsAndColumns(COVARIANCE, width, DECAY, firstFading);
  for (let i = m; i < n; i++) addVariance(i, get(DRIFT, i));
}

/** Over `CHAIN`, with x = Φ x. */
export function propagateChain(): void {
  settle();
  for (let i = 0; i < m; i++) {
    let sum = 0.0;
    for (let j = 0; j < w; j++) sum += get(CHAIN, i * n + j) * get(MEAN, j);
    put(SCRATCH, i, sum);
  }
  for (let i = 0; i < m; i++) put(MEAN, i, get(SCRATCH, i));
  carry(CHAIN, n, 0, w, at(CHAIN, m * n));
}

/** `CHAIN` becomes itself followed by the step last taken. */
export function extendChain(): void {
  buildTransition();
  const noise = at(CHAIN, m * n);
  const stride = responseWidth();
  const u = at(STEP, RESPONSE);
  for (let i = 0; i < m; i++)
    product(at(SCRATCH, i * width), at(u, i * stride + channels), 1, CHAIN, n, m, width);
  for (let i = 0; i < m; i++)
    for (let j = 0, row = at(u, i * stride), from = at(SCRATCH, i * width), to = at(CHAIN, i * n); j < n; j++)
      put(to, j, get(from, j) + weightOf(DRIVE, j) * get(row, indexOf(DRIVE, j)));
  for (let i = 0; i < m; i++)
    product(at(SCRATCH, i * width), at(u, i * stride + channels), 1, noise, m, m, navigationWidth);
  for (let i = 0; i < m; i++)
    for (let j = 0; j <= i; j++) {
      let sum = get(NOISE, i * m + j);
      for (let k = 0; k < m; k++) sum += get(SCRATCH, i * width + k) * get(u, j * stride + channels + k);
      put(noise, i * m + j, sum);
      put(noise, j * m + i, sum);
    }
}
