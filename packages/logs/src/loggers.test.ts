/** What ordinary loggers do to their stamps, counts and fixes. */
import { DEG } from "@plumbline/geodesy";
import { describe, expect, test } from "vitest";
import { inspect } from "./inspect.ts";
import { assumed, expectNear } from "./readers/testing/read.ts";
import { codes, csv, expectRows, fileOf, G, handLog, read, scaled } from "./testing/logs.ts";

const NAMES = "time,ax,ay,az,gx,gy,gz";
const series = (count, row) => Array.from({ length: count }, (_, i) => row(i));

/** A circle of 200 m at 10 m/s. */
const drive = (t) => ({
  lat: 48 + (200 * Math.sin(t / 20)) / 111_200,
  lon: 11 + (200 * (1 - Math.cos(t / 20))) / 74_400,
  course: t / 20 / DEG,
});
const fixes = (header, cells, count = 60) =>
  csv(
    series(count, (t) => cells(t, drive(t))),
    header,
  );
const expectVelocity = ({ gnss }, row, t) =>
  expectNear(
    gnss.velNedMps.subarray(3 * row, 3 * row + 2),
    [10 * Math.cos(t / 20), 10 * Math.sin(t / 20)],
    0.01,
  );

describe("stamps", () => {
  const still = handLog({ seconds: 12, turns: false });
  test.each([
    ["µs at 2 Hz", (i) => 2e14 + 505_000 * i, 0.505],
    ["whole seconds", (i) => i, 1],
    ["seconds at 0.1 Hz", (i) => 10.5 * i, 10.5],
  ])("in %s are told by the time that warming takes", async (_, stamp, stepS) => {
    const { imu } = await read(
      csv(
        still.map(([, ...rest], i) => [stamp(i), ...rest, -15 + i / 20]),
        `${NAMES},temp`,
      ),
    );
    expect(imu.timeS[1] - imu.timeS[0]).toBeCloseTo(stepS, 5);
  });

  test.each([
    [200, 300],
    [10, 60],
  ])("in runs of %i with %i s between keep their rate and their gaps", async (run, pauseS) => {
    const { imu } = inspect(
      await read(
        csv(
          still.map(([time, ...rest], i) => [(time + pauseS * Math.floor(i / run)).toFixed(2), ...rest]),
          NAMES,
        ),
      ),
    );
    expect([imu.rate, imu.gaps.count]).toEqual([100, still.length / run - 1]);
  });

  test("that --rate contradicts are warned of, unless it only settles their unit", async () => {
    const text = csv(handLog(), NAMES);
    expect(codes(await read(text, { rate: 50 }))).toEqual(["rate-contradicts-stamps"]);
    expect(codes(await read(text, { rate: 97 }))).toEqual(["rate-ignored"]);
    expect(codes(await read(text, { rate: 100_000 }))).toEqual([]);
  });

  test("of another sensor, in some of the rows, are not the IMU's", async () => {
    const rows = handLog();
    const text = csv(
      rows.map((row, i) => [i % 3 ? 5 + row[0] : "", ...row]),
      `heading_timestamp,${NAMES.replace("time", "sensor_timestamp")}`,
    );
    expectRows(await read(text), rows);
  });

  test("that hold hours, minutes and seconds in one number run on over the minute", async () => {
    const { gnss } = await read(
      fixes("time,lat,lon", (t, { lat, lon }) => [t < 30 ? 125930 + t : 130000 + t - 30, lat, lon]),
    );
    expect([gnss.timeS[0], gnss.timeS[59]]).toEqual([46770, 46829]);
  });
});

