/** Public logs of autopilots, receivers and ROS against the values that other parsers gave for them. */
import { readFileSync } from "node:fs";
import { inspect } from "@plumbline/logs/inspect";
import { readRecording } from "@plumbline/logs/read";
import { describe, expect, test } from "vitest";
import { plumblineJson } from "./support/cli.ts";
import { hasRealData, realData } from "./support/needs.ts";

const FORMAT_OF_FOLDER = {
  dataflash: "dataflash",
  "dataflash-text": "dataflash-text",
  gpx: "gpx",
  nmea: "nmea",
  rosbag1: "rosbag",
  "rosbag2-db3": "rosbag2",
  "rtklib-pos": "rtklib-pos",
  ubx: "ubx",
  ulog: "ulog",
};
const ENDS_IN_MID_RECORD = ["dataflash/plane38-test.BIN", "nmea/ublox-8.log"];

const found = hasRealData();
const manifest = found ? JSON.parse(readFileSync(realData("formats/manifest.json"), "utf8")) : [];
const formatOf = (file) => FORMAT_OF_FOLDER[file.split("/")[0]];
const read = (file, options = {}) =>
  readRecording([{ name: "log", bytes: readFileSync(realData("formats", file)) }], options, {
    lenient: true,
  });
const near = (values, digits) => values.map((value) => expect.closeTo(value, digits));

describe.runIf(found)("real logs", () => {
  test.each(manifest.filter(({ file }) => formatOf(file)))("$file", async ({ file, imu, gnss }) => {
    const seen = inspect(await read(file));
    expect(seen.format).toBe(formatOf(file));
    expect([seen.imu?.samples ?? 0, seen.gnss?.fixes ?? 0]).toEqual([imu?.samples ?? 0, gnss?.fixes ?? 0]);
    if (imu)
      expect(seen.imu.first).toEqual({ accel: near(imu.first.accel, 9), gyro: near(imu.first.gyro, 9) });
    if (gnss?.first)
      expect([seen.gnss.first.lat, seen.gnss.first.lon]).toEqual(near([gnss.first.lat, gnss.first.lon], 8));
    expect(seen.warnings.some(({ code }) => code === "damaged-data")).toBe(ENDS_IN_MID_RECORD.includes(file));
  });

  test("one RTKLIB solution is the same in ECEF, in sexagesimal degrees and in UTC", async () => {
    const [ecef, ...others] = await Promise.all(
      ["ecef_gpst2_111_dd", "lla_gpst2_111_ds", "lla_utc_111_dd"].map((name) =>
        read(`rtklib-pos/${name}.pos`),
      ),
    );
    for (const { gnss } of others)
      for (const key of ["timeS", "heightM", "velNedMps", "sigmaNedM", "sigmaVelNedMps"])
        expect([...gnss[key]], key).toEqual(near([...ecef.gnss[key]], 3));
  });

  test("a receiver's UBX and the .pos made from it agree in time, velocity and σ", async () => {
    const [ubx, pos] = [await read("ubx/gnss_1730.ubx"), await read("rtklib-pos/gnss_1730_sf.pos")];
    for (const key of ["timeS", "velNedMps", "sigmaNedM"])
      expect([...ubx.gnss[key]], key).toEqual(near([...pos.gnss[key]], 2));
  });

  test("the two kinds of ESF message in one log are on one clock", async () => {
    const [raw, meas] = [
      await read("ubx/ublox-neo-m8u.log"),
      await read("ubx/ublox-neo-m8u.log", { imu: "ESF-MEAS" }),
    ];
    expect(Math.abs(raw.imu.timeS.at(-1) - meas.imu.timeS.at(-1))).toBeLessThan(0.1);
  });

  // These load libraries, which the bundle must find as the tests do.
  test.each([
    "ulog/sample_log_small.ulg",
    "rosbag1/tilt_laser.bag",
    "rosbag2-db3/rosbag2_test_0.db3",
    "dataflash-text/nan.log",
  ])("the built command line reads %s", async (file) => {
    const seen = await plumblineJson(["inspect", realData("formats", file)]);
    expect(seen.imu.samples).toBe(manifest.find((entry) => entry.file === file).imu.samples);
  });
});
