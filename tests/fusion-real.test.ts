import { rms } from "@plumbline/geodesy";
import { fuse } from "@plumbline/fusion/fuse";
import { gnssWhere, imuWhere, mountErrorDeg, withImu } from "@plumbline/fusion/testing/drives";
import { describe, expect, test } from "vitest";
import { readDrive, realDrive } from "./support/drives.ts";
import { hasRealData } from "./support/needs.ts";

const TARGETS = { boulder: [4.5, 1], tokyo: [14, 1], highway: [10, 1.5] };

const summaryOf = ({ recording, reference, outages }, forwardOnly: boolean) =>
  fuse(recording, { point: "antenna", outages, forwardOnly }, { reference }).summary;

const remembered = new Map();
/** The forward and the smoothed summary of a drive as it was converted. */
async function summariesOf(name: string) {
  const drive = await realDrive(name);
  if (!remembered.has(name)) remembered.set(name, [summaryOf(drive, true), summaryOf(drive, false)]);
  return remembered.get(name);
}

describe.runIf(hasRealData())("real drives", () => {
  test.each(Object.entries(TARGETS))(
    "%s holds its outages to %j m, forward and smoothed",
    async (name, limits) => {
      (await summariesOf(name)).forEach(({ outageScore, outages, vehicleConstraints }, k) => {
        expect(outages.every(({ maxHorizontal }) => maxHorizontal > 0)).toBe(true);
        expect(outageScore).toBeLessThan(limits[k]);
        expect(vehicleConstraints).toBe(true);
      });
    },
  );

  test.each(Object.keys(TARGETS))("%s does so forward when the log ends with each window", async (name) => {
    const { recording, reference, outages } = await realDrive(name);
    const worst = outages.map(([, endS], k) => {
      const cut = gnssWhere(
        imuWhere(recording, (t) => t <= endS),
        (t) => t <= endS,
      );
      return summaryOf({ recording: cut, reference, outages: outages.slice(0, k + 1) }, true).outages[k]
        .maxHorizontal;
    });
    expect(rms(worst)).toBeLessThan(TARGETS[name][0]);
  });

  test("boulder as logged scores like its converted files", async () => {
    const files = ["imu_1934.csv", "gnss_1934_sf.pos"].map((file) => `boulder/as-logged/${file}`);
    const recording = await readDrive(files, { columns: ["ax", "ay", "az", "gx", "gy", "gz", "time"] });
    const drive = { ...(await realDrive("boulder")), recording };
    for (const converted of await summariesOf("boulder"))
      expect(summaryOf(drive, !converted.smoothed).outageScore).toBeLessThan(1.2 * converted.outageScore);
  });

  test("tokyo with its axes swapped and its clock moved by 18 s scores the same", async () => {
    const drive = await realDrive("tokyo");
    const { timeS, accel, gyro } = drive.recording.imu;
    const swapped = (triad) => ({
      ...triad,
      xyz: triad.xyz.map((_, i) => triad.xyz[i % 3 === 0 ? i + 2 : i - 1]),
    });
    const recording = withImu(drive.recording, {
      timeS: timeS.map((t) => t - 18),
      accel: swapped(accel),
      gyro: swapped(gyro),
    });
    for (const converted of await summariesOf("tokyo")) {
      const summary = summaryOf({ ...drive, recording }, !converted.smoothed);
      expect(summary.outageScore).toBeLessThan(1.2 * converted.outageScore);
      expect(summary.gnssDelay).toBeCloseTo(18, 1);
    }
  });

  test("tokyo's published installation is found", async () => {
    const [, { leverArm, noSlipDistance, mountDeg }] = await summariesOf("tokyo");
    [-0.18, 0.02, -0.73].forEach((metres, axis) =>
      expect(Math.abs(leverArm[axis] - metres)).toBeLessThan(0.15),
    );
    expect(noSlipDistance).toBeCloseTo(1, 0.5);
    expect(mountErrorDeg(mountDeg, [0, 0, 0])).toBeLessThan(4);
  });

  test.each([37, 286, 369])(
    "150 s of boulder from second %d, with no stop to learn from, are still a car's",
    async (fromS) => {
      const { recording, reference } = await realDrive("boulder");
      const startS = recording.imu.timeS[0] + fromS;
      const part = imuWhere(recording, (t) => t > startS && t < startS + 150);
      const summary = summaryOf(
        { recording: part, reference, outages: [[startS + 110, startS + 140]] },
        false,
      );
      expect(summary.vehicleConstraints).toBe(true);
      expect(summary.outageScore).toBeLessThan(2);
    },
  );

  test("on a walk the vehicle's constraint turns itself off", async () => {
    const summary = summaryOf(await realDrive("walk"), false);
    expect(summary.warnings.map(({ code }) => code)).toEqual(["constraints-off"]);
    expect(summary.aids.nhc.used).toBe(0);
    expect(summary.errors.horizontal.max).toBeLessThan(0.1);
  });

  test("one drive's IMU with another's fixes is refused", async () => {
    const drives = await Promise.all(["boulder", "tokyo", "highway", "walk"].map(realDrive));
    for (const { recording } of drives)
      for (const other of drives.filter((drive) => drive.recording !== recording))
        expect(() => fuse({ ...recording, gnss: other.recording.gnss })).toThrow(/same drive/);
  });
});
