// AssemblyScript: one step of the mechanization, over samples that are joined by straight lines.
import { displace, EARTH_RATE, gravityMps2, POSITION, senseEarth, TRANSPORT_RATE, VELOCITY } from "./earth";
import { at, get, put } from "./matrix";
import { crossed, invert, multiply, put3, rotation } from "./small";

/** A step's transition multiplies means, which is good to 0.2 % over a turn of this size. */
const MAX_STEP_TURN_RAD = 0.15;

/** In: a window of the samples, and the 30 sensor parameters. */
export const WINDOW_SAMPLES = 1024;
export const TIMES = memory.data(8 * WINDOW_SAMPLES, 16);
export const ACCEL = memory.data(24 * WINDOW_SAMPLES, 16);
export const GYRO = memory.data(24 * WINDOW_SAMPLES, 16);
export const SENSOR = memory.data(8 * 30, 16);
/** In and out, like the position and the velocity. */
export const NED_FROM_BODY = memory.data(72, 16);
/** Out: the time at which the step ended. */
export const END = memory.data(8, 16);
export let durationS = 0.0;
/** Out, for the transition: `nedFromBody` integrated over time, and the specific force in NED integrated once and twice. */
export const ATTITUDE_INTEGRAL = memory.data(72, 16);
export const DELTA_VELOCITY = memory.data(24, 16);
export const DELTA_POSITION = memory.data(24, 16);
export const MEAN_FORCE = memory.data(24, 16);
export const MEAN_RATE = memory.data(24, 16);
export const ACCEL_GAIN_INVERSE = memory.data(72, 16);
export const GYRO_GAIN_INVERSE = memory.data(72, 16);
export const G_SENSITIVITY = SENSOR + 8 * 21;

const TRAVELLED = memory.data(24, 16);
const MATRIX = memory.data(72, 16);
const TURNED = memory.data(72, 16);
const FRAME_TURN = memory.data(24, 16);
const CORIOLIS_RATE = memory.data(24, 16);
const BY_FORCE = memory.data(24, 16);
const MID_VELOCITY = memory.data(24, 16);

/**
 * Moves from `startS` towards `untilS`. `next` is the first of the window's `count` samples after the start, and
 * the first after the end is returned. A fast turn ends the step sooner.
 */
export function mechanize(next: i32, count: i32, startS: f64, untilS: f64): i32 {
  senseEarth();
  invertGains();
  next = integrate(next, count, startS, untilS);
  addEarth();
  displace(POSITION, TRAVELLED);
  return next;
}

export function invertGains(): void {
  const p = SENSOR;
  put3(MATRIX, 0, 1 + get(p, 3), get(p, 6), get(p, 7));
  put3(MATRIX, 3, 0, 1 + get(p, 4), get(p, 8));
  put3(MATRIX, 6, 0, 0, 1 + get(p, 5));
  invert(ACCEL_GAIN_INVERSE, MATRIX);
  put3(MATRIX, 0, 1 + get(p, 12), get(p, 15), get(p, 16));
  put3(MATRIX, 3, get(p, 17), 1 + get(p, 13), get(p, 18));
  put3(MATRIX, 6, get(p, 19), get(p, 20), 1 + get(p, 14));
  invert(GYRO_GAIN_INVERSE, MATRIX);
}

export function rowTimes(m: usize, row: i32, x: f64, y: f64, z: f64): f64 {
  return get(m, 3 * row) * x + get(m, 3 * row + 1) * y + get(m, 3 * row + 2) * z;
}

/** One axis of a series, at the share `back` of the way from sample `next` to the one before. */
function reading(xyz: usize, next: i32, axis: i32, back: f64): f64 {
  const here = at(xyz, 3 * next + axis);
  return load<f64>(here) + back * (load<f64>(here - 24) - load<f64>(here));
}

