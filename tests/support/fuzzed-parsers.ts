/** For each parser, a sound input that is as small as can be, and what must hold for whatever it reads. */
import { ok } from "node:assert/strict";
import { correctedImu } from "@plumbline/calibration/apply";
import { parseCalibration } from "@plumbline/calibration/parse";
import { PlumblineError } from "@plumbline/contracts/errors";
import { BaudSearch } from "@plumbline/guide/baud";
import { Follower } from "@plumbline/guide/follower";
import { Received } from "@plumbline/guide/received";
import { readEvents } from "@plumbline/logs/events";
import { recordingFromSamples } from "@plumbline/logs/imu";
import { ExpansionBudget } from "@plumbline/logs/limits";
import { FORMATS } from "@plumbline/logs/readers/index";
import { writeDataFlash, writeUlog } from "@plumbline/logs/readers/testing/autopilots";
import { BOOT_S, joined, pack, SMALL_LOG } from "@plumbline/logs/readers/testing/log";
import { ubxFrame } from "@plumbline/logs/readers/testing/receivers";
import { unixOf, writeBag } from "@plumbline/logs/readers/testing/ros";
import { readSoundly } from "@plumbline/logs/testing/fuzz";
import { array, compressed, mat, struct, words, xlsx } from "@plumbline/logs/testing/workbooks";
import { unmat } from "@plumbline/logs/workbooks/mat";
import { unworkbook } from "@plumbline/logs/workbooks/xlsx";
import { unzipSync, zipSync } from "fflate";

const series = (count, row) => Array.from({ length: count }, (_, i) => row(i));
const table = (header, rows, separator = ",") =>
  `${[header, ...rows.map((row) => row.join(separator))].join("\n")}\n`;
const rows = series(6, (i) => [i / 10, (i % 3) / 10, 0.2, 9.8 + (i % 2) / 10, 0.01, (i % 3) / 50, 0.02]);
const log = { samples: SMALL_LOG.samples.slice(0, 3), fixes: SMALL_LOG.fixes.slice(0, 1) };
const xyz = (x) => ({ x, y: 0, z: 0, w: 1 });

const topic = (name, fields, letters, values) => ({
  topic: name,
  fields,
  letters,
  rows: series(3, (i) => [BOOT_S + i / 100, ...values]),
});

const UNKNOWN = new PlumblineError("unknown-format", "Another parser's");

/** Nine inputs in ten stop at the parser's own end, since what follows it is shared, and takes longer. */
const mostlyBy =
  (parse, name = "log") =>
  (bytes, run) =>
    run % 10 === 0 ? readSoundly(name)(bytes, run / 10) : parse({ name, bytes });

const readerOf = (format, name?) =>
  mostlyBy(async (file) => {
    const { recognizes, load } = FORMATS.find((one) => one.name === format);
    if (!recognizes({ ...file, files: [file], head: file.bytes.toString("latin1") })) throw UNKNOWN;
    await (await load()).read(file, { options: {}, files: [file] });
  }, name);
const matReader = mostlyBy((file) => unmat(file, new ExpansionBudget()));

/** Each run takes another of these tables' headers. */
const under = (headers) => (bytes, run) =>
  readSoundly()(joined(`time,${headers[run % headers.length]}\n`, bytes), run);

/** Damage goes behind the checksums, or nothing would reach the parser. */
const inUbxFrames = (bytes, run) =>
  readerOf("ubx")(
    joined(
      ...series(4, (i) => ubxFrame(0x1002, bytes.subarray(16 * i, 16 * i + 16))),
      ubxFrame(0x0d03, bytes.subarray(64, 92)),
      ubxFrame(0x0d03, bytes.subarray(92)),
    ),
    run,
  );

