import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { codes, csv, DEG, expectRows, fileOf, G, handLog, HEADER, read, scaled } from "../testing/logs.ts";

const rows = handLog();
const clean = csv(rows);
const inGAndDegrees = scaled(rows, 1 / G, 1 / DEG);
const eachCell = (change, separator = ",") =>
  csv(
    rows.map((row) => row.map(change)),
    HEADER.replaceAll(",", separator),
    separator,
  );
const withTime = (heading, cells) =>
  csv(
    rows.map(([time, ...rest], i) => [...[cells(time, i)].flat(), ...rest]),
    HEADER.replace("time [s]", heading),
  );
const START_S = Date.UTC(2024, 2, 14, 23, 59, 59) / 1000;
const iso = (time) => new Date(Math.round(1000 * (START_S + time))).toISOString();

describe("a table as people save it gives the clean file's samples, and no warning", () => {
  const units = "t,ax (g),ay (g),az (g),gx (°/s),gy (°/s),gz (°/s)";
  test.each(
    Object.entries({
      "byte-order mark": `\uFEFF${clean}`,
      "UTF-16": Buffer.from(`\uFEFF${clean}`, "utf16le"),
      "UTF-16, big-endian and unmarked": Buffer.from(clean, "utf16le").swap16(),
      "Windows code page": Buffer.from(csv(inGAndDegrees, units), "latin1"),
      "Korean code page": Buffer.from(csv(inGAndDegrees, units.replaceAll("°", "\xa1\xc6")), "latin1"),
      "CR LF": clean.replaceAll("\n", "\r\n"),
      CR: clean.replaceAll("\n", "\r"),
      "no last line break": clean.trimEnd(),
      "semicolons and decimal commas": clean.replaceAll(",", ";").replaceAll(".", ","),
      "tabs and decimal commas": clean.replaceAll(",", "\t").replaceAll(".", ","),
      "quoted decimal commas": eachCell((value) => `"${value}"`.replace(".", ",")),
      "aligned by blanks": eachCell((value) => value.toExponential(7).padStart(15), " "),
      bars: clean.replaceAll(",", " | "),
      "typographic minus": clean.replaceAll("-", "−"),
      "trailing minus": eachCell((value) => (value < 0 ? `${-value}-` : value)),
      "units in the cells": csv(
        rows.map(([time, ...rest]) => [`${Math.round(1000 * time)} ms`, ...rest]),
        HEADER.replace(" [s]", ""),
      ),
      "upper case": clean.toUpperCase(),
      "columns reversed": csv(
        rows.map((row) => row.toReversed()),
        HEADER.split(",").reverse().join(),
      ),
      "title lines": `sep=,\nBench run 3, 2024\n\n# comment\nOperator,A. N. Other,,,,,\n${clean}`,
      "commented header": `# ${HEADER}\n${csv(rows, "", " ")}`,
      "row of units": csv(inGAndDegrees, "t,ax,ay,az,gx,gy,gz\n-,g,g,g,dps,dps,dps"),
      "row of groups": csv(inGAndDegrees, "Time,Accelerometer (g),,,Gyroscope (deg/s),,\n,X,Y,Z,X,Y,Z"),
      "empty rows": clean.replaceAll("5\n", "5\n\n,,,,,,\n"),
      "trailing separators": clean.replaceAll("\n", ",\n"),
      "header repeated": csv(rows.slice(0, 99)) + csv(rows.slice(99)),
      "extra columns": csv(
        rows.map((row, i) => [i, i % 50 ? "ok" : '"a, ""b""\nc"', ...row, 20, 21, 22]),
        `,note,${HEADER},mag_x,mag_y,mag_z`,
      ),
      "a data frame's numbered header": csv(rows, "0,1,2,3,4,5,6"),
      increments: csv(
        scaled(rows, 0.01, 0.01 / DEG),
        "t,dvx [m/s],dvy [m/s],dvz [m/s],dthetax [deg],dthetay [deg],dthetaz [deg]",
      ),
      "an accelerometer under a name of its own": csv(rows, "time,tx,ty,tz,wx [rad/s],wy [rad/s],wz [rad/s]"),
    }),
  )("%s", async (_, content) => {
    const recording = await read(content);
    expectRows(recording, rows);
    expect(recording.warnings).toEqual([]);
  });

  test.each([
    ["Accelerometer # (m/s²)", "Gyroscope # (rad/s)", 1, 1],
    ["acc_#_mg", "gyr_#_mdps", 1000 / G, 1000 / DEG],
    ["Accel#[G]", "Gyro#[deg/sec]", 1 / G, 1 / DEG],
    ["#acc (m s^-2)", "#gyro (rad s^-1)", 1, 1],
    ["linear_acceleration.# / m/s/s", "angular_velocity.# in degrees per second", 1, 1 / DEG],
    ["a# [ft/s^2]", "w# [°/h]", 1 / 0.3048, 3600 / DEG],
  ])("units spelled as in %s and %s", async (accel, gyro, accelFactor, gyroFactor) => {
    const names = [accel, gyro].flatMap((name) => [..."XYZ"].map((axis) => name.replace("#", axis)));
    const recording = await read(csv(scaled(rows, accelFactor, gyroFactor), ["time", ...names].join()));
    expectRows(recording, rows);
    expect([recording.imu.accel.unitOrigin, recording.imu.gyro.unitOrigin]).toEqual(["file", "file"]);
  });

  test("numbers parse to within a rounding of JavaScript's own", () =>
    fc.assert(
      fc.asyncProperty(
        fc.array(fc.double({ min: -1e11, max: 1e11, noNaN: true }), { minLength: 30, maxLength: 30 }),
        fc.nat(20),
        async (values, digits) => {
          const texts = values.map(
            (value, i) => [`${value}`, value.toExponential(digits), value.toFixed(digits)][i % 3],
          );
          const { imu } = await read(csv(texts.map((text, i) => [i, text, 0, 0, 0, 0, 0])));
          texts.forEach((text, i) =>
            expect(Math.abs(imu.accel.xyz[3 * i] - +text), text).toBeLessThanOrEqual(5e-16 * Math.abs(+text)),
          );
        },
      ),
      { seed: 1, numRuns: 40 },
    ));

  test("counts with grouped thousands keep their size, with a warning", async () => {
    const counts = scaled(rows, 16384 / G, 131 / DEG, Math.round).map((row) => row.slice(1));
    const recording = await read(
      csv(
        counts.map((row) => row.map((count) => count.toLocaleString("de"))),
        "ax;ay;az;gx;gy;gz",
        ";",
      ),
    );
    expect([...recording.imu.accel.xyz]).toEqual(
      counts.flatMap((row) => row.slice(0, 3)).map((count) => expect.closeTo(count)),
    );
    expect(codes(recording)).toEqual(["ambiguous-number"]);
  });
});

