// AssemblyScript: a calibration's loops, over the turn between two still poses and over what each pose measures.
import { addVariance, MEAN, OUTCOME, update } from "./covariance";
import { add, at, get, putEntry } from "./matrix";
import { extendChain, propagateChain } from "./propagate";
import { ENTRIES } from "./rows";
import { multiply, put3, rotation } from "./small";
import {
  ACCEL,
  ACCEL_GAIN_INVERSE,
  ATTITUDE_INTEGRAL,
  durationS,
  END,
  G_SENSITIVITY,
  GYRO,
  GYRO_GAIN_INVERSE,
  invertGains,
  MEAN_RATE,
  mechanize,
  NED_FROM_BODY,
  rowTimes,
  SENSOR,
  TIMES,
} from "./strapdown";

/** Summed up: the angle travelled, and the turn in NED. */
export const TRAVEL = memory.data(8 * 4, 16);
/** In: rows, each a residual, a variance, a count, and so many pairs of a state and its slope. */
export const POSE_ROWS = memory.data(8 * 512, 16);
/** Summed up: the log-likelihood, and the squared normalized innovations of the stops, gravity and the rates. */
export const POSE_SCORES = memory.data(8 * 4, 16);

const MATRIX = memory.data(72, 16);
const RATE_BY_ACCEL = memory.data(72, 16);

/** Mechanizes from the window's first sample to its last, and extends `CHAIN` by each step. */
export function chainWindow(count: i32, stepS: f64): void {
  const untilS = get(TIMES, count - 1);
  for (let next = 1, nowS = get(TIMES, 0); nowS < untilS; nowS = get(END, 0)) {
    next = mechanize(next, count, nowS, min(untilS, nowS + stepS));
    extendChain();
    const x = get(MEAN_RATE, 0),
      y = get(MEAN_RATE, 1),
      z = get(MEAN_RATE, 2);
    add(TRAVEL, 0, sqrt(x * x + y * y + z * z) * durationS);
    for (let i = 0; i < 3; i++) add(TRAVEL, 1 + i, rowTimes(ATTITUDE_INTEGRAL, i, x, y, z));
  }
}

/** Turns the attitude alone over the window, in a frame that stands still. */
// prettier-ignore
export function turnWindow(count: i32): void {
  invertGains();
  multiply(RATE_BY_ACCEL, G_SENSITIVITY, ACCEL_GAIN_INVERSE, 1);
  let lastX = 0.0, lastY = 0.0, lastZ = 0.0;
  for (let i = 0; i < count; i++) {
    const ax = get(ACCEL, 3 * i) - get(SENSOR, 0), ay = get(ACCEL, 3 * i + 1) - get(SENSOR, 1), az = get(ACCEL, 3 * i + 2) - get(SENSOR, 2);
    const gx = get(GYRO, 3 * i) - get(SENSOR, 9) - inline.always(rowTimes(RATE_BY_ACCEL, 0, ax, ay, az));
    const gy = get(GYRO, 3 * i + 1) - get(SENSOR, 10) - inline.always(rowTimes(RATE_BY_ACCEL, 1, ax, ay, az));
    const gz = get(GYRO, 3 * i + 2) - get(SENSOR, 11) - inline.always(rowTimes(RATE_BY_ACCEL, 2, ax, ay, az));
    const x = inline.always(rowTimes(GYRO_GAIN_INVERSE, 0, gx, gy, gz)), y = inline.always(rowTimes(GYRO_GAIN_INVERSE, 1, gx, gy, gz)), z = inline.always(rowTimes(GYRO_GAIN_INVERSE, 2, gx, gy, gz));
    const half = i > 0 ? (get(TIMES, i) - get(TIMES, i - 1)) / 2 : 0, coning = half * half * (1.0 / 3);
    // The inverse turn's rows are the turn's columns.
    inline.always(rotation(MATRIX,
      -half * (lastX + x) - coning * (lastY * z - lastZ * y),
      -half * (lastY + y) - coning * (lastZ * x - lastX * z),
      -half * (lastZ + z) - coning * (lastX * y - lastY * x)));
    for (let row = 0; row < 9; row += 3) {
      const a = get(NED_FROM_BODY, row), b = get(NED_FROM_BODY, row + 1), c = get(NED_FROM_BODY, row + 2);
      inline.always(put3(NED_FROM_BODY, row, inline.always(rowTimes(MATRIX, 0, a, b, c)), inline.always(rowTimes(MATRIX, 1, a, b, c)), inline.always(rowTimes(MATRIX, 2, a, b, c))));
    }
    lastX = x; lastY = y; lastZ = z;
  }
}

/** Updates by three rows, and gives where the next begin. */
function observe(row: usize, addedVariance: f64, kind: i32): usize {
  let variances = 1.0;
  for (let i = 0; i < 3; i++) {
    const count = get(row, 2) as i32;
    for (let k = 0; k < count; k++) putEntry(ENTRIES, k, get(row, 3 + 2 * k) as i32, get(row, 4 + 2 * k));
    update(ENTRIES, count, get(row, 0), get(row, 1) + addedVariance, Infinity);
    const square = (get(OUTCOME, 0) * get(OUTCOME, 0)) / get(OUTCOME, 1);
    add(POSE_SCORES, 0, -square / 2);
    add(POSE_SCORES, kind, square);
    variances *= get(OUTCOME, 1);
    row = at(row, 3 + 2 * count);
  }
  add(POSE_SCORES, 0, -Math.log(variances) / 2);
  return row;
}

/**
 * Takes `POSE_ROWS`: those of gravity and of the rate, after those of the stop and the levelling's three angles if
 * `CHAIN` holds a turn; without one, the `attitude`'s first state is negative. The other arguments are added to the variances.
 */
export function observePose(gravity: f64, rate: f64, attitude: i32, velocity: f64, angle: f64): void {
  let rows = POSE_ROWS;
  if (attitude >= 0) {
    propagateChain();
    rows = observe(rows, velocity, 1);
    for (let state = attitude; state < attitude + 3; state++, rows += 8) {
      addVariance(state, angle);
      add(MEAN, state, -load<f64>(rows));
    }
  }
  observe(observe(rows, gravity, 2), rate, 3);
}
