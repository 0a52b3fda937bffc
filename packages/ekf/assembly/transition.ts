// AssemblyScript: the transition of the step that strapdown.ts made last.
//
// Each state that drives the navigation adds itself, times a factor, to one channel. So the navigation rows of Φ are
// U [F; I 0], where F has one entry a column, and the small U gives the response to the channels and to those rows.
import { bendPerM, EARTH_RATE, gravityMps2, tanLatitude, TRANSPORT_RATE, VELOCITY } from "./earth";
import {
  BLOCKS,
  channels,
  DRIVES,
  IMU_CHANNELS,
  m,
  MOST_NAVIGATION,
  MOST_STATES,
  padded,
  w,
  width,
} from "./layout";
import { add, at, clear, get, put, putEntry, whole } from "./matrix";
import { multiply, put3 } from "./small";
import {
  ACCEL_GAIN_INVERSE,
  ATTITUDE_INTEGRAL,
  DELTA_POSITION,
  DELTA_VELOCITY,
  durationS,
  G_SENSITIVITY,
  GYRO_GAIN_INVERSE,
  MEAN_FORCE,
  MEAN_RATE,
} from "./strapdown";

/** In: the white noise of the IMU's channels. */
export const DENSITIES = memory.data(8 * IMU_CHANNELS, 16);

/** The places in a step's record: its duration, the factors [1, f, ω], each channel's variance over it, and U. */
export const DURATION = 0;
export const FACTORS = 1;
export const VARIANCES = 8;
export const RESPONSE = 16;
export const MOST_RESPONSE_WIDTH = 20;
export const STEP = memory.data(8 * (RESPONSE + MOST_NAVIGATION * MOST_RESPONSE_WIDTH), 16);
/** m × m, of which the lower half is set. */
export const NOISE = memory.data(8 * MOST_NAVIGATION * MOST_NAVIGATION, 16);
/** F, as an entry for each state: its channel and its factor. */
export const DRIVE = memory.data(16 * MOST_STATES, 16);

const VECTOR = memory.data(24, 16);
const VELOCITY_BY_ACCEL = memory.data(72, 16);
const ATTITUDE_BY_ACCEL = memory.data(72, 16);
const ATTITUDE_BY_GYRO = memory.data(72, 16);
const RATE_BY_ACCEL = memory.data(72, 16);

/** Of U's rows. */
export function responseWidth(): i32 {
  return padded(channels + m);
}

export function setDrive(step: usize): void {
  for (let i = 0; i < width; i++)
    if (i < m || i >= w) putEntry(DRIVE, i, 0, 0);
    else putEntry(DRIVE, i, whole(DRIVES, 3 * i), get(step, FACTORS + whole(DRIVES, 3 * i + 1)));
}

export function buildTransition(): void {
  put(STEP, DURATION, durationS);
  put(STEP, FACTORS, 1);
  put3(STEP, FACTORS + 1, get(MEAN_FORCE, 0), get(MEAN_FORCE, 1), get(MEAN_FORCE, 2));
  put3(STEP, FACTORS + 4, get(MEAN_RATE, 0), get(MEAN_RATE, 1), get(MEAN_RATE, 2));
  setDrive(STEP);
  clear(cell(0, 0), m * responseWidth());
  for (let i = 0; i < m; i++) put(cell(i, channels + i), 0, 1);
  setNavigationColumns(whole(BLOCKS, 0), whole(BLOCKS, 1), whole(BLOCKS, 2), durationS);
  setImuColumns(whole(BLOCKS, 0), whole(BLOCKS, 1), whole(BLOCKS, 2));
  setNoise();
}

function cell(row: i32, column: i32): usize {
  return at(STEP, RESPONSE + row * responseWidth() + column);
}

/** A block that the layout lacks has a negative `row` or `column`. */
function addEntry(row: i32, i: i32, column: i32, j: i32, value: f64): void {
  if (row >= 0 && column >= 0) add(cell(row + i, column), j, value);
}

function addIdentity(row: i32, column: i32, factor: f64): void {
  for (let i = 0; i < 3; i++) addEntry(row, i, column, i, factor);
}

/** Adds the matrix of `factor` × v × (·). */
function addCross(row: i32, column: i32, v: usize, factor: f64): void {
  if (row < 0 || column < 0) return;
  const first = cell(row, column);
  const second = at(first, responseWidth());
  const third = at(second, responseWidth());
  add(first, 1, -factor * get(v, 2));
  add(first, 2, factor * get(v, 1));
  add(second, 0, factor * get(v, 2));
  add(second, 2, -factor * get(v, 0));
  add(third, 0, -factor * get(v, 1));
  add(third, 1, factor * get(v, 0));
}

