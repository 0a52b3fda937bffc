// AssemblyScript: the smoother's sweep back through the records of tape.ts. ../src/smoother.ts gives the method.
import {
  age,
  channels,
  DECAY,
  DRIFT,
  firstFading,
  IMU_CHANNELS,
  INTEGRALS,
  integrals,
  m,
  MOST_CHANNELS,
  MOST_NAVIGATION,
  MOST_STATES,
  n,
  w,
  width,
} from "./layout";
import {
  add,
  addBothWays,
  addRowAndColumn,
  addScaled,
  at,
  clear,
  clearRowAndColumn,
  copy,
  dot,
  get,
  indexOf,
  mirror,
  product,
  put,
  quadratic,
  scale,
  scaleRowsAndColumns,
  weightOf,
  whole,
} from "./matrix";
import { MOST_ROWS } from "./rows";
import { PAGE, RESTART_RECORD, STEP_RECORD, UPDATE_RECORD } from "./tape";
import {
  DRIVE,
  DURATION,
  MOST_RESPONSE_WIDTH,
  RESPONSE,
  responseWidth,
  setDrive,
  VARIANCES,
} from "./transition";

declare function answer(id: i32): void;

/** Out, for each `answer`. */
export const CORRECTIONS = memory.data(8 * MOST_ROWS, 16);
export const VARIANCE_DROPS = memory.data(8 * MOST_ROWS, 16);
/** Out: what was found and what was assumed, of each channel's noise, each state's, and each slot's. */
export const MOST_SLOTS = 512;
export const CHANNEL_EVIDENCE = memory.data(16 * IMU_CHANNELS, 16);
export const STATE_EVIDENCE = memory.data(16 * MOST_STATES, 16);
export const SLOT_EVIDENCE = memory.data(16 * MOST_SLOTS, 16);
/** Out: the sum over the steps of each channel's resolved share, then their count. */
export const RESOLVED = memory.data(8 * 8, 16);

/** λ and Λ */
const VECTOR = memory.data(8 * MOST_STATES, 16);
const MATRIX = memory.data(8 * MOST_STATES * MOST_STATES, 64);
const ROW = memory.data(8 * MOST_STATES, 64);
/** With the U of transition.ts: Uᵀ times the navigation rows of Λ, and Uᵀ Λ U. */
const ONCE = memory.data(8 * (MOST_CHANNELS + MOST_NAVIGATION) * MOST_STATES, 64);
const TWICE = memory.data(8 * MOST_RESPONSE_WIDTH * MOST_RESPONSE_WIDTH, 16);

export function startSweep(): void {
  clear(VECTOR, width);
  clear(MATRIX, width * width);
  clear(CHANNEL_EVIDENCE, 2 * IMU_CHANNELS);
  clear(STATE_EVIDENCE, 2 * width);
  clear(SLOT_EVIDENCE, 2 * MOST_SLOTS);
  clear(RESOLVED, 8);
}

export function sweepPage(used: i32): void {
  for (let record = at(PAGE, used); record > PAGE;) {
    const kind = whole(record - 16, 0);
    record -= at(16, whole(record - 16, 1));
    if (kind == UPDATE_RECORD) undoUpdate(record);
    else if (kind == STEP_RECORD) undoStep(record);
    else if (kind == RESTART_RECORD) {
      put(VECTOR, whole(record, 0), 0);
      clearRowAndColumn(MATRIX, width, whole(record, 0));
    } else answerProbe(record);
  }
}

function weigh(evidence: usize, index: i32, variance: f64, score: f64, scoreVariance: f64): void {
  add(evidence, 2 * index, variance * score * score);
  add(evidence, 2 * index + 1, variance * scoreVariance);
}

function answerProbe(record: usize): void {
  for (let i = 0, x = at(record, 2); i < whole(record, 1); i++, x = at(x, width)) {
    put(CORRECTIONS, i, dot(x, VECTOR, width));
    if (i < whole(record, 2)) put(VARIANCE_DROPS, i, quadratic(MATRIX, x, width));
  }
  answer(whole(record, 0));
}

