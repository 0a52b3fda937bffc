import { describe, expect, test } from "vitest";
import { imuInSi } from "../counts.ts";
import { readRecording } from "../read.ts";
import { codes, csv, DEG, expectRows, fileOf, G, handLog, read, scaled, seeded } from "../testing/logs.ts";

const gyroFirst = (rows) => rows.map(([time, ...rest]) => [time, ...rest.slice(3), ...rest.slice(0, 3)]);
const UNITS = [
  [1, 1],
  [1, 1 / DEG],
  [1 / G, 1],
  [1 / G, 1 / DEG],
  [1000 / G, 1 / DEG],
];

describe("a table with no header", () => {
  test.each([1, 2, 3, 4, 5, 6])(
    "gives its units and order despite biases of half a g and 20 °/s, seed %i",
    async (seed) => {
      const { normal } = seeded(seed);
      const bias = (size) =>
        [normal(), normal(), normal()].map((value, _, all) => (size * value) / Math.hypot(...all));
      const rows = handLog({
        seconds: 16,
        seed,
        rate: [25, 50, 200][seed % 3],
        accelBias: bias(G / 2),
        gyroBias: bias(20 * DEG),
      });
      for (const [accel, gyro] of UNITS) {
        const cells = scaled(rows, accel, gyro);
        const recording = await read(csv(seed % 2 ? cells : gyroFirst(cells), ""));
        expectRows(recording, rows);
        expect([recording.imu.accel.unitOrigin, recording.imu.gyro.unitOrigin, ...codes(recording)]).toEqual([
          "inferred",
          "inferred",
        ]);
      }
    },
  );

  test("of a still sensor is read by its noise", async () => {
    const rows = handLog({ seconds: 10, turns: false });
    for (const [accel, gyro] of UNITS)
      expectRows(await read(csv(gyroFirst(scaled(rows, accel, gyro)), "")), rows);
  });

  test("may have a temperature, or a magnetometer, between its triads", async () => {
    const rows = handLog({ seconds: 16 });
    const between = (cells) =>
      csv(
        rows.map((row, i) => [...row.slice(0, 4), ...cells(row, i), ...row.slice(4)]),
        "",
      );
    expectRows(await read(between((_, i) => [25 + (i % 3) / 100])), rows);
    expectRows(await read(between((row) => row.slice(1, 4).map((value) => 4.7 * value))), rows);
  });

  test("may hold increments", async () => {
    const rows = handLog({ seconds: 16 });
    expectRows(await read(csv(gyroFirst(scaled(rows, 0.01, 0.01)), "")), rows);
  });

  test("in counts stays in counts, whose ranges can be guessed", async () => {
    const rows = handLog({ seconds: 16 });
    for (const offset of [0, 32768]) {
      const counts = scaled(rows, 4096 / G, 32.8 / DEG, (value) => offset + Math.round(value));
      const { imu } = await read(csv(gyroFirst(counts), ""));
      expect([imu.accel.siPerFileUnit, imu.gyro.siPerFileUnit, imu.accel.xyz[2]]).toEqual([
        null,
        null,
        counts[0][3],
      ]);
      const guessed = imuInSi(imu);
      expectRows(guessed, rows, 0, 0.002);
      expect(codes(guessed)).toEqual(["guessed-scale", "guessed-scale"]);
    }
  });

  test("whose unit nothing shows is refused, but can be inspected or given its unit", async () => {
    const rows = handLog();
    const file = fileOf(csv(scaled(rows, 0.3, 1), "t,ax,ay,az,gx,gy,gz"));
    await expect(read([file])).rejects.toMatchObject({
      code: "ambiguous-unit",
      details: { option: "accelUnit" },
    });
    expect(codes(await readRecording([file], {}, { lenient: true }))).toContain("ambiguous-unit");
    expectRows(await read([file], { accelScale: 1 / 0.3, gyroUnit: "rad/s" }), rows);
  });
});

test("a header's false unit is reported", async () => {
  expect(codes(await read(csv(scaled(handLog(), 1 / G, 1 / DEG))))).toEqual([
    "implausible-gravity",
    "implausible-rate",
  ]);
});
