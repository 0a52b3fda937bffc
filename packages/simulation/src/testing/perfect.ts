import { vec3At } from "@plumbline/geodesy";
import { expect } from "vitest";

/** The part of a scenario that makes its sensor ideal. */
export const PERFECT = { errors: {}, dataSheet: { accelNoise: 0, gyroNoiseDegPerRootHour: 0 } };

export function expectNear(actual, wanted, tolerance) {
  expect(actual.length).toBe(wanted.length);
  const worst = Math.max(...Array.from(actual, (value, i) => Math.abs(value - wanted[i])));
  expect(worst, `${[...actual]} against ${[...wanted]}`).toBeLessThan(tolerance);
}

/** The force and the rate, this long after the first sample. */
export const sampleAt = ({ recording: { imu } }, timeS, rateHz = 100) =>
  [imu.accel, imu.gyro].map(({ xyz }) => vec3At(xyz, Math.round(rateHz * timeS)));
