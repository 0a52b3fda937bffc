import fc from "fast-check";
import { expect, test } from "vitest";
import * as geo from "./index.ts";

const { DEG } = geo;
const real = (min, max) => fc.double({ min, max, noNaN: true });
const vector = (most) => fc.tuple(real(-most, most), real(-most, most), real(-most, most));
const holds = (...args) => fc.assert(fc.property(...args), { seed: 1 });
const expectClose = (actual, expected, tolerance) =>
  expected.forEach((value, i) => expect(Math.abs(actual[i] - value)).toBeLessThan(tolerance));

test("gravity matches the WGS-84 values and the free-air gradient", () => {
  expect(geo.normalGravity(0, 0)).toBeCloseTo(9.7803253359, 9);
  expect(geo.normalGravity(90 * DEG, 0)).toBeCloseTo(9.8321849378, 8);
  expect(geo.normalGravity(45 * DEG, 0) - geo.normalGravity(45 * DEG, 100)).toBeCloseTo(3.086e-4, 6);
});

test("the pole lies one semi-minor axis from the centre", () => {
  expectClose(geo.ecefFromGeodetic({ latRad: 90 * DEG, lonRad: 0, heightM: 0 }), [0, 0, 6356752.3142], 1e-3);
});

test("geodetic and Earth-fixed positions convert both ways, and small offsets agree with them", () => {
  holds(
    real(-1.5, 1.5),
    real(-Math.PI, Math.PI),
    real(-400, 2e4),
    vector(3),
    (latRad, lonRad, heightM, step) => {
      const here = { latRad, lonRad, heightM };
      const ecef = geo.ecefFromGeodetic(here);
      expectClose(geo.offsetNed(here, geo.geodeticFromEcef(ecef)), [0, 0, 0], 1e-6);
      const moved = geo.subtract(geo.ecefFromGeodetic(geo.displaced(here, step)), ecef);
      expectClose(geo.matVec(geo.nedFromEcef(here), moved), step, 1e-4);
    },
  );
});

test("a quarter turn of yaw takes forward to east", () => {
  expectClose(geo.matVec(geo.rotationFromEuler(0, 0, 90 * DEG), [1, 0, 0]), [0, 1, 0], 1e-15);
  expectClose(geo.rotationFromVector([0, 0, 90 * DEG]), geo.rotationFromEuler(0, 0, 90 * DEG), 1e-15);
});

test("rotations survive every representation, half turns included", () => {
  holds(fc.oneof(vector(4), fc.constant([0, Math.PI, 0]), fc.constant([0, Math.PI / 2, 0])), (v) => {
    const r = geo.rotationFromVector(v);
    expectClose(geo.rotationFromVector(geo.vectorFromRotation(r)), r, 1e-12);
    expectClose(geo.rotationFromEuler(...geo.eulerFromRotation(r)), r, 1e-6);
    expectClose(geo.inverse(r), geo.transpose(r), 1e-12);
    const force = geo.matTransposeVec(r, [0, 0, -1]);
    expectClose(geo.matVec(geo.levelledAttitude(force), force), [0, 0, -1], 1e-12);
    expectClose(geo.matVec(geo.rotationBetween(force, [0, 0, 1]), force), [0, 0, 1], 1e-9);
  });
});

test("GPS week 2048 began 18 s before midnight UTC on 7 April 2019", () => {
  const unixS = Date.parse("2019-04-06T23:59:42Z") / 1000;
  expect(geo.gpsTimeFromUnix(unixS)).toEqual({ week: 2048, secondsOfWeek: 0 });
  expect(geo.unixFromGpsTime({ week: 2047, secondsOfWeek: 604800 })).toBe(unixS);
});

test("quantiles agree with sorting", () => {
  holds(
    fc.array(fc.integer({ min: -9, max: 9 }), { minLength: 1, maxLength: 50 }),
    real(0, 1),
    (values, share) => {
      const sorted = values.toSorted((a, b) => a - b);
      const rank = share * (sorted.length - 1);
      const [low, high] = [sorted[Math.floor(rank)], sorted[Math.ceil(rank)]];
      expect(geo.quantile(values, share)).toBeCloseTo(low + (rank % 1) * (high - low), 12);
    },
  );
});
