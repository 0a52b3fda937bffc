import { simulateDrive } from "@plumbline/simulation/drive";
import { expect, test } from "vitest";
import { fuse } from "./fuse.ts";
import {
  codeOf,
  fused,
  gnssWhere,
  imuWhere,
  townDrive,
  withImu,
  withJump,
  worstError,
} from "./testing/drives.ts";

const drive = townDrive({ seconds: 200 });
const { recording } = drive;
const { accel, gyro, timeS } = recording.imu;
const parked = townDrive({
  motion: { steps: [{ stop: 60 }] },
  gnssSigma: 1,
  mountDeg: [10, -20, 0],
  errors: {},
});

const mirrored = (triad) => ({ ...triad, xyz: triad.xyz.map((value, i) => (i % 3 === 1 ? -value : value)) });

test.each([
  [
    "another town's fixes",
    "motion-mismatch",
    () => fuse({ ...recording, gnss: townDrive({ town: 7, seconds: 200 }).recording.gnss }),
  ],
  [
    "a parked IMU with moving fixes",
    "motion-mismatch",
    () => fuse({ ...parked.recording, gnss: gnssWhere(recording, (t) => t > 35).gnss }),
  ],
  [
    "a moving IMU with parked fixes",
    "motion-mismatch",
    () => fuse({ ...recording, gnss: parked.recording.gnss }),
  ],
  ["a delay that is wrong", "motion-mismatch", () => fuse(recording, { gnssDelay: 20 })],
  ["a delay that leaves no overlap", "no-overlap", () => fuse(recording, { gnssDelay: 5000 })],
  ["no fixes", "no-gnss", () => fuse({ ...recording, gnss: null })],
  ["an outage over every fix", "no-gnss", () => fuse(recording, { outages: [[-1, 999]] })],
  ["an outage that ends first", "bad-option", () => fuse(recording, { outages: [[90, 60]] })],
  ["a second of samples", "too-short", () => fuse(imuWhere(recording, (t) => t < 1))],
  [
    "a week without samples",
    "imu-gap",
    () => fuse(withImu(recording, { timeS: timeS.map((t) => (t > 99 ? t + 604_800 : t)) })),
  ],
  [
    "a gyro in the wrong unit",
    "wrong-gyro-unit",
    () => fuse(withImu(recording, { gyro: { ...gyro, xyz: gyro.xyz.map((w) => w * 57.3) } })),
  ],
  [
    "an accelerometer in the wrong unit",
    "wrong-accel-unit",
    () => fuse(withImu(recording, { accel: { ...accel, xyz: accel.xyz.map((f) => f / 9.8) } })),
  ],
  [
    "a rejected calibration",
    "rejected-calibration",
    () => fuse(recording, {}, { calibration: { ...drive.truth, verdict: "rejected" } }),
  ],
])("%s is refused as %s", (_, code, work) => expect(codeOf(work)).toBe(code));

test.each([
  ["an accelerometer of the wrong sign", { accel: { ...accel, xyz: accel.xyz.map((f) => -f) } }],
  ["left-handed axes", { accel: mirrored(accel), gyro: mirrored(gyro) }],
  ["one mirrored axis of the gyro", { gyro: mirrored(gyro) }],
])("%s is put right, with a warning", (_, changes) => {
  const result = fused(drive, { outages: [[120, 150]] }, withImu(recording, changes));
  expect([result.verdict, ...result.codes]).toEqual(["good", "axes-corrected"]);
  expect(result.outageScore).toBeLessThan(0.5);
  expect(result.errors.yawDeg.rms).toBeLessThan(0.3);
});

test("a clock that runs 8 % slow is stretched", () => {
  const result = fused(
    drive,
    { outages: [[120, 150]] },
    withImu(recording, { timeS: timeS.map((t) => 0.92 * t) }),
  );
  expect(result.codes).toEqual(["clock-rate-corrected"]);
  expect(result.gnssDelayRate).toBeCloseTo(0.08, 3);
  expect(result.outageScore).toBeLessThan(0.5);
});