function undoUpdate(record: usize): void {
  const count = whole(record, 1);
  const sigma = get(record, 3);
  const gain = at(record, 4);
  const entries = at(gain, width);
  product(ROW, gain, 1, MATRIX, width, n, width);
  // The innovation over its variance given all measurements, and that value's variance.
  const score = (get(record, 2) / sigma - dot(gain, VECTOR, width)) / sigma;
  const scoreVariance = (1 + dot(ROW, gain, width)) / (sigma * sigma);
  weigh(SLOT_EVIDENCE, whole(record, 0), get(record, 1), score, scoreVariance);
  scale(ROW, 1 / sigma, width);
  for (let k = 0; k < count; k++) add(ROW, indexOf(entries, k), (-weightOf(entries, k) * scoreVariance) / 2);
  for (let k = 0; k < count; k++) {
    const state = indexOf(entries, k);
    const slope = weightOf(entries, k);
    const row = at(MATRIX, state * width);
    add(VECTOR, state, slope * score);
    addScaled(row, ROW, -slope, width);
    add(row, state, -slope * get(ROW, state));
    mirror(MATRIX, width, state);
  }
}

/** λ = Φᵀ λ and Λ = Φᵀ Λ Φ */
function undoStep(record: usize): void {
  const durationS = get(record, DURATION);
  age(durationS);
  for (let i = m; i < n; i++) {
    weigh(STATE_EVIDENCE, i, get(DRIFT, i), get(VECTOR, i), get(MATRIX, i * width + i));
    put(VECTOR, i, get(DECAY, i) * get(VECTOR, i));
  }
  if (firstFading < n) scaleRowsAndColumns(MATRIX, width, DECAY, firstFading);
  undoNavigation(record);
  for (let k = 0; k < integrals; k++) {
    const state = whole(INTEGRALS, 2 * k);
    const rate = whole(INTEGRALS, 2 * k + 1);
    add(VECTOR, rate, durationS * get(VECTOR, state));
    addRowAndColumn(MATRIX, width, rate, state, durationS);
  }
}

function undoNavigation(record: usize): void {
  const u = at(record, RESPONSE);
  const stride = responseWidth();
  setDrive(record);
  product(ROW, VECTOR, 1, u, stride, m, stride);
  for (let i = 0; i < m; i++) put(VECTOR, i, get(ROW, channels + i));
  for (let i = m; i < w; i++) add(VECTOR, i, weightOf(DRIVE, i) * get(ROW, indexOf(DRIVE, i)));

  for (let k = 0; k < channels + m; k++)
    product(at(ONCE, k * width), at(u, k), stride, MATRIX, width, m, width);
  for (let k = 0; k < channels + m; k++)
    product(at(TWICE, k * stride), at(ONCE, k * width), 1, u, stride, m, stride);
  for (let k = 0; k < channels + m; k++) {
    const once = at(ONCE, k * width);
    const twice = at(TWICE, k * stride);
    // The channels' rows are added both ways, so each way takes half of Fᵀ Uᵀ Λ U F.
    const share = k < channels ? 0.5 : 1;
    for (let i = m; i < w; i++) add(once, i, share * weightOf(DRIVE, i) * get(twice, indexOf(DRIVE, i)));
    for (let i = 0; i < m; i++) put(once, i, get(twice, channels + i));
  }
  addBothWays(MATRIX, DRIVE, ONCE, m, w, width);
  copy(MATRIX, at(ONCE, channels * width), m * width);
  for (let i = 0; i < m; i++) mirror(MATRIX, width, i);

  for (let c = 0; c < IMU_CHANNELS; c++) {
    const variance = get(record, VARIANCES + c);
    weigh(CHANNEL_EVIDENCE, c, max(0, variance), get(ROW, c), get(TWICE, c * stride + c));
    add(RESOLVED, c, abs(variance) * get(TWICE, c * stride + c));
  }
  add(RESOLVED, IMU_CHANNELS, 1);
}
