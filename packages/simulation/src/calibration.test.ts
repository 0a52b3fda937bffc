import { GRADES, parameterSigmas } from "@plumbline/contracts/grades";
import { flattenParameters } from "@plumbline/contracts/parameters";
import { Routine } from "@plumbline/contracts/simulation";
import {
  add,
  DEG,
  EARTH_RATE_RADPS,
  earthRateNed,
  matFromRows,
  matMul,
  matTransposeVec,
  matVec,
  mean,
  MILLI_G,
  norm,
  normalGravity,
  rms,
  rotationFromEuler,
  rotationFromVector,
  scale,
  vec3At,
} from "@plumbline/geodesy";
import { Check } from "typebox/schema";
import { describe, expect, test } from "vitest";
import { calibrationSimulator, simulateCalibration, simulateRig } from "./calibration.ts";
import { byHand, routineOf } from "./routines.ts";
import { expectNear, PERFECT, sampleAt } from "./testing/perfect.ts";

const LAT = 39.9 * DEG;
const G = normalGravity(LAT, 1100);
const [NORTH, UP] = [EARTH_RATE_RADPS * Math.cos(LAT), EARTH_RATE_RADPS * Math.sin(LAT)];
const still = (seconds) => ({ steps: [{ hold: seconds }] });
const axisOf = (xyz, axis) => xyz.filter((_, i) => i % 3 === axis);

describe("closed forms", () => {
  test("at rest, with x east and y pointing down", () => {
    const [force, rate] = sampleAt(
      simulateCalibration({ ...PERFECT, headingDeg: 90, motion: { ...still(1), startDeg: [90, 0, 0] } }),
      0,
    );
    expectNear(force, [0, -G, 0], 1e-12);
    expectNear(rate, [0, -UP, NORTH], 1e-15);
  });

  test("halfway through a turn, the rate is twice its mean and gravity has turned half as far", () => {
    const motion = { steps: [{ axis: "x", angleDeg: 60, seconds: 2 }] };
    const [force, rate] = sampleAt(simulateCalibration({ ...PERFECT, headingDeg: 0, motion }), 1);
    expectNear(force, [0, -G / 2, -G * Math.cos(30 * DEG)], 1e-12);
    expectNear(rate, [60 * DEG + NORTH, -UP / 2, -UP * Math.cos(30 * DEG)], 1e-12);
  });

  test("off the axis of a turn, a sensor feels centripetal and tangential force", () => {
    const motion = { steps: [{ axis: "z", angleDeg: 180, seconds: 2 }] };
    const simulated = simulateCalibration({ ...PERFECT, latitude: 0, motion, offset: [0.1, 0, 0] });
    expectNear(sampleAt(simulated, 1)[0].slice(0, 2), [-0.1 * Math.PI ** 2, 0], 1e-8);
    expectNear(
      sampleAt(simulated, 0.5)[0].slice(0, 2),
      [-0.1 * (Math.PI / 2) ** 2, (0.1 * Math.PI ** 2) / 2],
      1e-8,
    );
  });
});

