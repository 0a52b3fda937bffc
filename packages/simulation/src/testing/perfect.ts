import { expect } from "vitest";

/** The part of a scenario that makes its sensor ideal. */
export const PERFECT = { errors: {}, dataSheet: { accelNoise: 0, gyroNoiseDegPerRootHour: 0 } };

export function expectNear(actual, wanted, tolerance) {
  expect(actual.length).toBe(wanted.length);
  const worst = Math.max(...Array.from(actual, (value, i) => Math.abs(value - wanted[i])));
  expect(worst, `${[...actual]} against ${[...wanted]}`).toBeLessThan(tolerance);
}
