import { nestParameters, PARAMETERS } from "@plumbline/contracts/parameters";
import { vec3At } from "@plumbline/geodesy";
import { recordingFromSamples, requireImu } from "@plumbline/logs/imu";
import { expect } from "vitest";
import { correctedImu } from "@plumbline/calibration/apply";

const SIZES = {
  accelBias: 0.5,
  accelScale: 0.03,
  accelCross: 0.02,
  gyroBias: 0.05,
  gyroScale: 0.03,
  gyroCross: 0.02,
  gSensitivity: 1e-3,
};

/** Errors in these groups alone, all different, as someone might write them by hand. */
export const calibrationWith = (groups = Object.keys(SIZES), seed = 1) => ({
  format: "plumbline.calibration/1",
  ...nestParameters(
    PARAMETERS.map(({ group }, i) => (groups.includes(group) ? SIZES[group] * Math.sin(seed + 2.4 * i) : 0)),
  ),
});

export const COUNTS = {
  accel: { scale: 1 / 415, offset: [32768, 32700, 33000] },
  gyro: { scale: 1 / 4778, offset: [32768, 32500, 32900] },
};
export const SI_SAMPLE = { accel: [3.1, -7.2, 5.6], gyro: [0.4, -1.3, 2.2] };
export const COUNT_SAMPLE = { accel: [34000, 29800, 35100], gyro: [35000, 27000, 41000] };

const term = (group, power, size, factor = "temperature") => ({
  group,
  factor,
  power,
  value: [1, 2, 3].map((axis) => size * Math.sin(axis + power)),
});
export const THERMAL = {
  referenceC: 22,
  rangeC: [-10, 60],
  terms: [
    ...[4e-3, 6e-5, 5e-7].map((size, k) => term("accelBias", k + 1, size)),
    ...[3e-4, 4e-6].map((size, k) => term("gyroBias", k + 1, size)),
    term("accelScale", 1, 1e-4),
    term("gyroScale", 1, 2e-4),
    term("accelBias", 1, 0.2, "warming"),
  ],
};
export const MAG = {
  bias: [12, -30, 7],
  matrix: [
    [0.05, 0.02, -0.01],
    [0.02, -0.04, 0.03],
    [-0.01, 0.03, 0.01],
  ],
};

/** What `apply` makes of one sample. */
export function applied(calibration, { accel, gyro }, temperatureC?: number) {
  const imu = requireImu(
    recordingFromSamples(Float64Array.of(0), Float64Array.from(accel), Float64Array.from(gyro)),
  );
  if (temperatureC !== undefined) imu.temperatureC = Float64Array.of(temperatureC);
  if (calibration.counts)
    for (const triad of [imu.accel, imu.gyro])
      Object.assign(triad, { fileUnit: "counts", siPerFileUnit: null });
  const corrected = correctedImu(imu, calibration).imu;
  return { accel: vec3At(corrected.accel.xyz, 0), gyro: vec3At(corrected.gyro.xyz, 0) };
}

export function expectSame(actual, expected, digits = 11) {
  for (const triad of ["accel", "gyro"])
    expect(actual[triad], triad).toEqual(expected[triad].map((value) => expect.closeTo(value, digits)));
}