describe("routines", () => {
  test("three-axis is 54 slots of ten seconds, and ends as it began", () => {
    const simulated = simulateCalibration(PERFECT);
    expect(simulated.recording.imu.samples).toBe(54_000);
    expect(simulated.truth.poses.slice(0, 2)).toEqual([
      [0, 8],
      [10, 18],
    ]);
    expectNear(sampleAt(simulated, 105)[0], [G, 0, 0], 1e-9);
    expectNear(sampleAt(simulated, 195)[0], [-G, 0, 0], 1e-9);
    expectNear(sampleAt(simulated, 539).flat(), sampleAt(simulated, 0).flat(), 1e-9);
  });

  test("six-face puts each face up once", () => {
    const simulated = simulateCalibration({ ...PERFECT, routine: "six-face", hold: 3 });
    const faces = simulated.truth.poses.map(([startS]) =>
      sampleAt(simulated, startS + 1)[0]
        .map((f) => Math.round(f / G) + 0)
        .join(),
    );
    expect(faces.sort()).toEqual(["-1,0,0", "0,-1,0", "0,0,-1", "0,0,1", "0,1,0", "1,0,0"]);
    expect(simulated.truth.poses.at(-1)).toEqual([25, 28]);
  });

  test("carried by a trembling hand, the samples integrate to the moves that were made", () => {
    const motion = byHand({ poses: 4, holdS: 0.5, tremorDeg: 0.05 });
    const { accel, gyro, samples } = simulateCalibration({
      ...PERFECT,
      motion,
      rate: 5000,
      headingDeg: 0,
      latitude: 90,
    }).recording.imu;
    const gravity = [0, 0, normalGravity(90 * DEG, 1100)];
    const dt = 1 / 5000;
    // The tremor's tilt at the start is unknown to the test, but gravity shows it.
    let attitude = rotationFromEuler(
      Math.atan2(-accel.xyz[1], -accel.xyz[2]),
      Math.asin(accel.xyz[0] / gravity[2]),
      0,
    );
    let [velocity, position] = [
      [0, 0, 0],
      [0, 0, 0],
    ];
    for (let i = 1; i < samples; i++) {
      const turn = scale(add(vec3At(gyro.xyz, i - 1), vec3At(gyro.xyz, i)), dt / 2);
      attitude = matMul(
        rotationFromVector(scale(earthRateNed(90 * DEG), -dt)),
        matMul(attitude, rotationFromVector(turn)),
      );
      velocity = add(velocity, scale(add(matVec(attitude, vec3At(accel.xyz, i)), gravity), dt));
      position = add(position, scale(velocity, dt));
    }
    expect(norm(velocity)).toBeLessThan(1e-4);
    expectNear(
      position,
      motion.steps.reduce((sum, { move }) => add(sum, move ?? [0, 0, 0]), [0, 0, 0]),
      1e-3,
    );
  });

  test.each(["three-axis", "six-face", "by-hand", "still"])(
    "%s is a motion that a user could write",
    (routine) => {
      expect(Check(Routine, JSON.parse(JSON.stringify(routineOf({ routine }))))).toBe(true);
    },
  );

  test.each([
    [{ motion: { steps: [{ hold: 1, angleDeg: 90 }] } }, /Step 1 turns about no axis/],
    [{ motion: { steps: [{ hold: 1 }, { axis: [0, 0, 0], angleDeg: 90 }] } }, /Step 2 turns about no axis/],
    [{ motion: { steps: [{ axis: "x" }] } }, /no "angleDeg"/],
    [{ motion: { steps: [{}] } }, /takes no time/],
    [{ motion: { steps: [{ axis: "x", angleDeg: 90, seconds: 0.02 }] } }, /too quick for 100 Hz/],
    [{ motion: still(1), routine: "by-hand" }, /not both/],
    [{ dataSheet: { accelRangeG: 0.5 } }, /cannot measure gravity/],
    [{ hold: 86_400 }, /the limit is 10,000,000/],
  ])("refuses %j", (scenario, reason) => {
    expect(() => simulateCalibration(scenario)).toThrow(reason);
  });
});

