/** Real files of the formats that are tables or phone logs, against values that other parsers found in them. */
import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { gzipSync } from "node:zlib";
import { inspect } from "@plumbline/logs/inspect";
import { readRecording } from "@plumbline/logs/read";
import { zipSync } from "fflate";
import { describe, expect, test } from "vitest";
import { hasRealData, realData } from "./support/needs.ts";

const FORMATS = {
  euroc: "euroc",
  gnsslogger: "gnsslogger",
  mpu6050: "table",
  "sensor-logger": "sensor-logger",
  vectornav: "vectornav",
  xsens: "xsens",
};

const load = (path) => ({ name: basename(path), bytes: readFileSync(realData(path)) });
const near = (values) => values?.map((value) => expect.closeTo(value, 9)) ?? null;

/** A table of the project's own with its header taken off and its cells rewritten. */
function bare(path, rewrite) {
  const rows = readFileSync(realData(path), "utf8").trim().split("\n").slice(1);
  return {
    name: "log",
    bytes: Buffer.from(rows.map((row) => rewrite(row.split(",").map(Number)).join(" ")).join("\n")),
  };
}

describe.runIf(hasRealData())("real files", () => {
  const manifest = hasRealData() ? JSON.parse(readFileSync(realData("formats/manifest.json"), "utf8")) : [];
  const entries = manifest.filter(({ file }) => file.split("/")[0] in FORMATS);

  test("every one of these formats has a sample", () => {
    expect(new Set(entries.map(({ file }) => file.split("/")[0])).size).toBe(Object.keys(FORMATS).length);
  });

  test.each(entries)("$file matches its manifest entry, gzipped too", async ({ file, imu, gnss }) => {
    const plain = load(`formats/${file}`);
    const found = inspect(await readRecording([plain]));
    expect(found.format).toBe(FORMATS[file.split("/")[0]]);
    expect(found.imu?.samples).toBe(imu?.samples);
    expect(found.imu?.first).toEqual(imu && { accel: near(imu.first.accel), gyro: near(imu.first.gyro) });
    expect(found.gnss?.fixes ?? 0).toBe(gnss?.fixes ?? 0);
    if (gnss?.first)
      expect([found.gnss.first.lat, found.gnss.first.lon]).toEqual(near([gnss.first.lat, gnss.first.lon]));
    expect(found.warnings.map(({ code }) => code)).not.toContain("damaged-data");
    const packed = { name: `${plain.name}.gz`, bytes: gzipSync(plain.bytes, { level: 1 }) };
    expect(inspect(await readRecording([packed]))).toEqual(found);
  });

  test("Sensor Logger's two files pair up, alone or zipped", async () => {
    const files = ["Accelerometer", "Gyroscope"].map((name) =>
      load(`formats/sensor-logger/${name}Uncalibrated.csv`),
    );
    const { imu } = await readRecording(files);
    expect(imu.samples).toBeGreaterThan(2700);
    const zip = zipSync(Object.fromEntries(files.map(({ name, bytes }) => [`walk/${name}`, bytes])), {
      level: 1,
    });
    expect((await readRecording([{ name: "upload", bytes: zip }])).imu).toEqual(imu);
  });

  test("VectorNav's two tables share the sensor's clock", async () => {
    const { imu, gnss, sources } = await readRecording(
      ["imu", "gnss"].map((part) => load(`formats/vectornav/vn310-${part}.csv`)),
    );
    expect([imu.timeS[0], gnss.gpsWeek, gnss.imuClockS.at(-1)]).toEqual([
      18.656256,
      2233,
      expect.closeTo(53.038756, 9),
    ]);
    expect(sources.gnss.available).toEqual(["GNSS1", "GNSS2", "INS"]);
  });

  test.each([
    ["calibration/ferraris/example_ferraris_session.csv", { rate: 102.4 }, 10376, "m/s^2", "deg/s"],
    ["calibration/mpu9150/imu0.log", { rate: 100 }, 15969, "m/s^2", "rad/s"],
    ["calibration/mpu6050/example_data_calibration.csv", {}, 10245, "counts", "counts"],
    ["drives/boulder/as-logged/imu_1934.csv", {}, 54860, "g", "deg/s"],
  ])("the physics finds the units of %s", async (path, options, samples, accelUnit, gyroUnit) => {
    const { imu } = inspect(await readRecording([load(path)], options));
    expect(imu).toMatchObject({
      samples,
      accel: { unit: accelUnit, unitOrigin: "inferred" },
      gyro: { unit: gyroUnit, unitOrigin: "inferred" },
    });
    expect(imu.rate).toBeCloseTo(options.rate ?? 100, 0);
  });

  test.each(["boulder", "highway", "tokyo", "walk"])(
    "the %s drive needs no header, in either units and order",
    async (drive) => {
      const path = `drives/${drive}/imu.csv`;
      const { imu } = await readRecording([load(path)]);
      for (const [perG, perRadian] of [
        [9.80665, 1],
        [1, 180 / Math.PI],
      ]) {
        const scaled = (values, factor) => values.map((value) => (value * factor).toFixed(7));
        const file = bare(path, ([time, ...rest]) => [
          ...scaled(rest.slice(3), perRadian),
          ...scaled(rest.slice(0, 3), perG / 9.80665),
          time,
        ]);
        const read = (await readRecording([file])).imu;
        expect(read.accel.xyz[2]).toBeCloseTo(imu.accel.xyz[2], 5);
        expect(read.gyro.xyz[1]).toBeCloseTo(imu.gyro.xyz[1], 6);
      }
    },
  );

  test("inspect tells a calibration from a still log and a drive, and finds the clipping", async () => {
    const of = async (...paths) => inspect(await readRecording(paths.map(load)));
    const turned = await of("calibration/mpu6050/example_data_calibration.csv");
    const still = await of("calibration/mpu6050/example_data_tinit_calc.csv");
    const drive = await of("drives/highway/imu.csv", "drives/highway/gnss.csv");
    const xsens = await of("calibration/xsens/xsens_acc.mat", "calibration/xsens/xsens_gyro.mat");
    const logs = [turned, still, drive, xsens];
    expect(logs.map(({ calibration }) => calibration.ready)).toEqual([true, false, false, true]);
    expect(logs.map(({ fusion }) => fusion.ready)).toEqual([false, false, true, false]);
    expect(logs.map(({ imu }) => imu.gyro.clipped > 0)).toEqual([true, false, false, false]);
  });
});
