// AssemblyScript: the transition of the step that strapdown.ts made last, written to `TRANSITION`.
import { TRANSITION } from "./forward";
import { add, at, dot, get, MOST_STATES, put, putSymmetric } from "./matrix";
import { multiply } from "./small";
import {
  ACCEL_GAIN_INVERSE,
  ATTITUDE_INTEGRAL,
  DELTA_POSITION,
  DELTA_VELOCITY,
  EARTH_RATE,
  G_SENSITIVITY,
  GYRO_GAIN_INVERSE,
  MEAN_FORCE,
  MEAN_RATE,
  TRANSPORT_RATE,
  VELOCITY,
} from "./strapdown";

const CHANNELS = 6;
const PARAMETERS = 30;

/** The first states of position, velocity, attitude and Earth rate, or -1. */
export const BLOCKS = memory.data(8 * 4, 16);
/** For each sensor parameter: its state or -1, its channel, and its factor's index in [1, f, ω]. */
export const PARAMETER_PLACES = memory.data(24 * PARAMETERS, 16);
/** For each state: its correlation time (0 if it has none), and its σ² or else the density² of its walk. */
export const PROCESSES = memory.data(16 * MOST_STATES, 16);
export const DENSITIES = memory.data(8 * CHANNELS, 16);

/** The response of position, velocity and attitude to a constant error in each channel. */
const RESPONSE = memory.data(8 * 9 * CHANNELS, 16);
const FACTORS = memory.data(8 * 7, 16);
const VECTOR = memory.data(24, 16);
const VELOCITY_BY_ACCEL = memory.data(72, 16);
const ATTITUDE_BY_ACCEL = memory.data(72, 16);
const ATTITUDE_BY_GYRO = memory.data(72, 16);
const RATE_BY_ACCEL = memory.data(72, 16);

/** `bendPerM` is one over the Earth's radius. */
export function buildTransition(
  n: i32,
  m: i32,
  durationS: f64,
  gravityMps2: f64,
  bendPerM: f64,
  tanLatitude: f64,
): void {
  for (let i = 0; i < m * n; i += 2) v128.store(at(TRANSITION, i), f64x2.splat(0));
  for (let i = 0; i < m; i++) put(TRANSITION, i * n + i, 1);
  setNavigationColumns(n, durationS, gravityMps2, bendPerM, tanLatitude);
  setResponse(durationS);
  setSensorColumnsAndNoise(n, m, durationS);
  setProcesses(n, at(TRANSITION, m * (n + m)), durationS);
}

function addEntry(n: i32, row: i32, i: i32, column: i32, j: i32, value: f64): void {
  if (row >= 0 && column >= 0) add(TRANSITION, (row + i) * n + column + j, value);
}

function addIdentity(n: i32, row: i32, column: i32, factor: f64): void {
  for (let i = 0; i < 3; i++) addEntry(n, row, i, column, i, factor);
}

/** Adds the matrix of `factor` × v × (·). */
function addCross(n: i32, row: i32, column: i32, v: usize, factor: f64): void {
  for (let i = 0; i < 3; i++) {
    addEntry(n, row, (i + 2) % 3, column, (i + 1) % 3, factor * get(v, i));
    addEntry(n, row, (i + 1) % 3, column, (i + 2) % 3, -factor * get(v, i));
  }
}

function setNavigationColumns(n: i32, dt: f64, gravityMps2: f64, bendPerM: f64, tanLatitude: f64): void {
  const position = get(BLOCKS, 0) as i32;
  const velocity = get(BLOCKS, 1) as i32;
  const attitude = get(BLOCKS, 2) as i32;
  const earthRate = get(BLOCKS, 3) as i32;
  addIdentity(n, position, velocity, dt);
  addCross(n, position, attitude, DELTA_POSITION, -1);
  addEntry(n, velocity, 2, position, 2, 2 * gravityMps2 * bendPerM * dt);
  addCross(n, velocity, velocity, EARTH_RATE, -2 * dt);
  addCross(n, velocity, velocity, TRANSPORT_RATE, -dt);
  addCross(n, velocity, attitude, DELTA_VELOCITY, -1);
  addEntry(n, attitude, 0, velocity, 1, -bendPerM * dt);
  addEntry(n, attitude, 1, velocity, 0, bendPerM * dt);
  addEntry(n, attitude, 2, velocity, 1, bendPerM * dt * tanLatitude);
  addCross(n, attitude, attitude, EARTH_RATE, -dt);
  addCross(n, attitude, attitude, TRANSPORT_RATE, -dt);
  if (earthRate < 0) return;
  // The velocity in mid-step.
  for (let i = 0; i < 3; i++)
    put(VECTOR, i, get(VELOCITY, i) - (get(DELTA_VELOCITY, i) + (i == 2 ? gravityMps2 * dt : 0)) / 2);
  addCross(n, position, earthRate, VECTOR, dt * dt);
  addCross(n, velocity, earthRate, DELTA_VELOCITY, dt / 2);
  addCross(n, velocity, earthRate, VECTOR, 2 * dt);
  addIdentity(n, attitude, earthRate, -dt);
}

