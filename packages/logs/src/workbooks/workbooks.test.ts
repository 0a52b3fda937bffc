import { describe, expect, test } from "vitest";
import { joined, pack } from "../readers/testing/log.ts";
import { expectRows, fileOf, handLog, HEADER, read } from "../testing/logs.ts";
import {
  array,
  compressed,
  element,
  mat,
  matrix,
  rowsXml,
  struct,
  words,
  xlsx,
} from "../testing/workbooks.ts";

const rows = handLog();
const columns = (from, to) => rows.map((row) => row.slice(from, to));
const readFile = (bytes, name) => read([fileOf(bytes, name)]);

describe("a MATLAB file", () => {
  const named = mat(
    struct("imu", { t: columns(0, 1), gyro: columns(4, 7), acc: columns(1, 4) }),
    array("gain", [[2]]),
  );

  test.each([
    ["one compressed matrix", mat(compressed(array("data", rows)))],
    [
      "a sample in each column",
      mat(
        array(
          "data",
          rows[0].map((_, k) => rows.map((row) => row[k])),
        ),
      ),
    ],
    ["a struct of named arrays", named],
    [
      "a struct for each sample",
      mat(
        struct(
          "imu",
          ...rows.map((row, i) => ({
            t: [[row[0]]],
            note: i ? [] : [[1]],
            acc: [row.slice(1, 4)],
            gyro: row.slice(4).map((rate) => [rate]),
          })),
        ),
      ),
    ],
    [
      "a rate in place of times",
      mat(array("Fs", [[100]]), array("gyr", columns(4, 7)), array("accel", columns(1, 4))),
    ],
  ])("is read as %s", async (_, bytes) => {
    const recording = await readFile(bytes, "log.mat");
    expect(recording.format).toBe("mat");
    expectRows(recording, rows);
  });

  test("of Mission Planner is read as the log that it was", async () => {
    const recording = await readFile(
      mat(
        words("IMU_label", "LineNo TimeUS I AccX AccY AccZ GyrX GyrY GyrZ".split(" ")),
        words("GPS_label", "LineNo TimeUS Status GMS GWk Lat Lng Alt".split(" ")),
        array(
          "IMU_0",
          rows.map(([time, ...rest], i) => [2 * i, Math.round(time * 1e6), 0, ...rest]),
        ),
        array(
          "GPS",
          [0, 1, 2].map((t) => [200 * t + 1, t * 1e6, 3, 5000 + 1000 * t, 2300, 48, 11, 500]),
        ),
        array("CTUN", rows),
      ),
      "log.mat",
    );
    expectRows(recording, rows);
    expect([...recording.gnss.timeS, ...recording.gnss.imuClockS]).toEqual([5, 6, 7, 0, 1, 2]);
  });

  test("is refused for its version, as a figure, or for a size that it does not have", async () => {
    await expect(readFile(mat(struct("hgS_070000", { Colors: columns(1, 4) })), "a.fig")).rejects.toThrow(
      "no plain numeric",
    );
    await expect(readFile(joined("MATLAB 7.3 MAT-file".padEnd(512)), "log.mat")).rejects.toThrow("-v7");
    await expect(
      readFile(mat(matrix(6, [2e9, 2e9], "huge", element(9, pack("d", 1)))), "log.mat"),
    ).rejects.toThrow("no plain numeric");
  });
});

describe("an Excel workbook", () => {
  const sensor = (at) =>
    rowsXml([["time", "x", "y", "z"], ...rows.map((row) => [row[0], ...row.slice(at, at + 3)])]);

  test.each([
    ["one sheet under a title", { Log: rowsXml([["Bench, run 2"], HEADER.split(","), ...rows]) }],
    [
      "a sheet for each sensor, and notes",
      { Notes: rowsXml([["Sunny"]]), Gyro: sensor(4), Accelerometer: sensor(1) },
    ],
  ])("is read as %s", async (_, sheets) => {
    const recording = await readFile(xlsx(sheets), "log.xlsx");
    expect(recording.format).toBe("xlsx");
    expectRows(recording, rows);
  });

  test("is refused if one far cell would make it huge, or if it is broken", async () => {
    for (const [row, cell] of [
      ["1048576", "XFD1048576"],
      ["1e9", "A1"],
      ["1", "zzzzzz1"],
    ])
      await expect(
        readFile(xlsx({ A: `<row r="${row}"><c r="${cell}"><v>1</v></c></row>` }), "a.xlsx"),
      ).rejects.toMatchObject({ code: "too-large" });
    await expect(readFile(xlsx({ A: '<row r="1"><c r="A1" t="?"><v>' }), "a.xlsx")).rejects.toMatchObject({
      code: expect.stringMatching(/corrupt-archive|no-data/),
    });
  });
});
