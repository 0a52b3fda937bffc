import { rms } from "@plumbline/geodesy";
import { calibrationSimulator } from "@plumbline/simulation/calibration";
import { byHand } from "@plumbline/simulation/routines";
import { expect, test } from "vitest";
import { calibrate } from "./calibrate.ts";
import { errorsInSigma, PLACE } from "./testing/logs.ts";

const aboutX = { steps: Array(8).fill({ hold: 4, axis: "x", angleDeg: 45, seconds: 2 }), repeat: 2 };

test.each([
  ["three-axis, automotive", { grade: "automotive", routine: "three-axis" }, "good"],
  ["three-axis, tactical", { grade: "tactical", routine: "three-axis" }, "good"],
  ["carried by hand", { grade: "consumer", routine: "by-hand" }, "good"],
  ["held in a trembling hand", { grade: "consumer", routine: "by-hand", tremorDeg: 0.05 }, "good"],
  ["half-second poses", { grade: "consumer", motion: byHand({ holdS: 0.5 }) }, "good"],
  [
    "half-second poses in a trembling hand",
    { grade: "consumer", motion: byHand({ holdS: 0.5, tremorDeg: 0.03 }) },
    "good",
  ],
  ["three-axis at 1,000 Hz", { grade: "consumer", routine: "three-axis", rate: 1000 }, "good"],
  ["a noisy gyro", { grade: "consumer", dataSheet: { gyroNoiseDegPerRootHour: 4 } }, "good"],
  ["six faces", { grade: "consumer", routine: "six-face" }, "good"],
])("σ is honest: %s", (_, scenario, verdict) => {
  const simulate = calibrationSimulator(scenario);
  const errors = Array.from({ length: 20 }, (_, run) => {
    const { recording, truth } = simulate(run);
    const calibration = calibrate(recording, { grade: scenario.grade, ...PLACE });
    expect(calibration.verdict).toBe(verdict);
    expect(calibration.poses).toHaveLength(truth.poses.length);
    return errorsInSigma(calibration, truth);
  });
  expect(rms(errors.flat())).toBeGreaterThan(0.85);
  expect(rms(errors.flat())).toBeLessThan(1.15);
});

test("turns about one axis leave the others unobserved, say what to add, and keep every σ honest", () => {
  const simulate = calibrationSimulator({ motion: aboutX });
  const errors = Array.from({ length: 20 }, (_, run) => {
    const { recording, truth } = simulate(run);
    const calibration = calibrate(recording, PLACE);
    expect(calibration.verdict).toBe("partial");
    expect(calibration.unobserved).toEqual(
      expect.arrayContaining(["accel.matrix.xx", "gyro.matrix.yy", "gyro.matrix.zz"]),
    );
    expect(calibration.unobserved).not.toContain("gyro.matrix.xx");
    expect(calibration.missingFaces).toEqual(["+x", "-x"]);
    expect(calibration.message).toMatch(/\+x and -x pointing up.*about y and z/);
    return errorsInSigma(calibration, truth);
  });
  for (let i = 0; i < 30; i++) expect(rms(errors.map((run) => run[i])), `parameter ${i}`).toBeLessThan(1.7);
});

test("the classic method removes most of the error, and the iterated one more", () => {
  const { recording } = calibrationSimulator({ grade: "automotive" })(0);
  const [classic, iterated] = ["classic", "iterated"].map((method) =>
    calibrate(recording, { grade: "automotive", method, ...PLACE }),
  );
  expect(classic.fit.gravityRmsMg.after).toBeLessThan(classic.fit.gravityRmsMg.before / 20);
  expect(classic.fit.carriedAngleRmsDeg.after).toBeLessThan(classic.fit.carriedAngleRmsDeg.before / 10);
  expect(iterated.fit.gravityRmsMg.after).toBeLessThan(classic.fit.gravityRmsMg.after);
  expect(iterated.gyro.sigma.matrix[0][0]).toBeLessThan(classic.gyro.sigma.matrix[0][0]);
});

test("noise is measured from the log, and convergence ends at the result", () => {
  const { recording } = calibrationSimulator({ grade: "automotive" })(0);
  const { accel, gyro, convergence } = calibrate(recording, PLACE);
  for (const density of accel.noiseDensity) expect(density / 0.0083).toBeCloseTo(1, 0.7);
  for (const density of gyro.noiseDensity) expect(density / ((0.5 * Math.PI) / 180 / 60)).toBeCloseTo(1, 0.7);
  const { estimate, sigmaRatio } = convergence.parameters[0];
  expect(estimate.at(-1) / accel.bias[0]).toBeCloseTo(1, 4);
  expect(sigmaRatio).toEqual(sigmaRatio.toSorted((a, b) => b - a));
});