describe("an IMU's columns", () => {
  const rows = handLog({ seconds: 8 });
  test("get back the sign of counts that were printed as unsigned", async () => {
    const counts = scaled(rows, 16384 / G, 131 / DEG, (count) => Math.round(count) || 0);
    const recording = await read(
      csv(
        scaled(counts, 1, 1, (count) => count & 0xffff),
        NAMES,
      ),
    );
    expectRows(recording, counts);
    expect(assumed(recording)).toContain("printed as unsigned");
  });

  test("are found after an unnamed temperature", async () => {
    const still = handLog({ turns: false });
    const text = csv(
      scaled(still, 1 / G, 1 / DEG).map(([, ...rest], i) => [13 + (i % 5) / 50, ...rest]),
      "",
    );
    expectRows(await read(text, { rate: 100 }), still);
  });

  test("are not a phone's gravity, though that is called g", async () => {
    const text = csv(
      rows.map((row) => [...row.slice(0, 4), ...row.slice(1)]),
      "time,accX,accY,accZ,gX,gY,gZ,gyrX,gyrY,gyrZ",
    );
    expectRows(await read(text), rows);
  });

  test("are an accelerometer's where each row is another pose", async () => {
    const poses = series(30, (i) => [
      Math.sin(i) * Math.cos(7 * i),
      Math.sin(i) * Math.sin(7 * i),
      Math.cos(i),
    ]);
    const recording = await read(csv(poses, ""));
    expect([recording.imu.accel.fileUnit, recording.imu.gyro]).toEqual(["g", null]);
    expect(inspect(recording).calibration.ready).toBe(true);
  });

  test("may be a compass's, by the file's name or else with a warning", async () => {
    const text = csv(
      series(60, (i) => [34.3 + (i % 7), 44.1 - (i % 5), 420.3 + (i % 3), 5000 + 40 * i]),
      "x,y,z,t",
    );
    expect((await read([fileOf(text, "data_mag.txt")])).streams.mag.values[2]).toBe(420.3);
    expect(codes(await read(text))).toContain("assumed-columns");
  });

  test.each([0, 500])(
    "that are a track from %i m are not taken for a sensor without a warning",
    async (start) => {
      const track = series(200, (i) => [i / 10, start + 4.1 * i, 30 * Math.sin(i / 20), 0.5]);
      expect(codes(await read(csv(track, "time,x,y,z")))).toContain("assumed-columns");
    },
  );

  test("with gravity come before those without, and Core Motion's are put together", async () => {
    const linear = (row) => [Math.sin(9 * row[0]), 0.1, 0.01];
    expectRows(
      await read(
        csv(
          rows.map((row) => [...linear(row), ...row]),
          "ax,ay,az,time,accel_x,accel_y,accel_z,gx,gy,gz",
        ),
      ),
      rows,
    );
    const ios = rows.map(([time, x, y, z, ...gyro]) => [
      time,
      0.01,
      0,
      0,
      ...gyro,
      -x / G - 0.01,
      -y / G,
      -z / G,
    ]);
    const triad = (name) => [..."xyz"].map((axis) => `${name}.${axis}`);
    expectRows(
      await read(
        csv(ios, ["time", ...["userAcceleration", "rotationRate", "gravity"].flatMap(triad)].join()),
      ),
      rows,
    );
  });
});

describe("fixes", () => {
  const HEADER = "time,lat,lon,speed,course";
  test.each([
    ["km/h", 3.6],
    ["knots", 1.94384],
    ["mph", 2.23694],
    ["cm/s", 100],
  ])("have a speed in %s with no label put right", async (unit, factor) => {
    const recording = await read(
      fixes(HEADER, (t, { lat, lon, course }) => [t, lat, lon, 10 * factor, course]),
    );
    expectVelocity(recording, 30, 30);
    expect(assumed(recording)).toContain(`taken to be in ${unit}`);
  });

  test("lose velocities that point elsewhere than they move", async () => {
    const recording = await read(
      fixes(HEADER, (t, { lat, lon, course }) => [t, lat, lon, 10, (course + 180) % 360]),
    );
    expect([recording.gnss.velNedMps, codes(recording)]).toEqual([
      null,
      expect.arrayContaining(["velocity-mismatch"]),
    ]);
  });

  test("have no velocity or height where a phone fills one in", async () => {
    const fillers = { 20: [-1, -1], 25: [10, 0], 30: [0, 0], 35: [10, 999] };
    const recording = await read(
      fixes(`${HEADER},alt`, (t, { lat, lon, course }) => [
        t,
        lat,
        lon,
        ...(fillers[t] ?? [10, course]),
        t === 9 ? 0 : 500,
      ]),
    );
    expect(series(60, (t) => t).filter((t) => Number.isNaN(recording.gnss.velNedMps[3 * t]))).toEqual([
      20, 25, 30, 35,
    ]);
    expect(recording.gnss.heightM[9]).toBe(500);
  });

  const minutes = (deg) => 100 * Math.floor(deg) + 60 * (deg % 1);
  test.each([
    [
      "whole numbers and millimetres",
      "time,lat,lon,alt",
      ({ lat, lon }) => [Math.round(lat * 1e7), Math.round(lon * 1e7), 512_300],
    ],
    ["radians", "time,lat,lon,alt", ({ lat, lon }) => [lat * DEG, lon * DEG, 512.3]],
    ["degrees and minutes", "time,lat,lon,alt", ({ lat, lon }) => [minutes(lat), minutes(lon), 512.3]],
  ])("are read in %s", async (_, header, cells) => {
    const { gnss } = await read(fixes(header, (t, place) => [t, ...cells(drive(t + 0.5), place)]));
    expectNear(
      [gnss.latRad[7] / DEG, gnss.lonRad[7] / DEG, gnss.heightM[7]],
      [drive(7.5).lat, drive(7.5).lon, 512.3],
      1e-7,
    );
  });

  test("with no names have the longitude first, if it can be nothing else", async () => {
    const { gnss } = await read(fixes("", (t, { lat, lon }) => [t, lon - 130, lat, 50]));
    expect(gnss.latRad[7] / DEG).toBeCloseTo(drive(7).lat, 7);
  });

  test("that every IMU row repeats count once, also when their fields come one by one, and go on at rest", async () => {
    const imu = handLog({ seconds: 40, rate: 20 });
    const cells = (time, lateS) => {
      const t = Math.min(30, Math.max(0, Math.floor(time - lateS + 1e-6)));
      return { ...drive(t), speed: t < 30 ? 10 : 0 };
    };
    const text = csv(
      imu.map((row) => [
        ...row,
        cells(row[0], 0).lat,
        cells(row[0], 0.05).lon,
        cells(row[0], 0.1).speed,
        cells(row[0], 0.1).course,
      ]),
      `${NAMES},lat,lon,speed,course`,
    );
    const recording = await read(text);
    expectNear(
      recording.gnss.timeS,
      series(40, (t) => t),
      1e-6,
    );
    expect(recording.gnss.lonRad[12] / DEG).toBeCloseTo(drive(12).lon, 9);
    expectVelocity(recording, 12, 12);
  });

  test("that a faster logger repeats in a file of their own count once", async () => {
    const { gnss } = await read(
      fixes("time,lat,lon", (i) => [i / 5, drive(Math.floor(i / 5)).lat, drive(Math.floor(i / 5)).lon], 200),
    );
    expectNear(
      gnss.timeS,
      series(40, (t) => t),
      1e-9,
    );
  });
});