function setResponse(durationS: f64): void {
  multiply(VELOCITY_BY_ACCEL, ATTITUDE_INTEGRAL, ACCEL_GAIN_INVERSE, 1);
  multiply(ATTITUDE_BY_GYRO, ATTITUDE_INTEGRAL, GYRO_GAIN_INVERSE, 1);
  multiply(RATE_BY_ACCEL, G_SENSITIVITY, ACCEL_GAIN_INVERSE, -1);
  multiply(ATTITUDE_BY_ACCEL, ATTITUDE_BY_GYRO, RATE_BY_ACCEL, 1);
  for (let channel = 0; channel < CHANNELS; channel++) {
    const tilt = channel < 3 ? at(ATTITUDE_BY_ACCEL, channel) : at(ATTITUDE_BY_GYRO, channel - 3);
    for (let i = 0, j = 1, k = 2; i < 3; i++, j = k, k = i - 1) {
      // A larger parameter means a smaller corrected value, hence the signs.
      const direct = channel < 3 ? -get(VELOCITY_BY_ACCEL, 3 * i + channel) : 0;
      const byTilt = get(DELTA_VELOCITY, j) * get(tilt, 3 * k) - get(DELTA_VELOCITY, k) * get(tilt, 3 * j);
      put(RESPONSE, i * CHANNELS + channel, durationS * (direct / 2 + byTilt / 6));
      put(RESPONSE, (3 + i) * CHANNELS + channel, direct + byTilt / 2);
      put(RESPONSE, (6 + i) * CHANNELS + channel, -get(tilt, 3 * i));
    }
  }
}

/** Of one of the nine rows of `RESPONSE`, or -1. */
function stateOf(row: i32): i32 {
  const first = get(BLOCKS, row / 3) as i32;
  return first < 0 ? -1 : first + (row % 3);
}

function setSensorColumnsAndNoise(n: i32, m: i32, durationS: f64): void {
  put(FACTORS, 0, 1);
  for (let axis = 0; axis < 3; axis++) {
    put(FACTORS, 1 + axis, get(MEAN_FORCE, axis));
    put(FACTORS, 4 + axis, get(MEAN_RATE, axis));
  }
  // The navigation blocks that a layout has lie in this order, with nothing between them.
  for (let i = 0; i < 9; i++) {
    const row = stateOf(i);
    if (row < 0) continue;
    for (let c = 0; c < CHANNELS; c++) put(RESPONSE, row * CHANNELS + c, get(RESPONSE, i * CHANNELS + c));
  }
  for (let p = 0; p < PARAMETERS; p++) {
    const state = get(PARAMETER_PLACES, 3 * p) as i32;
    if (state < 0) continue;
    const response = at(RESPONSE, get(PARAMETER_PLACES, 3 * p + 1) as i32);
    const factor = get(FACTORS, get(PARAMETER_PLACES, 3 * p + 2) as i32);
    for (let i = 0; i < m; i++) put(TRANSITION, i * n + state, factor * get(response, i * CHANNELS));
  }
  const noise = at(TRANSITION, m * n);
  const perS = durationS > 0 ? 1 / durationS : 0;
  for (let i = 0; i < m; i++) {
    for (let c = 0; c < CHANNELS; c++)
      put(RESPONSE, i * CHANNELS + c, get(RESPONSE, i * CHANNELS + c) * get(DENSITIES, c));
    for (let j = 0; j <= i; j++)
      putSymmetric(
        noise,
        m,
        i,
        j,
        perS * dot(at(RESPONSE, i * CHANNELS), at(RESPONSE, j * CHANNELS), CHANNELS),
      );
  }
}

function setProcesses(n: i32, decay: usize, durationS: f64): void {
  for (let i = 0; i < n; i++) {
    const correlationS = get(PROCESSES, 2 * i);
    const kept = correlationS > 0 ? Math.exp(-durationS / correlationS) : 1;
    put(decay, i, kept);
    put(decay, n + i, get(PROCESSES, 2 * i + 1) * (correlationS > 0 ? 1 - kept * kept : durationS));
  }
}