const book = unzipSync(xlsx({ A: "" }));
/** Each line is a cell's address, type and value. Damaged XML would only be refused. */
function inWorkbook(bytes, run) {
  const cells = bytes
    .toString("latin1")
    .split("\n")
    .map((line) => line.split(","));
  const xml = cells.map(([at, type, value]) => `<c r="${at}" t="${type}"><v>${value}</v></c>`);
  const sheet = `<worksheet><sheetData><row r="1">${xml.slice(0, 2).join("")}</row><row r="2">${xml.slice(2).join("")}</row></sheetData></worksheet>`;
  const files = { ...book, "xl/worksheets/sheet0.xml": Buffer.from(sheet) };
  const entries = Object.entries(files).map(([name, bytes]) => ({ name, bytes }));
  return run % 10 === 0
    ? readSoundly()(zipSync(files, { level: 0 }), run / 10)
    : unworkbook(entries[0], entries, new ExpansionBudget());
}

const serial = table(
  "hello",
  series(12, (i) => [`a:${i % 5}`, 2 * (i % 3), `${9 + (i % 4)}e0`]),
  " ",
);
const sent = Float64Array.from(series(12, (i) => [i % 5, 2 * (i % 3), 9 + (i % 4)]).flat());
function followPort(bytes, run) {
  const [search, received, half] = [new BaudSearch(), new Received(), bytes.length >> 1];
  for (const [i, piece] of [bytes.subarray(0, half), bytes.subarray(half)].entries()) {
    const passed = search.take(piece, i * (run % 900));
    if (passed !== "retune") received.add(passed);
  }
  received.add(search.rest());
  const lines = received.lastLines();
  const follower = Follower.learn(run % 2 ? lines : serial.split("\n"), [sent]);
  for (const line of lines) ok(follower?.read(line)?.every(Number.isFinite) ?? true, "a sample");
}

const errors = { bias: [0.1, 0, 0], matrix: series(3, () => [0, 0, 0.01]) };
const calibration = {
  format: "plumbline.calibration/1",
  accel: errors,
  gyro: errors,
  mag: errors,
  thermal: {
    referenceC: 25,
    rangeC: [0, 50],
    terms: ["accelScale", "gyroBias"].map((group) => ({
      group,
      factor: "temperature",
      power: 2,
      value: [1e-5, 0, 0],
    })),
  },
};
const warm = {
  ...recordingFromSamples(
    ...[[0, 1], sent.subarray(0, 6), sent.subarray(6, 12)].map((values) => Float64Array.from(values)),
  ).imu,
  temperatureC: Float64Array.of(20, 60),
};
/** Its numbers are damaged more often than its brackets, which only `JSON.parse` would see. */
function applyCalibration(bytes) {
  const numbers = bytes.toString().split(",");
  const document = JSON.parse(JSON.stringify(calibration), (_, value) => {
    const text = typeof value === "number" ? numbers.shift() : undefined;
    return text === undefined ? value : Number.isNaN(+text) ? (text === "null" ? null : value) : +text;
  });
  const { accel, gyro } = correctedImu(warm, parseCalibration(document)).imu;
  ok([...accel.xyz, ...gyro.xyz].every(Number.isFinite), "the corrected samples");
}