test("a pause in the logging splits the journey, and no row lies in it", () => {
  const logging = (t) => t < 100 || t > 140;
  const result = fused(drive, {}, gnssWhere(imuWhere(recording, logging), logging));
  expect(result.trajectory.timeS.filter((t) => t > 100.1 && t < 140)).toHaveLength(0);
  expect([result.verdict, result.end > 199]).toEqual(["good", true]);
  expect(result.errors.horizontal.max).toBeLessThan(0.5);
  expect(result.errors.yawDeg.p95).toBeLessThan(1);
});

test.each([false, true])(
  "a car that never moves keeps its place and its tilt, forward only: %s",
  (forwardOnly) => {
    const result = fused(parked, { forwardOnly, mountDeg: [10, -20, 0] });
    expect(result.codes).toContain("heading-unknown");
    expect(result.alignment).toEqual({ start: "parked", headingFoundAt: null });
    expect(result.errors.horizontal.max).toBeLessThan(3);
    expect(result.errors.horizontalVelocity.max).toBeLessThan(0.1);
    expect(result.errors.pitchDeg.rms).toBeLessThan(0.5);
  },
);

test.each([2, 30])("an IMU gap of %d s in a corner is bridged", (gapS) => {
  const { timeS: times, eulerRad } = drive.reference.gnss;
  const cornerS = times.find((t, i) => t > 80 && Math.abs(eulerRad[3 * i + 2] - eulerRad[3 * i - 1]) > 0.02);
  const result = fused(
    drive,
    {},
    imuWhere(recording, (t) => t < cornerS || t > cornerS + gapS),
  );
  expect(result.codes).toEqual(["imu-gap"]);
  expect(result.errors.horizontal.max).toBeLessThan(0.5);
  expect(result.errors.yawDeg.p95).toBeLessThan(2);
});

test.each([0, 20])("a jump of 500 m for %d s is rejected", (seconds) => {
  const result = fused(drive, {}, withJump(recording, 500, 100, 100.1 + seconds));
  expect(result.codes).toEqual(["gnss-jump"]);
  expect(result.aids.gnss.rejected).toBe(5 * seconds + 1);
  expect(result.fixes.rejected.timeS[0]).toBeCloseTo(100);
  expect(result.errors.horizontal.max).toBeLessThan(0.5);
});

test("a jump that lasts is followed in the end, and named", () => {
  const result = fused(drive, {}, withJump(recording, 500, 100));
  expect(result.warnings.find(({ code }) => code === "gnss-jump").message).toMatch(
    /500 m at 100.0 s.*follows/,
  );
  expect(worstError(result, 0, 140)).toBeLessThan(1);
  expect(worstError(result, 190)).toBeCloseTo(500, -1);
  expect(result.errors.horizontalVelocity.max).toBeLessThan(0.5);
});

test("first fixes that are 500 m off do not spoil the start", () => {
  const result = fused(drive, {}, withJump(recording, 500, 0, 4));
  expect(result.errors.horizontal.max).toBeLessThan(0.5);
});

test("the date line is crossed", () => {
  const east = {
    headingDeg: 80,
    steps: [
      { stop: 5 },
      { seconds: 10, speed: 15 },
      { seconds: 10, speed: 8, turnDeg: 40 },
      { seconds: 20, speed: 16, turnDeg: -50 },
    ],
  };
  const result = fused(townDrive({ motion: east, longitude: 179.998, latitude: -17 }), {
    outages: [[20, 28]],
  });
  const { lonRad } = result.trajectory;
  expect([Math.sign(lonRad[0]), Math.sign(lonRad.at(-1))]).toEqual([1, -1]);
  expect(result.errors.horizontal.max).toBeLessThan(0.5);
});

test("a copter with a mirrored axis stays upright", () => {
  const flight = simulateDrive({ vehicle: "copter", rate: 50, seconds: 120 });
  const { accel, gyro } = flight.recording.imu;
  for (const changes of [{ accel: mirrored(accel) }, { accel: mirrored(accel), gyro: mirrored(gyro) }]) {
    const result = fused(flight, {}, withImu(flight.recording, changes));
    expect(result.codes).toContain("axes-corrected");
    expect(Math.max(result.errors.rollDeg.rms, result.errors.yawDeg.rms)).toBeLessThan(5);
  }
});
