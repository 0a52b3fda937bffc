import { expect, test } from "vitest";
import { binSamples } from "./bins.ts";
import { gyroDrift } from "./drift.ts";
import { studyFixes } from "./fix-errors.ts";
import { vibrationOf } from "./vibration.ts";

const timeS = Float64Array.from({ length: 2000 }, (_, i) => i / 10);
const onX = (value) => Float64Array.from({ length: 3 * timeS.length }, (_, i) => (i % 3 ? 0 : value(i / 3)));
const none = onX(() => 0);

test("a slow logger's vibration is measured between its samples", () => {
  const bins = binSamples({ timeS, accelMps2: onX((i) => i % 2), gyroRadps: none }, []);
  const [force, rate] = vibrationOf(bins, new Uint8Array(bins.count), 0.1);
  expect([force.usual, rate.usual]).toEqual([expect.closeTo(4 / 6), 0]);
});

test("a gyro that warms up at a standstill shows its drift, and a steady one none", () => {
  const driftOf = (radps2: number, stands: number) => {
    const bins = binSamples({ timeS, accelMps2: none, gyroRadps: onX((i) => 0.01 + radps2 * timeS[i]) }, []);
    const parked = new Uint8Array(bins.count).fill(stands);
    return gyroDrift({ bins, stillness: { parked, calm: parked, densities: new Array(6).fill(0) } });
  };
  expect(driftOf(1e-4, 1) / (1e-4 * Math.sqrt(60))).toBeCloseTo(1, 1);
  expect([driftOf(0, 1), driftOf(1e-4, 0)]).toEqual([0, 0]);
});

test("zeros that stand for a missing velocity are not a stop, and those of a stop stay", () => {
  const speeds = (i: number) => (i < 2 ? 0 : Math.max(0, 15 - i / 100));
  const velNedMps = onX(speeds);
  const place = timeS.map(() => 0);
  const fixes = studyFixes({ timeS, latRad: place, lonRad: place, heightM: place, velNedMps });
  expect([0, 1, 2, 1999].map((i) => fixes.velNedMps[3 * i])).toEqual([NaN, NaN, speeds(2), 0]);
});