export const FUZZED_PARSERS = {
  "further streams and odd fixes in a table": [
    "125958,4807.1,1130.5,66\n125959,4807.11,1130.5,67\n130000,4807.12,1130.5,69\n",
    under([
      "mx,my,mz",
      "ticks_left,ticks_right,temp",
      "baro_alt,speed,p [hPa]",
      "lat,lon,speed",
      "lat,lon,alt",
    ]),
  ],
  SensorLog: [
    table(
      ["Timestamp_sinceReboot", "AccelerationX", "AccelerationY", "AccelerationZ"]
        .map((name) => `accelerometer${name}`)
        .join(),
      rows.map((row) => row.slice(0, 4)),
    ),
    readerOf("sensorlog"),
  ],
  "PX4's CSV": [
    table(
      "timestamp,lat,lon,alt_ellipsoid,s_variance_m_s",
      series(2, (i) => [i * 1e6, 48e7 + i, 11e7, 8000, 0.3]),
    ),
    readerOf("px4-csv", "log_vehicle_gps_position_0.csv"),
  ],
  MATLAB: [
    mat(
      struct("imu", { t: rows.map(([time]) => [time]), acc: rows.map((row) => row.slice(1, 4)) }),
      compressed(array("Fs", [[10]])),
      struct("log", ...series(5, (i) => ({ t: [[i]], mag: [[20, -5, 43]] }))),
    ),
    matReader,
  ],
  "Mission Planner's MATLAB": [
    mat(
      words("MAG_label", ["LineNo", "TimeMS", "MagX", "MagY", "MagZ"]),
      array(
        "MAG",
        series(3, (i) => [i, 100 * i, 200, -50, 430]),
      ),
    ),
    matReader,
  ],
  Excel: ["A1,str,time\nB1,str,temp\nA2,d,2024-01-02\nB2,n,21.5", inWorkbook],
  TUM: [
    table(
      "# lat=48 lon=11 height=500 time=100 gpsWeek=2300 clockRate=0",
      series(4, (i) => [i, i, 2, 3, 0, 0.6, 0, 0.8]),
      " ",
    ),
    readerOf("tum", "log.tum"),
  ],
  SBET: [
    joined(...series(4, (i) => pack("d".repeat(17), 100 + i, 0.8, 0.2, 500, ...series(13, (k) => k / 20)))),
    readerOf("sbet"),
  ],
  "table of events": [
    table(
      "name;time [ms];note",
      series(4, (i) => ["a.jpg", `10000${i},25`, '"x;y"']),
      ";",
    ),
    async (bytes) => {
      const { stamps, headings, cells } = await readEvents({ name: "events", bytes });
      ok(
        stamps.length === cells.length && cells.every(({ length }) => length === headings.length),
        "the cells",
      );
    },
  ],
  "DataFlash's streams": [
    writeDataFlash(log, {
      more: {
        layouts: {
          MAG: ["QBhhhB", "TimeUS,I,MagX,MagY,MagZ,Health"],
          BARO: ["QBf", "TimeUS,I,Press"],
          WENC: ["Qff", "TimeUS,Dist0,Dist1"],
          CAM: ["QH", "TimeUS,Img"],
        },
        rows: series(3, (i) => (BOOT_S + i / 100) * 1e6).flatMap((us, i) => [
          ["MAG", us, 0, 200, -50, 430, 1],
          ["BARO", us, 0, 95000],
          ["WENC", us, i, i],
          ["CAM", us, i],
        ]),
      },
    }),
    readerOf("dataflash"),
  ],
  "ULog's streams": [
    writeUlog(log, {
      parameters: { CAL_ACC0_ID: 11, CAL_GYRO0_ID: 12, MAV_TYPE: 11 },
      more: [
        topic("vehicle_magnetometer", "float[3] magnetometer_ga", "fff", [0.2, -0.05, 0.43]),
        topic("sensor_baro", "float pressure", "f", [950]),
        topic("camera_capture", "uint32_t seq", "I", [4]),
      ],
    }),
    readerOf("ulog"),
  ],
  "UBX's wheels and time marks": [
    joined(
      ...series(4, (i) => pack("IHHII", 100 * i, 2 << 11, 0, 10 * 2 ** 24 + 5 * i, 11 * 2 ** 24 + 900)),
      ...series(2, (i) => pack("BBHHHIIIII", 0, 0xd4, i, 2300, 2300, 1010 + i, 0, 1000 + i, 500, 20)),
    ),
    inUbxFrames,
  ],
  "ROS's streams": [
    writeBag(
      log.samples.map((sample) => ({
        topic: "/wheel",
        type: "geometry_msgs/Twist",
        recordS: unixOf(sample),
        value: { linear: xyz(1), angular: xyz(0) },
      })),
      { indexed: false },
    ),
    readerOf("rosbag"),
  ],
  "a serial port's lines": [serial, followPort],
  "a calibration's curve and compass": [
    JSON.stringify(calibration)
      .match(/(?<=[:[,])[-\d.e]+/g)
      .join(),
    applyCalibration,
  ],
};
