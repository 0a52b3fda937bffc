import { PlumblineError } from "@plumbline/contracts/errors";
import {
  DEG,
  matFromRows,
  matMul,
  norm,
  rms,
  rotationFromEuler,
  rotationFromVector,
  matVec,
  transpose,
  vectorFromRotation,
} from "@plumbline/geodesy";
import { simulateCalibration } from "@plumbline/simulation/calibration";
import { byHand } from "@plumbline/simulation/routines";
import { expect, test } from "vitest";
import { calibrate } from "../calibrate.ts";
import {
  altered,
  errorsInSigma,
  gyroMatrixErrors,
  PLACE,
  rigLogs,
  rigPlacement,
  warningCodes,
} from "../testing/logs.ts";
import { calibrateRig } from "./rig.ts";

const run = (recordings, options = PLACE) =>
  calibrateRig(
    recordings.map((recording, i) => ({ file: `imu${i}`, recording })),
    options,
  );
const recordingsOf = (logs) => logs.map(({ recording }) => recording);

test("eight sensors together have at most 0.8 times the gyro matrix errors of each alone, with honest σ", () => {
  const [alone, together, inSigma] = [[], [], []];
  for (const seed of [1, 2]) {
    const logs = rigLogs(8, { seed });
    run(recordingsOf(logs)).devices.forEach(({ calibration, joint }, i) => {
      expect(joint).toBe(true);
      alone.push(...gyroMatrixErrors(calibrate(logs[i].recording, PLACE), logs[i].truth));
      together.push(...gyroMatrixErrors(calibration, logs[i].truth));
      inSigma.push(...errorsInSigma(calibration, logs[i].truth));
    });
  }
  expect(rms(together) / rms(alone)).toBeLessThan(0.8);
  expect(rms(inSigma)).toBeGreaterThan(0.85);
  expect(rms(inSigma)).toBeLessThan(1.15);
});

test("mountings and drifting clocks are found, though one log loses samples and another starts late", () => {
  const logs = rigLogs(4, {}, (i) => ({ clockRate: 0.004 * i, ...(i === 3 && { startS: 60 }) }));
  const recordings = recordingsOf(logs);
  const [start, end] = logs[1].truth.poses[10];
  recordings[1] = altered(recordings[1], (row, i) =>
    i % 50 === 7 || Math.abs(row[0] - (start + end) / 2) < 0.2 ? null : row,
  );
  const { devices, reference, warnings } = run(recordings);
  expect({ reference, warnings }).toEqual({ reference: "imu0", warnings: [] });
  devices.forEach(({ platformFromSensor, clock }, i) => {
    const wanted = rotationFromEuler(...rigPlacement(i).mountDeg.map((angle) => angle * DEG));
    expect(norm(vectorFromRotation(matMul(matFromRows(platformFromSensor), transpose(wanted))))).toBeLessThan(
      0.03 * DEG,
    );
    expect(clock.offset).toBeCloseTo(1000 * i, 1.5);
    expect(clock.rate).toBeCloseTo(0.004 * i, 3.5);
  });
});

test("a routine that repeats itself is aligned on the right turn", () => {
  const { devices } = run(recordingsOf(rigLogs(2, { routine: "three-axis" }, (i) => ({ startS: 23 * i }))));
  expect(devices[1].clock.offset).toBeCloseTo(1000, 1);
});

test.each([
  [0, 5],
  [2, 5],
  [2, 0.4],
])("sensor %i, which slipped by %d° half way, is named and calibrated alone", (loose, slipDeg) => {
  const logs = rigLogs(5, {}, (i) => (i === loose ? { errors: {} } : {}));
  const recordings = recordingsOf(logs);
  const atS = logs[loose].truth.poses[18][1] + 0.5;
  const slip = rotationFromVector([0.6 * slipDeg * DEG, 0.8 * slipDeg * DEG, 0]);
  recordings[loose] = altered(recordings[loose], (row) =>
    row[0] < atS ? row : [row[0], ...matVec(slip, row.slice(1, 4)), ...matVec(slip, row.slice(4))],
  );
  const rig = run(recordings);
  expect(rig.devices.map(({ joint }) => joint)).toEqual([0, 1, 2, 3, 4].map((i) => i !== loose));
  expect(rig.warnings).toEqual([{ code: "came-loose", message: expect.stringContaining(`imu${loose}`) }]);
  expect(rig.devices[loose].calibration.accel).toEqual(calibrate(recordings[loose], PLACE).accel);
});

test("a log of another run is calibrated alone, and a broken one fails alone", () => {
  const other = simulateCalibration({ motion: byHand({ seed: 9 }) }).recording;
  const rig = run([
    other,
    ...recordingsOf(rigLogs(2)),
    new PlumblineError("empty-file", "The file is empty."),
  ]);
  expect(rig.devices.map(({ joint, calibration }) => [joint, calibration?.verdict])).toEqual([
    [false, "good"],
    [true, "good"],
    [true, "good"],
    [false, undefined],
  ]);
  expect(warningCodes(rig)).toEqual(["other-run", "left-out"]);
  expect(rig.devices[3].error.code).toBe("empty-file");
});

test("two unrelated logs are no rig, and turns that every gyro clipped break none", () => {
  expect(
    warningCodes(run([1, 2].map((seed) => simulateCalibration({ motion: byHand({ seed }) }).recording))),
  ).toContain("no-rig");
  const logs = rigLogs(3, { dataSheet: { gyroRangeDegPerSecond: 110 } });
  const errors = run(recordingsOf(logs)).devices.flatMap(({ calibration, joint }, i) =>
    joint ? errorsInSigma(calibration, logs[i].truth) : [Infinity],
  );
  expect(Math.max(...errors.map(Math.abs))).toBeLessThan(4);
});