describe("time", () => {
  const parts = (time) => iso(time).split(/[-TZ]/);
  test.each([
    ["ISO dates", "stamp", iso, START_S],
    [
      "a zone",
      "stamp",
      (time) =>
        iso(time + 7200)
          .replace("T", " ")
          .replace("Z", "+02:00"),
      START_S,
    ],
    [
      "date and clock apart",
      "date,time",
      (time) => [parts(time).slice(0, 3).reverse().join("."), parts(time)[3]],
      START_S,
    ],
    [
      "twelve hours",
      "time",
      (time) =>
        `3/${parts(time)[2]}/2024 ${parts(time)[3].replace(/^23/, "11").replace(/^00/, "12")} ${time < 1 ? "PM" : "AM"}`,
      START_S,
    ],
    ["a clock past midnight", "time", (time) => parts(time)[3], 86399],
    ["hours, minutes and seconds", "hour,minute,second", (time) => parts(time)[3].split(":"), 86399],
    [
      "nanoseconds beyond 2^53",
      "timestamp",
      (_, i) => 1710460799000001000n + 10000000n * BigInt(i),
      START_S + 1e-6,
    ],
    [
      "seconds and nanoseconds",
      "sec,nanosec",
      (_, i) => [START_S + Math.floor(i / 100), 1e7 * (i % 100)],
      START_S,
    ],
    ["Unix milliseconds", "t", (_, i) => 1000 * START_S + 10 * i, START_S],
    ["a 32-bit counter of microseconds that wraps", "micros", (_, i) => (4294e6 + 1e4 * i) % 2 ** 32, 4294],
    ["a 16-bit counter of milliseconds that wraps", "time", (_, i) => (64000 + 10 * i) % 2 ** 16, 64],
    ["a spreadsheet's days", "time", (time) => (25569 + (START_S + time) / 86400).toFixed(12), START_S],
    ["a foreign name", "Zeit", (time) => time, 0],
  ])("as %s", async (_, heading, cells, startS) => {
    const recording = await read(withTime(heading, cells));
    expectRows(recording, rows, startS);
    expect(recording.warnings).toEqual([]);
  });

  test("a date that reads both ways names the option that settles it", async () => {
    const content = withTime("time", (time) => `01/02/2024 10:00:0${time.toFixed(2)}`);
    expect((await read(content)).warnings).toEqual([
      { code: "ambiguous-date", message: expect.stringContaining("--date-order") },
    ]);
    expect((await read(content, { dateOrder: "mdy" })).startUnixS).toBe(Date.UTC(2024, 0, 2, 10) / 1000);
  });

  test("a sample number is no time, but shows lost samples", async () => {
    const kept = rows.filter((_, i) => i < 100 || i > 120);
    const content = csv(
      kept.map(([time, ...rest]) => [(Math.round(100 * time) + 200) % 256, ...rest]),
      HEADER.replace("time [s]", "n"),
    );
    expect((await read(content)).imu.timeS).toBeNull();
    expectRows(await read(content, { rate: 100 }), kept);
    expectRows(await read(`Fs,100\nBaud rate,115200\n${content}`), kept);
  });

  test("--rate yields to a stated time, and says so", async () => {
    const recording = await read(clean, { rate: 50 });
    expectRows(recording, rows);
    expect(codes(recording)).toEqual(["rate-ignored"]);
  });
});