describe("folders of apps and tools", () => {
  const rows = handLog();
  test("Sensor Logger's has empty files, notes, a stale first fix and iOS's sign", async () => {
    const stamp = (t) => [`${1_700_000_000_000_000 + Math.round(t * 1e6)}000`, t];
    const triad = (at, factor) =>
      csv(
        rows.map((row) => [
          ...stamp(row[0]),
          ...row
            .slice(at, at + 3)
            .reverse()
            .map((value) => value * factor),
        ]),
        "time,seconds_elapsed,z,y,x",
      );
    const stale = (t) => [...stamp(t), 47, 10];
    const files = {
      "AccelerometerUncalibrated.csv": triad(1, -1),
      "Gyroscope.csv": triad(4, 1),
      "Magnetometer.csv": triad(1, 5),
      "Annotation.csv": "",
      "notes.txt": "Sunny.",
      "Metadata.csv": "version,device name,platform,standardisation\n3,iPhone,ios,false\n",
      "Location.csv": csv(
        [stale(-100), stale(0), ...series(40, (t) => [...stamp(t + 1), drive(t).lat, drive(t).lon])],
        "time,seconds_elapsed,latitude,longitude",
      ),
    };
    const recording = await read(Object.entries(files).map(([name, text]) => fileOf(text, name)));
    expectRows(recording, rows, 1.7e9);
    expect([recording.gnss.timeS.length, recording.streams.mag.fileUnit]).toEqual([40, "µT"]);
  });

  test("ulog2csv's has other topics that look like sensors and fixes", async () => {
    const us = (row) => [Math.round(row[0] * 1e6), ...row.slice(1)];
    const axes = (name) => [0, 1, 2].map((i) => `${name}[${i}]`);
    const gps = (t, { lat, lon }) => [
      t * 1e6,
      Math.round(lat * 1e7),
      Math.round(lon * 1e7),
      4000,
      8000,
      0.3,
      3,
    ];
    const recording = await read([
      fileOf(
        fixes("timestamp,lat,lon,alt", (t) => [t, 1, 2, 3]),
        "log_home_position_0.csv",
      ),
      fileOf(csv(rows.map(us), "timestamp,a,b,c,d,e,f"), "log_mission_result_0.csv"),
      fileOf(
        csv(rows.map(us), ["timestamp", ...axes("accelerometer_m_s2"), ...axes("gyro_rad")].join()),
        "log_sensor_combined_0.csv",
      ),
      fileOf(
        fixes("timestamp,lat,lon,alt,alt_ellipsoid,s_variance_m_s,fix_type", gps),
        "log_vehicle_gps_position_0.csv",
      ),
    ]);
    expectRows(recording, rows);
    expect([
      recording.format,
      recording.gnss.heightM[0],
      recording.gnss.imuClockS[2],
      codes(recording),
    ]).toEqual(["px4-csv", 8, 2, []]);
  });
});

test("heights above sea level are lifted once: phyphox's, GPX's, and ArduPilot's unless it was told otherwise", async () => {
  const ardupilot = (options, alt, und) =>
    `FMT, 129, 31, PARM, Nf, Name,Value\nFMT, 130, 51, GPS, BIHLLe, Status,GMS,GWk,Lat,Lng,Alt\nFMT, 131, 35, GPA, f, Und\nPARM, GPS_DRV_OPTIONS, ${options}\nGPS, 3, 1000, 2300, 50.78, 6.06, ${alt}\nGPA, ${und}\n`;
  const phyphox = (names, heights) =>
    csv(
      series(3, (t) => [t, 50.78, 6.06, ...heights]),
      `"Time (s)","Latitude (°)","Longitude (°)",${names}`,
    );
  for (const text of [
    ardupilot(16, 246.6, -46.6),
    ardupilot(0, 190, -56.6),
    ardupilot(16, 200, 0),
    phyphox('"Height (m)"', [200]),
    phyphox('"Altitude (m)","Altitude WGS84 (m)"', [190, 246.6]),
    '<gpx><trkpt lat="50.78" lon="6.06"><ele>200</ele><time>2024-01-01T00:00:00Z</time></trkpt></gpx>',
  ])
    expect((await read(text)).gnss.heightM[0], text).toBeCloseTo(246.6, 0);
});
