import { DEG, rms } from "@plumbline/geodesy";
import { simulateCalibration } from "@plumbline/simulation/calibration";
import { Random } from "@plumbline/simulation/random";
import { byHand } from "@plumbline/simulation/routines";
import { describe, expect, test } from "vitest";
import { correctedImu } from "./apply.ts";
import { calibrate } from "./calibrate.ts";
import { correctedLog } from "./corrected.ts";
import { altered, byHandLog, errorsInSigma, PLACE, warningCodes } from "./testing/logs.ts";

const { recording, truth } = byHandLog();
const middleOf = ([start, end]) => (start + end) / 2;
const turnMiddle = (pose) => (truth.poses[pose][1] + truth.poses[pose + 1][0]) / 2;

function expectRecovered(log, wanted = truth, options = {}) {
  const calibration = calibrate(log, { ...PLACE, ...options });
  expect(calibration.verdict, calibration.message).toBe("good");
  expect(Math.max(...errorsInSigma(calibration, wanted).map(Math.abs))).toBeLessThan(4);
  expect(calibration.gyro.sigma.matrix[0][0]).toBeLessThan(1e-3);
  return calibration;
}

describe("logs that need no tuning", () => {
  test("biases of half a g and 20 °/s, and scales 10 % off, widen the prior", () => {
    const diagonal = (x, y, z) => [
      [x, 0, 0],
      [0, y, 0],
      [0, 0, z],
    ];
    const errors = {
      accel: { bias: [4.9, -4.9, 4.9], matrix: diagonal(0.1, -0.1, 0.05) },
      gyro: { bias: [20 * DEG, -20 * DEG, 20 * DEG], matrix: diagonal(-0.1, 0.1, 0) },
    };
    const log = byHandLog({ errors });
    expect(warningCodes(expectRecovered(log.recording, log.truth))).toContain("prior-widened");
  });

  test("a consumer part that was called tactical", () => {
    const log = byHandLog({ dataSheet: { gSensitivity: 0 } });
    expect(
      Math.max(
        ...errorsInSigma(calibrate(log.recording, { ...PLACE, grade: "tactical" }), log.truth).map(Math.abs),
      ),
    ).toBeLessThan(4);
  });

  test.each([
    ["signed 16-bit", 1670, 0, 3750, 0],
    ["unsigned 16-bit", 415, 32768, 4770, 32768],
    ["an analog part with its own zero", 27, 1350, 190, 1840],
  ])("raw counts: %s", (_, perMps2, accelZero, perRadps, gyroZero) => {
    const log = altered(recording, ([t, ...row]) => [
      t,
      ...row.map((value, i) => Math.round(i < 3 ? value * perMps2 + accelZero : value * perRadps + gyroZero)),
    ]);
    for (const triad of [log.imu.accel, log.imu.gyro])
      Object.assign(triad, { fileUnit: "counts", siPerFileUnit: null });
    const calibration = calibrate(log, PLACE);
    expect(calibration.verdict).toBe("good");
    const [found, wanted] = [correctedImu(log.imu, calibration).imu, correctedImu(recording.imu, truth).imu];
    expect(rms(found.accel.xyz.map((value, i) => value - wanted.accel.xyz[i]))).toBeLessThan(
      0.003 + 0.3 / perMps2,
    );
    expect(rms(found.gyro.xyz.map((value, i) => value - wanted.gyro.xyz[i]))).toBeLessThan(
      0.0002 + 0.4 / perRadps,
    );
  });

  test.each([20, 1000])("sampled at %i Hz", (rate) => {
    const log = simulateCalibration({ rate, motion: byHand({ poses: 20, holdS: 2 }) });
    expectRecovered(log.recording, log.truth);
  });

  test("uneven stamps: a fifth of the samples lost at random", () => {
    const random = new Random(1, "lost");
    expectRecovered(altered(recording, (row) => (random.uniform() < 0.2 ? null : row)));
  });

  test("stamps that jitter by 2 ms", () => {
    const random = new Random(1, "jitter");
    expectRecovered(altered(recording, ([t, ...row]) => [t + random.uniform(-0.002, 0.002), ...row]));
  });

  test("no opening rest, and an end in mid-turn", () => {
    expectRecovered(
      altered(recording, (row) => (row[0] > turnMiddle(0) && row[0] < turnMiddle(34) ? row : null)),
    );
  });

  test("gaps in a turn and in a pose", () => {
    const inGap = (t) => Math.abs(t - turnMiddle(5)) < 0.3 || Math.abs(t - middleOf(truth.poses[9])) < 0.5;
    expect(
      warningCodes(expectRecovered(altered(recording, (row) => (inGap(row[0]) ? null : row)))),
    ).toContain("gap-in-turn");
  });

  test("samples lost in a turn with no trace in the stamps", () => {
    let kept = 0;
    const log = altered(recording, ([t, ...row]) =>
      Math.abs(t - turnMiddle(7)) < 0.1 ? null : [kept++ / 100, ...row],
    );
    expect(warningCodes(expectRecovered(log))).toContain("turn-left-out");
  });

  test("poses pasted together without their turns calibrate the accelerometer", () => {
    let kept = 0;
    const still = (t) => truth.poses.some(([start, end]) => t >= start && t <= end);
    const calibration = calibrate(
      altered(recording, ([t, ...row]) => (still(t) ? [kept++ / 100, ...row] : null)),
      PLACE,
    );
    expect(calibration.verdict).toBe("partial");
    expect(calibration.unobserved.filter((name) => !name.startsWith("gyro.matrix"))).toEqual([]);
    expect(Math.max(...errorsInSigma(calibration, truth).map(Math.abs))).toBeLessThan(4);
  });

  test("bumps during poses", () => {
    const bumps = [3, 12, 20].map((pose) => middleOf(truth.poses[pose]));
    const knock = (t) =>
      bumps.reduce(
        (sum, at) => sum + (t > at && t < at + 0.3 ? Math.exp(-15 * (t - at)) * Math.sin(130 * (t - at)) : 0),
        0,
      );
    const { poses } = expectRecovered(
      altered(recording, ([t, ...row]) => [
        t,
        ...row.map((value, i) => value + knock(t) * (i < 3 ? 8 : 0.3)),
      ]),
    );
    for (const at of bumps)
      expect(poses.some(([start, end]) => start < at + 0.03 && end > at + 0.03)).toBe(false);
  });

  test("a steady slow turn is no pose", () => {
    const { steps } = byHand({ poses: 20 });
    const slow = (axis) => ({ hold: 4, axis, angleDeg: 30, seconds: 20 });
    const log = simulateCalibration({
      motion: { steps: [slow("z"), ...steps.slice(0, 9), slow("x"), ...steps.slice(9)] },
    });
    for (const [start, end] of expectRecovered(log.recording, log.truth).poses)
      expect(
        log.truth.poses.some(([from, to]) => start > from - 2 && end < to + 2),
        `${start} to ${end}`,
      ).toBe(true);
  });

  test("a sensor with no noise", () => {
    const log = byHandLog({ dataSheet: { accelNoise: 0, gyroNoise: 0 } });
    const calibration = calibrate(log.recording, PLACE);
    expect(calibration.verdict).toBe("good");
    expect(calibration.gyro.matrix[0][1]).toBeCloseTo(log.truth.gyro.matrix[0][1], 4);
    expect(calibration.accel.bias[2]).toBeCloseTo(log.truth.accel.bias[2], 3);
  });

  test("turns in which the gyro clips are left out and named", () => {
    const log = byHandLog({ dataSheet: { gyroRangeDegPerSecond: 110 } });
    expect(warningCodes(expectRecovered(log.recording, log.truth))).toEqual(["gyro-clipped"]);
    expect(warningCodes(expectRecovered(recording))).toEqual([]);
  });
});