describe("fixes", () => {
  const track = Array.from({ length: 30 }, (_, i) => [
    100 + i,
    +(-33.9 - 1.23e-5 * i).toFixed(7),
    +(151.2 + 2.1e-5 * i).toFixed(7),
    40.5,
  ]);
  const expectTrack = ({ gnss }) => {
    expect([...gnss.latRad]).toEqual(track.map(([, lat]) => expect.closeTo(lat * DEG, 10)));
    expect([...gnss.lonRad]).toEqual(track.map(([, , lon]) => expect.closeTo(lon * DEG, 10)));
    expect(gnss.heightM[0]).toBeCloseTo(40.5);
  };

  test.each([
    [
      "any order",
      "Longitude,Altitude (ft),Time,Latitude",
      ([time, lat, lon, height]) => [lon, height / 0.3048, time, lat],
    ],
    [
      "radians",
      "t,lat [rad],lon [rad],h",
      ([time, lat, lon, height]) => [time, lat * DEG, lon * DEG, height],
    ],
    [
      "1e-7 degrees",
      "t,lat,lon,height",
      ([time, lat, lon, height]) => [time, Math.round(lat * 1e7), Math.round(lon * 1e7), height],
    ],
    [
      "hemispheres",
      "t,lat,N/S,lon,E/W,height",
      ([time, lat, lon, height]) => [time, -lat, "S", lon, "E", height],
    ],
    [
      "minutes",
      "t,lat,lon,height",
      ([time, lat, lon, height]) => [time, `33°${((-lat - 33) * 60).toFixed(8)}'S`, lon, height],
    ],
    ["no header", "", (row) => row],
  ])("in %s", async (_, header, cells) => {
    const recording = await read(csv(track.map(cells), header));
    expectTrack(recording);
    expect([recording.gnss.timeS[1], recording.gnss.gpsWeek, recording.imu]).toEqual([101, null, null]);
  });

  test("dates become GPS time, and rows without a fix are left out", async () => {
    const lines = track.map(([time, ...rest]) => [iso(time), ...rest, 3, 2, 90]);
    const recording = await read(
      csv([[iso(99), 1, 2, 3, 0, 0, 0], ...lines], "time,lat,lon,height,fix_type,speed,course"),
    );
    expectTrack(recording);
    // Thursday 23:59:59 UTC, 100 s on, and 18 leap seconds.
    expect([recording.gnss.gpsWeek, recording.gnss.timeS[0]]).toEqual([2305, 5 * 86400 - 1 + 100 + 18]);
    expect([...recording.gnss.velNedMps.subarray(0, 2)]).toEqual([expect.closeTo(0), 2]);
  });

  test("sea-level heights move to the ellipsoid", async () => {
    const named = await read(csv(track, "t,lat,lon,alt_msl"));
    const given = await read(csv(track, "t,lat,lon,height"), { heightDatum: "sea-level" });
    // The geoid lies 22 m above the ellipsoid at Sydney.
    for (const { gnss } of [named, given]) expect(Math.abs(gnss.heightM[0] - 40.5 - 22)).toBeLessThan(1);
  });

  test("one table may hold both, with each fix held until the next", async () => {
    const recording = await read(
      csv(
        rows.map((row, i) => [...row, ...track[Math.floor(i / 10)].slice(1)]),
        `${HEADER},lat,lon,height`,
      ),
    );
    expectRows(recording, rows);
    expectTrack(recording);
    expect(recording.gnss.imuClockS[1]).toBe(0.1);
  });

  test("each option for columns finds its own file", async () => {
    const files = [
      fileOf(
        csv(
          track.map((row) => row.toReversed()),
          "",
        ),
        "a",
      ),
      fileOf(
        csv(
          rows.map((row) => [7, ...row]),
          "",
        ),
        "b",
      ),
    ];
    const recording = await read(files, {
      columns: "-,time,ax,ay,az,gx,gy,gz".split(","),
      gnssColumns: ["height", "lon", "lat", "time"],
    });
    expectRows(recording, rows);
    expectTrack(recording);
  });
});
