import { gzipSync } from "node:zlib";
import { zipSync } from "fflate";
import { describe, expect, test } from "vitest";
import { requireImu } from "../imu.ts";
import { fuzz, readSoundly } from "../testing/fuzz.ts";
import { codes, csv, DEG, expectRows, fileOf, read } from "../testing/logs.ts";
import * as written from "../testing/table-formats.ts";

const { rows, counts, serial, phyphox, sensorLogger, START_S } = written;
const zipped = (files, ...left) =>
  Buffer.from(
    zipSync(
      Object.fromEntries(
        Object.entries(files)
          .filter(([name]) => !left.includes(name))
          .map(([name, text]) => [name, Buffer.from(text)]),
      ),
    ),
  );

test.each([
  ["euroc", written.euroc, {}, rows, START_S],
  ["xsens", written.xsens, {}, rows, 0],
  ["vectornav", written.vectornav, { rate: 100 }, rows, 0],
  ["rostopic", written.rostopic, {}, rows, START_S],
  ["openlog-artemis", written.artemis, {}, rows, START_S],
  ["gnsslogger", written.gnsslogger, {}, rows, 0],
  ["serial-print", serial.tabs, { rate: 100 }, counts, 0],
  ["serial-print", serial.labels, { rate: 100 }, counts, 0],
  ["serial-print", serial.stamped, {}, counts, START_S % 86400],
  ["serial-print", serial.paragraphs, { rate: 100 }, rows, 0],
  ["serial-print", serial.groups, { rate: 100 }, rows, 0],
  ["serial-print", serial.json, {}, rows, 0],
  ["serial-print", serial.tuples, {}, rows, 0],
  ["phyphox", zipped(phyphox), {}, rows, 0],
  ["sensor-logger", zipped(sensorLogger), {}, rows, START_S],
  ["sensor-logger", zipped(sensorLogger, "AccelerometerUncalibrated.csv"), {}, rows, START_S],
])("%s gives the samples that were written (%#)", async (format, content, options, expected, startS) => {
  const recording = await read(content, options);
  expect(recording.format).toBe(format);
  expectRows(recording, expected, startS);
  expect(codes(recording).filter((code) => code !== "coarse-clock")).toEqual([]);
});

test.each([
  ["phyphox", zipped(phyphox), 3, 0, 0],
  ["Sensor Logger", zipped(sensorLogger), 3, 0, START_S],
  ["Artemis", written.artemis, 7, 61, START_S + 1],
])("%s dates its fixes, and ties them to the IMU's clock", async (_, content, fixes, laterS, imuClockS) => {
  const recording = await read(content);
  const { gnss } = recording;
  // 1700000000 is Tuesday 22:13:20 UTC.
  expect([gnss.timeS.length, gnss.gpsWeek, gnss.timeS[0]]).toEqual([
    fixes,
    2288,
    2 * 86400 + 80000 + 18 + laterS,
  ]);
  expect([gnss.lonRad[0] / DEG, gnss.heightM[0], gnss.imuClockS[0]]).toEqual([
    expect.closeTo(11.5, 9),
    // phyphox takes the geoid off its heights.
    expect.closeTo(recording.format === "phyphox" ? 605.57 : 560, 1),
    imuClockS,
  ]);
  expect(gnss.velNedMps).toBeNull();
});

test("rostopic's NavSatFix keeps the rows with a fix, and their σ", async () => {
  const header =
    "%time,field.header.stamp,field.status.status,field.latitude,field.longitude,field.altitude,field.position_covariance0,field.position_covariance4,field.position_covariance8";
  const { gnss } = await read(
    csv(
      [0, 1, 2].map((t) => [`${START_S + t}000000000`, 0, t - 1, ...written.fixAt(t), 4, 9, 16]),
      header,
    ),
  );
  expect([...gnss.timeS, ...gnss.sigmaNedM.subarray(0, 3)]).toEqual([START_S + 1, START_S + 2, 3, 2, 4]);
});

test("a VectorNav sentence that fails its checksum keeps its place in time", async () => {
  const recording = await read(written.vectornav.replace(`,${rows[5][1]},`, ",1.5,"), { rate: 100 });
  expectRows(recording, rows.toSpliced(5, 1));
  expect(recording.warnings[0].message).toContain("line 6");
});

test("an accelerometer without gravity is refused for that reason", async () => {
  const linear = [
    zipped(phyphox, "Accelerometer.csv"),
    ["Accelerometer.csv", "Gyroscope.csv"].map((name) => fileOf(sensorLogger[name], name)),
  ];
  for (const content of linear)
    await expect(read(content).then(requireImu)).rejects.toMatchObject({ code: "gravity-removed" });
});

describe("damaged files give a sound recording or a typed error", () => {
  const short = (text) => text.slice(0, 6000);
  test.each(
    Object.entries({
      table: short(csv(rows)),
      bare: short(csv(rows, "", " ")),
      fixes: csv(
        rows.slice(0, 60).map((_, t) => [new Date(1e3 * (START_S + t)).toISOString(), ...written.fixAt(t)]),
        "time,lat,lon,height",
      ),
      ...Object.fromEntries(
        ["euroc", "xsens", "vectornav", "rostopic", "artemis", "gnsslogger"].map((name) => [
          name,
          short(written[name]),
        ]),
      ),
      labels: short(serial.labels),
      paragraphs: short(serial.paragraphs),
      phyphox: short(phyphox["Accelerometer.csv"]),
      sensorLogger: short(sensorLogger["AccelerometerUncalibrated.csv"]),
      gzip: gzipSync(short(csv(rows))),
      zip: zipped({ a: short(csv(rows)) }),
    }),
  )("%s", (_, content) => fuzz(content, readSoundly("log.csv"), 60));
});
