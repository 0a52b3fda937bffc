/** A small log with known values, made without the product's simulator, and ways to read text. */
import { expect } from "vitest";
import { readRecording } from "../read.ts";

export const G = 9.80665;
export const DEG = Math.PI / 180;
export const HEADER = "time [s],ax [m/s^2],ay [m/s^2],az [m/s^2],gx [rad/s],gy [rad/s],gz [rad/s]";

export function seeded(seed) {
  let state = Math.imul(seed + 1, 2654435761);
  const uniform = () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
  return {
    uniform,
    normal: () => Math.sqrt(-2 * Math.log(1 - uniform())) * Math.cos(2 * Math.PI * uniform()),
  };
}

/** Rows of time, accel and gyro in SI: a second's rest, then a turn of 72° about the next axis, and so on. */
export function handLog({
  seconds = 3,
  rate = 100,
  seed = 1,
  accelBias = [0.1, -0.2, 0.15],
  gyroBias = [0.01, -0.02, 0.005],
  turns = true,
} = {}) {
  const { normal } = seeded(seed);
  const force = [0.28 * G, 0, 0.96 * G];
  return Array.from({ length: seconds * rate }, (_, i) => {
    const time = i / rate;
    const axis = Math.floor(time / 2) % 3;
    const speed = turns && time % 2 >= 1 ? 2.5 * Math.sin(Math.PI * (time % 1)) ** 2 : 0;
    const [j, k] = [(axis + 1) % 3, (axis + 2) % 3];
    const [cos, sin] = [Math.cos(speed / rate), Math.sin(speed / rate)];
    [force[j], force[k]] = [cos * force[j] + sin * force[k], cos * force[k] - sin * force[j]];
    const accel = force.map((value, n) => value + accelBias[n] + 0.03 * normal());
    const gyro = gyroBias.map((bias, n) => bias + (n === axis ? speed : 0) + 0.001 * normal());
    return [time, ...accel, ...gyro].map((value) => +value.toFixed(6));
  });
}

/** The rows with the two triads multiplied. */
export const scaled = (rows, accel, gyro, round = (value) => +value.toFixed(8)) =>
  rows.map(([time, ...values]) => [time, ...values.map((value, i) => round(value * (i < 3 ? accel : gyro)))]);

export const csv = (rows, header = HEADER, separator = ",") =>
  `${[...(header ? [header] : []), ...rows.map((row) => row.join(separator))].join("\n")}\n`;

export const fileOf = (content, name = "log.csv", role?) => ({ name, bytes: Buffer.from(content), role });

export const read = (content, options = {}) =>
  readRecording(Array.isArray(content) ? content : [fileOf(content)], options);

export const codes = ({ warnings }) => warnings.map(({ code }) => code);

/** The IMU holds these rows, with times that count from `startS`. Null leaves the times unchecked. */
export function expectRows({ imu }, rows, startS: number | null = 0, tolerance = 1e-6) {
  expect(imu.samples).toBe(rows.length);
  const misses = rows.flatMap((row, i) => {
    const values = [...imu.accel.xyz.subarray(3 * i, 3 * i + 3), ...imu.gyro.xyz.subarray(3 * i, 3 * i + 3)];
    const timeMiss = startS === null ? 0 : imu.timeS[i] - startS - row[0];
    return [timeMiss, ...values.map((value, k) => value - row[k + 1])].map(Math.abs);
  });
  expect(misses.reduce((a, b) => Math.max(a, b))).toBeLessThan(tolerance);
}
