import { randomBytes } from "node:crypto";
import { gzipSync } from "node:zlib";
import { zipSync } from "fflate";
import { describe, expect, test } from "vitest";
import { requireImu } from "../imu.ts";
import { inspect } from "../inspect.ts";
import { codes, csv, expectRows, fileOf, handLog, HEADER, read, seeded } from "../testing/logs.ts";

const rows = handLog({ seconds: 8 });
const restamped = (timeOf) => csv(rows.map(([time, ...rest], i) => [timeOf(time, i), ...rest]));
const triad = (some, first, header = "") =>
  csv(
    some.map((row) => [row[0], ...row.slice(first, first + 3)]),
    header,
    " ",
  );
const refusal = (content, options = {}) =>
  read(content, options)
    .then(requireImu)
    .then(
      () => null,
      (error) => error,
    );

describe("stamps", () => {
  test("a repeated one is moved, and no sample lost", async () => {
    expectRows(await read(restamped((time, i) => (i === 50 ? rows[49][0] : time))), rows);
  });

  test.each([0.025, 0.1, 1])("a clock that ticks every %f s is smoothed", async (tickS) => {
    const { imu } = await read(restamped((time) => (Math.floor(time / tickS + 1e-9) * tickS).toFixed(3)));
    expect(imu.samples).toBe(rows.length);
    for (let i = 1; i < imu.samples; i++) expect(imu.timeS[i] - imu.timeS[i - 1]).toBeCloseTo(0.01, 2.5);
  });

  test("jitter is sorted out", async () => {
    const recording = await read(
      restamped((time, i) => (i === 50 ? rows[51][0] : i === 51 ? rows[50][0] : time)),
    );
    expectRows(recording, rows);
    expect(codes(recording)).toEqual(["time-jitter"]);
  });

  test.each([-5, 9000])("a stray stamp of %f costs only its own row", async (stray) => {
    const recording = await read(restamped((time, i) => (i === 50 ? stray : time)));
    expectRows(recording, rows.toSpliced(50, 1));
    expect(recording.warnings).toEqual([
      { code: "time-backwards", message: expect.stringContaining("line 52") },
    ]);
  });

  test("a restart is refused at its line, unless --rate replaces the clock", async () => {
    const content = restamped((time) => +(time % 5).toFixed(2));
    expect(await refusal(content)).toMatchObject({ code: "time-backwards", details: { line: 502 } });
    expectRows(await read(content, { rate: 100 }), rows);
  });
});

describe("several files", () => {
  test("an accelerometer and a gyro pair up by role or by physics, with or without times", async () => {
    const [accel, gyro] = [triad(rows, 1), triad(rows, 4)];
    expectRows(await read([fileOf(accel, "a"), fileOf(gyro, "b", "gyro")]), rows);
    expectRows(await read([fileOf(gyro, "a"), fileOf(accel, "b")]), rows);
    const timeless = (text) => text.replace(/^\S+ /gm, "");
    expectRows(
      await read([fileOf(timeless(accel), "a"), fileOf(timeless(gyro), "b", "gyro")], { rate: 100 }),
      rows,
    );
  });

  test("sensors on separate stamps are interpolated, never across a hole", async () => {
    const ramp = (time) => [time, 0, 0, 9.8, time / 10, 0.1, 0.2];
    const gyro = rows.map(([time]) => ramp(time + 0.004)).filter(([time]) => time < 3 || time > 4);
    const { imu } = await read([
      fileOf(triad(rows, 1), "a"),
      fileOf(triad(gyro, 4, "t gx[rad/s] gy[rad/s] gz[rad/s]"), "b"),
    ]);
    expect(imu.gyro.xyz[3 * 100]).toBeCloseTo(0.1, 9);
    expect(imu.timeS.filter((time) => time > 3.02 && time < 3.98)).toHaveLength(0);
  });

  test("rows that take turns between the sensors pair up too", async () => {
    const turns = rows.flatMap(([time, ...rest]) => [
      [time, ...rest.slice(0, 3), "", "", ""],
      [time, "", "", "", ...rest.slice(3)],
    ]);
    expectRows(await read(csv(turns)), rows);
  });

  test("so do rows that name their sensor", async () => {
    const tagged = rows.flatMap(([time, ...rest]) => [
      [time, "ACC", ...rest.slice(0, 3)],
      [time, "MAG", 20, 1, 44],
      [time, "GYR", ...rest.slice(3)],
    ]);
    for (const header of ["time,sensor,x,y,z", ""]) expectRows(await read(csv(tagged, header)), rows);
  });

  test("consecutive files are joined, and simultaneous ones are a choice", async () => {
    expectRows(await read([fileOf(csv(rows.slice(300)), "b"), fileOf(csv(rows.slice(0, 300)), "a")]), rows);
    const other = handLog({ seconds: 8, seed: 2 });
    const files = [fileOf(csv(rows), "a"), fileOf(csv(other), "b")];
    expect(codes(await read(files))).toEqual(["several-imu-files"]);
    expectRows(await read(files, { imu: "b" }), other);
    expectRows(await read(files, { imu: 1 }), other);
  });

  test("--from and --to keep both ends", async () => {
    expectRows(await read(csv(rows), { from: 1.1, to: 2.3 }), rows.slice(110, 231));
  });
});