function columnOf(block: i32): i32 {
  return block < 0 ? block : channels + block;
}

function setNavigationColumns(position: i32, velocity: i32, attitude: i32, dt: f64): void {
  const byVelocity = columnOf(velocity);
  const byAttitude = columnOf(attitude);
  addIdentity(position, byVelocity, dt);
  addCross(position, byAttitude, DELTA_POSITION, -1);
  addEntry(velocity, 2, columnOf(position), 2, 2 * gravityMps2 * bendPerM * dt);
  addCross(velocity, byVelocity, EARTH_RATE, -2 * dt);
  addCross(velocity, byVelocity, TRANSPORT_RATE, -dt);
  addCross(velocity, byAttitude, DELTA_VELOCITY, -1);
  addEntry(attitude, 0, byVelocity, 1, -bendPerM * dt);
  addEntry(attitude, 1, byVelocity, 0, bendPerM * dt);
  addEntry(attitude, 2, byVelocity, 1, bendPerM * dt * tanLatitude);
  addCross(attitude, byAttitude, EARTH_RATE, -dt);
  addCross(attitude, byAttitude, TRANSPORT_RATE, -dt);
  if (channels == IMU_CHANNELS) return;
  // The velocity in mid-step.
  for (let i = 0; i < 3; i++)
    put(VECTOR, i, get(VELOCITY, i) - (get(DELTA_VELOCITY, i) + (i == 2 ? gravityMps2 * dt : 0)) / 2);
  addCross(position, IMU_CHANNELS, VECTOR, dt * dt);
  addCross(velocity, IMU_CHANNELS, DELTA_VELOCITY, dt / 2);
  addCross(velocity, IMU_CHANNELS, VECTOR, 2 * dt);
  addIdentity(attitude, IMU_CHANNELS, -dt);
}

function setImuColumns(position: i32, velocity: i32, attitude: i32): void {
  multiply(VELOCITY_BY_ACCEL, ATTITUDE_INTEGRAL, ACCEL_GAIN_INVERSE, 1);
  multiply(ATTITUDE_BY_GYRO, ATTITUDE_INTEGRAL, GYRO_GAIN_INVERSE, 1);
  multiply(RATE_BY_ACCEL, G_SENSITIVITY, ACCEL_GAIN_INVERSE, -1);
  multiply(ATTITUDE_BY_ACCEL, ATTITUDE_BY_GYRO, RATE_BY_ACCEL, 1);
  for (let i = 0, j = 1, k = 2; i < 3; i++, j = k, k = i - 1)
    for (let channel = 0; channel < IMU_CHANNELS; channel++) {
      const tilt = channel < 3 ? at(ATTITUDE_BY_ACCEL, channel) : at(ATTITUDE_BY_GYRO, channel - 3);
      // A larger parameter means a smaller corrected value, hence the signs.
      const direct = channel < 3 ? -get(VELOCITY_BY_ACCEL, 3 * i + channel) : 0;
      const byTilt = get(DELTA_VELOCITY, j) * get(tilt, 3 * k) - get(DELTA_VELOCITY, k) * get(tilt, 3 * j);
      if (position >= 0) put(cell(position + i, 0), channel, durationS * (direct / 2 + byTilt * (1.0 / 6)));
      if (velocity >= 0) put(cell(velocity + i, 0), channel, direct + byTilt / 2);
      if (attitude >= 0) put(cell(attitude + i, 0), channel, -get(tilt, 3 * i));
    }
}

/** Over one step, a channel's noise acts like its bias. */
// prettier-ignore
function setNoise(): void {
  const perS = durationS > 0 ? 1 / durationS : 0;
  for (let c = 0; c < IMU_CHANNELS; c++) put(STEP, VARIANCES + c, get(DENSITIES, c) * get(DENSITIES, c) * perS);
  const variances = at(STEP, VARIANCES);
  for (let i = 0, row = cell(0, 0), rowBytes = at(0, responseWidth()); i < m; i++, row += rowBytes) {
    const a = f64x2.mul(v128.load(row), v128.load(variances));
    const b = f64x2.mul(v128.load(row, 16), v128.load(variances, 16));
    const c = f64x2.mul(v128.load(row, 32), v128.load(variances, 32));
    for (let j = 0, other = cell(0, 0); j <= i; j++, other += rowBytes) {
      const sum = f64x2.add(f64x2.add(f64x2.mul(a, v128.load(other)), f64x2.mul(b, v128.load(other, 16))), f64x2.mul(c, v128.load(other, 32)));
      put(NOISE, i * m + j, f64x2.extract_lane(sum, 0) + f64x2.extract_lane(sum, 1));
    }
  }
}