describe("the IMU model", () => {
  test("measures as the sensor model says, with all 30 errors", () => {
    const scenario = { ...PERFECT, routine: "by-hand", rate: 10 };
    const spoilt = simulateCalibration({ ...scenario, errors: undefined });
    const { accel, gyro } = spoilt.truth;
    expect(flattenParameters(spoilt.truth)).not.toContain(0);
    const [f, w] = sampleAt(simulateCalibration(scenario), 9, 10);
    const times = (rows, v) => matVec(matFromRows(rows), v);
    const wanted = [
      [accel.bias, f, times(accel.matrix, f)],
      [gyro.bias, w, times(gyro.matrix, w), times(gyro.gSensitivity, f)],
    ];
    expectNear(
      sampleAt(spoilt, 9, 10).flat(),
      wanted.flatMap((parts) => parts.reduce(add)),
      1e-12,
    );
  });

  test("draws errors of the grade's size, or of the data sheet's", () => {
    const simulate = calibrationSimulator({
      grade: "automotive",
      dataSheet: { accelBiasMg: 2 },
      motion: still(0.1),
    });
    const draws = Array.from({ length: 2000 }, (_, run) => flattenParameters(simulate(run).truth));
    const sigmas = parameterSigmas({ ...GRADES.automotive, accelBias: 2 * MILLI_G });
    expectNear(
      sigmas.map((sigma, i) => rms(draws.map((errors) => errors[i])) / sigma),
      sigmas.map(() => 1),
      0.06,
    );
  });

  test.each([50, 400])("white noise, random walk and Gauss-Markov drift have their size at %i Hz", (rate) => {
    const noiseOf = (sheet) => {
      const scenario = {
        ...PERFECT,
        rate,
        motion: still(400),
        dataSheet: { ...PERFECT.dataSheet, ...sheet },
      };
      return axisOf(simulateCalibration(scenario).recording.imu.accel.xyz, 0);
    };
    const lagged = (values, join) => values.subarray(rate / 10).map((value, i) => join(value, values[i]));
    expect(rms(noiseOf({ accelNoise: 0.01 })) / (0.01 * Math.sqrt(rate))).toBeCloseTo(1, 1);
    expect(
      rms(lagged(noiseOf({ accelRandomWalk: 0.01 }), (a, b) => a - b)) / (0.01 * Math.sqrt(0.1)),
    ).toBeCloseTo(1, 1);
    const markov = noiseOf({ accelMarkovMg: 3, accelMarkovTime: 0.1 }).map((value) => value / (3 * MILLI_G));
    expect(rms(markov)).toBeCloseTo(1, 1);
    expect(mean(lagged(markov, (a, b) => a * b))).toBeCloseTo(Math.exp(-1), 1);
  });

  test("quantizes and clips", () => {
    const dataSheet = { gyroResolutionDegPerSecond: 0.5, gyroRangeDegPerSecond: 50 };
    const { xyz } = simulateCalibration({ routine: "six-face", dataSheet }).recording.imu.gyro;
    const counts = xyz.map((value) => value / (0.5 * DEG));
    expect(counts.every((count) => Math.abs(count - Math.round(count)) < 1e-9)).toBe(true);
    expectNear([Math.min(...counts), Math.max(...counts)], [-100, 100], 1e-9);
  });

  test("a seed repeats, and changing one triad leaves the other's stream alone", () => {
    const imuOf = (scenario) => simulateCalibration({ motion: still(1), ...scenario }).recording.imu;
    const noisier = imuOf({ dataSheet: { accelRandomWalk: 1 } });
    expect(noisier.gyro).toEqual(imuOf({}).gyro);
    expect(noisier.accel).not.toEqual(imuOf({}).accel);
    expect(imuOf({ seed: 2 }).gyro).not.toEqual(imuOf({}).gyro);
  });
});

test("the sensors of a rig share the motion, each in its own frame, on its own clock, with its own errors", () => {
  const late = { mountDeg: [10, -20, 90], startS: 1, clockOffset: 500, clockRate: 0.25 };
  const [first, second] = simulateRig({ ...PERFECT, routine: "six-face" }, [{}, late]);
  const bodyFromSensor = rotationFromEuler(10 * DEG, -20 * DEG, 90 * DEG);
  // True second 9 is 8 s after the second sensor's start, and 10 s by its fast clock.
  expect(second.recording.imu.timeS[1000]).toBeCloseTo(500 + 1.25 * 9, 9);
  expectNear(
    sampleAt(second, 10).flat(),
    sampleAt(first, 9).flatMap((v) => matTransposeVec(bodyFromSensor, v)),
    1e-9,
  );
  const [a, b] = simulateRig({ motion: still(1) }, [{}, {}]);
  expect(a.truth.accel.bias).not.toEqual(b.truth.accel.bias);
});