describe("damage yields the rest, and is counted", () => {
  const fixed = csv(rows.map((row) => row.map((value) => value.toFixed(6))));
  const lines = fixed.split("\n");
  test.each([
    ["NaN", lines.with(11, lines[11].replace(/[^,]+$/, "NaN")).join("\n"), rows.toSpliced(10, 1), "line 12"],
    [
      "a lost line break",
      lines.toSpliced(11, 2, lines[11] + lines[12]).join("\n"),
      rows.toSpliced(10, 2),
      "line 12",
    ],
    ["binary bytes", lines.with(11, "\0\x01\xff\x7f").join("\n"), rows.toSpliced(10, 1), "line 12"],
    ["an end in mid-row", fixed.slice(0, -30), rows.slice(0, -1), "line 801"],
    ["an end in mid-number", fixed.slice(0, -4), rows.slice(0, -1), "line 801"],
  ])("%s", async (_, content, kept, line) => {
    const recording = await read(content);
    expectRows(recording, kept);
    expect(recording.warnings).toEqual([
      { code: "damaged-data", message: expect.stringMatching(`Skipped 1 .*${line}`) },
    ]);
  });
});

describe("archives", () => {
  const table = Buffer.from(csv(rows));
  const zip = Buffer.from(
    zipSync({ "notes.txt": Buffer.from("Turned by hand."), "__MACOSX/._log": table, "run/log.csv": table }),
  );

  test("are unpacked, nested too, and their other files passed over", async () => {
    for (const bytes of [gzipSync(table), zip, gzipSync(zip)]) expectRows(await read(bytes), rows);
  });

  test("that are cut short yield their first rows", async () => {
    for (const bytes of [gzipSync(table), Buffer.from(zipSync({ log: table }))]) {
      const recording = await read(bytes.subarray(0, 0.9 * bytes.length));
      expect(recording.imu.samples).toBeGreaterThan(400);
      expect(recording.imu.accel.xyz[900]).toBe(rows[300][1]);
      expect(codes(recording)).toContain("damaged-data");
    }
  });

  test("that fail their checksum, nest too deep or declare too much are refused", async () => {
    const stored = Buffer.from(zipSync({ log: table }, { level: 0 }));
    stored[5000] ^= 1;
    expect((await refusal(stored)).code).toBe("corrupt-archive");
    expect((await refusal(gzipSync(gzipSync(gzipSync(gzipSync(table)))))).code).toBe("too-large");
    const boasting = Buffer.from(zipSync({ log: randomBytes(2 ** 21) }, { level: 1 }));
    boasting.writeUInt32LE(2 ** 30 + 1, boasting.lastIndexOf("PK\x01\x02") + 24);
    expect((await refusal(boasting)).code).toBe("too-large");
  });
});

const { uniform } = seeded(1);
test.each([
  ["empty-file", " \n", {}, /empty/],
  ["no-data", `${HEADER}\n`, {}, /no rows/],
  ["unknown-format", Buffer.from(Array.from({ length: 9999 }, () => 256 * uniform())), {}, /binary/],
  ["not-a-number", csv(rows.map((row) => row.with(1, NaN))), {}, /"ax \[m\/s\^2\]".*line 2 /],
  ["not-a-number", csv(rows.map((row) => row.map((value, i) => (i ? NaN : value)))), {}, /line 2 /],
  ["time-backwards", csv(rows.toReversed()), {}, /line 3 /],
  [
    "missing-column",
    csv(
      rows.map((row) => row.slice(0, 6)),
      "t,ax,ay,az,gx,gy",
    ),
    {},
    /gx, gy/,
  ],
  [
    "ambiguous-columns",
    csv(
      rows.map((row) => row.slice(0, 6)),
      "",
    ),
    {},
    /--columns/,
  ],
  ["no-gyro", triad(rows, 1), {}, /--gyro-file/],
  ["no-gyro", csv(rows, "t,ax,ay,az,x,y,z"), {}, /--gyro-file/],
  ["no-data", "Turn 3 or 4 times in 1 minute, then rest.\n".repeat(5), {}, /no three columns/],
  ["no-accel", triad(rows, 4), { gyroUnit: "rad/s" }, /accelerometer/],
  [
    "no-time",
    csv(
      rows.map((row) => row.slice(1)),
      "",
    ),
    {},
    /--rate/,
  ],
  ["bad-columns", csv(rows), { columns: ["time", "foo"] }, /"foo"/],
  ["bad-columns", csv(rows), { columns: "-,time,ax,ay,az,gx,gy,gz".split(",") }, /8 columns.*has 7/],
  ["no-such-imu", csv(rows), { imu: 3 }, /one of: 0/],
  ["empty-range", csv(rows), { from: 100 }, /0 s to 7.99 s/],
])("bad input is refused as %s, with its cause", async (code, content, options, message) => {
  expect(await refusal(content, options)).toMatchObject({ code, message: expect.stringMatching(message) });
});

test("inspect counts gaps and clipped samples, and keeps the temperature", async () => {
  const kept = handLog({ seconds: 14 })
    .filter(([time]) => time <= 2 || time >= 2.5)
    .map((row) => [...row.with(4, Math.min(row[4], 2.2)), 68]);
  const { imu, calibration, fusion } = inspect(await read(csv(kept, `${HEADER},Temperature (°F)`)));
  expect(imu).toMatchObject({
    rate: 100,
    duration: 13.99,
    up: "+z",
    gaps: { count: 1, longest: [[2, 2.5]] },
    temperatureC: { min: 20, max: 20 },
  });
  expect([imu.accel.clipped, imu.gyro.clipped]).toEqual([0, kept.filter((row) => row[4] === 2.2).length]);
  expect([calibration.ready, fusion.ready]).toEqual([true, false]);
});