/** Integrates in a frame that stands still. */
// prettier-ignore
function integrate(next: i32, count: i32, startS: f64, untilS: f64): i32 {
  const c = NED_FROM_BODY;
  let vn = 0.0, ve = 0.0, vd = 0.0, pn = 0.0, pe = 0.0, pd = 0.0;
  let sumFx = 0.0, sumFy = 0.0, sumFz = 0.0, turnX = 0.0, turnY = 0.0, turnZ = 0.0;
  let lastFx = 0.0, lastFy = 0.0, lastFz = 0.0, lastWx = 0.0, lastWy = 0.0, lastWz = 0.0, lastFn = 0.0, lastFe = 0.0, lastFd = 0.0;
  let lastS = startS, nowS = startS;
  for (let i = 0; i < 9; i++) put(ATTITUDE_INTEGRAL, i, 0);

  // The first round has no duration: it only takes in the values at the step's start.
  while (true) {
    const sample = next;
    let back = 0.0;
    if (nowS < get(TIMES, next)) back = min(1, (get(TIMES, next) - nowS) / (get(TIMES, next) - get(TIMES, next - 1)));
    else if (next < count - 1) next++;
    const ax = inline.always(reading(ACCEL, sample, 0, back)) - get(SENSOR, 0);
    const ay = inline.always(reading(ACCEL, sample, 1, back)) - get(SENSOR, 1);
    const az = inline.always(reading(ACCEL, sample, 2, back)) - get(SENSOR, 2);
    const fx = inline.always(rowTimes(ACCEL_GAIN_INVERSE, 0, ax, ay, az));
    const fy = inline.always(rowTimes(ACCEL_GAIN_INVERSE, 1, ax, ay, az));
    const fz = inline.always(rowTimes(ACCEL_GAIN_INVERSE, 2, ax, ay, az));
    const gx = inline.always(reading(GYRO, sample, 0, back)) - get(SENSOR, 9) - inline.always(rowTimes(G_SENSITIVITY, 0, fx, fy, fz));
    const gy = inline.always(reading(GYRO, sample, 1, back)) - get(SENSOR, 10) - inline.always(rowTimes(G_SENSITIVITY, 1, fx, fy, fz));
    const gz = inline.always(reading(GYRO, sample, 2, back)) - get(SENSOR, 11) - inline.always(rowTimes(G_SENSITIVITY, 2, fx, fy, fz));
    const wx = inline.always(rowTimes(GYRO_GAIN_INVERSE, 0, gx, gy, gz));
    const wy = inline.always(rowTimes(GYRO_GAIN_INVERSE, 1, gx, gy, gz));
    const wz = inline.always(rowTimes(GYRO_GAIN_INVERSE, 2, gx, gy, gz));

    const dt = nowS - lastS, half = dt / 2, coning = dt * dt * (1.0 / 12);
    const x = half * (lastWx + wx) + coning * (lastWy * wz - lastWz * wy);
    const y = half * (lastWy + wy) + coning * (lastWz * wx - lastWx * wz);
    const z = half * (lastWz + wz) + coning * (lastWx * wy - lastWy * wx);
    inline.always(rotation(MATRIX, x, y, z));
    for (let row = 0; row < 9; row += 3) {
      const c0 = get(c, row), c1 = get(c, row + 1), c2 = get(c, row + 2);
      const n0 = c0 * get(MATRIX, 0) + c1 * get(MATRIX, 3) + c2 * get(MATRIX, 6);
      const n1 = c0 * get(MATRIX, 1) + c1 * get(MATRIX, 4) + c2 * get(MATRIX, 7);
      const n2 = c0 * get(MATRIX, 2) + c1 * get(MATRIX, 5) + c2 * get(MATRIX, 8);
      const s = at(ATTITUDE_INTEGRAL, row);
      inline.always(put3(s, 0, get(s, 0) + half * (c0 + n0), get(s, 1) + half * (c1 + n1), get(s, 2) + half * (c2 + n2)));
      inline.always(put3(c, row, n0, n1, n2));
    }

    const fn = inline.always(rowTimes(c, 0, fx, fy, fz)), fe = inline.always(rowTimes(c, 1, fx, fy, fz)), fd = inline.always(rowTimes(c, 2, fx, fy, fz));
    const dvn = half * (lastFn + fn), dve = half * (lastFe + fe), dvd = half * (lastFd + fd);
    pn += dt * vn + half * dvn; pe += dt * ve + half * dve; pd += dt * vd + half * dvd;
    vn += dvn; ve += dve; vd += dvd;
    sumFx += half * (lastFx + fx); sumFy += half * (lastFy + fy); sumFz += half * (lastFz + fz);
    turnX += x; turnY += y; turnZ += z;

    lastFx = fx; lastFy = fy; lastFz = fz; lastWx = wx; lastWy = wy; lastWz = wz; lastFn = fn; lastFe = fe; lastFd = fd;
    lastS = nowS;
    if (!(nowS < untilS) || turnX * turnX + turnY * turnY + turnZ * turnZ > MAX_STEP_TURN_RAD * MAX_STEP_TURN_RAD) break;
    nowS = get(TIMES, next) > nowS && get(TIMES, next) < untilS ? get(TIMES, next) : untilS;
  }

  durationS = lastS - startS;
  put(END, 0, lastS);
  put3(DELTA_VELOCITY, 0, vn, ve, vd);
  put3(DELTA_POSITION, 0, pn, pe, pd);
  if (durationS > 0) {
    put3(MEAN_FORCE, 0, sumFx / durationS, sumFy / durationS, sumFz / durationS);
    put3(MEAN_RATE, 0, turnX / durationS, turnY / durationS, turnZ / durationS);
  } else {
    put3(MEAN_FORCE, 0, lastFx, lastFy, lastFz);
    put3(MEAN_RATE, 0, lastWx, lastWy, lastWz);
  }
  return next;
}

/** Gravity, the Coriolis force, and the turn of the frame that the samples were integrated in. */
function addEarth(): void {
  for (let i = 0; i < 3; i++) {
    put(FRAME_TURN, i, durationS * (get(EARTH_RATE, i) + get(TRANSPORT_RATE, i)));
    put(CORIOLIS_RATE, i, 2 * get(EARTH_RATE, i) + get(TRANSPORT_RATE, i));
  }
  for (let i = 0; i < 3; i++) {
    put(BY_FORCE, i, get(DELTA_VELOCITY, i) - crossed(FRAME_TURN, DELTA_VELOCITY, i) / 2);
    put(MID_VELOCITY, i, get(VELOCITY, i) + (get(BY_FORCE, i) + (i == 2 ? gravityMps2 * durationS : 0)) / 2);
  }
  for (let i = 0; i < 3; i++) {
    const byEarth = durationS * ((i == 2 ? gravityMps2 : 0) - crossed(CORIOLIS_RATE, MID_VELOCITY, i));
    put(TRAVELLED, i, durationS * (get(VELOCITY, i) + byEarth / 2) + get(DELTA_POSITION, i));
    put(VELOCITY, i, get(VELOCITY, i) + get(BY_FORCE, i) + byEarth);
  }
  turnFrame(FRAME_TURN, -1);
}

/** Turns the attitude by a multiple of a vector in NED. */
export function turnFrame(turn: usize, factor: f64): void {
  rotation(MATRIX, factor * get(turn, 0), factor * get(turn, 1), factor * get(turn, 2));
  multiply(TURNED, MATRIX, NED_FROM_BODY, 1);
  for (let i = 0; i < 9; i++) put(NED_FROM_BODY, i, get(TURNED, i));
}