test("a corrected log bridges brief clipped peaks, unless told not to", () => {
  const random = new Random(1, "jerks");
  const tones = Array.from({ length: 6 }, () => [random.uniform(5, 40), random.uniform(0, 6)]);
  const rateAt = (t) => tones.reduce((sum, [radps, phase]) => sum + Math.sin(radps * t + phase), 0);
  const log = altered(recording, ([t, ...row]) => [
    t,
    ...row.slice(0, 3),
    Math.max(-3.5, Math.min(3.5, rateAt(t))),
    row[4] / 10,
    row[5] / 10,
  ]);
  const perfect = {
    bias: [0, 0, 0],
    matrix: [
      [0, 0, 0],
      [0, 0, 0],
      [0, 0, 0],
    ],
  };
  const [bridged, kept] = [{}, { keepClipped: true }].map((options) =>
    correctedLog(log, { accel: perfect, gyro: perfect }, options),
  );
  const errorOf = ({ imu }) => rms(imu.timeS.map((t, i) => imu.gyro.xyz[3 * i] - rateAt(t)));
  expect(kept.imu.gyro.xyz).toEqual(log.imu.gyro.xyz);
  expect(errorOf(bridged)).toBeLessThan(errorOf(kept) / 2);
  expect(warningCodes(bridged)).toEqual(["gyro-clipped"]);
});
