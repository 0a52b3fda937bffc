/** One log, written as each of the table-like formats would write it. */
import { csv, DEG, G, handLog, scaled } from "./logs.ts";

export const rows = handLog({ seconds: 8 });
export const START_S = 1700000000;
export const counts = scaled(rows, 16384 / G, 131 / DEG, (value) => Math.round(value) + 0);

const nanos = (time) => BigInt(START_S) * 10n ** 9n + BigInt(Math.round(time * 1e9));
const clock = (time) => new Date(Math.round(1000 * (START_S + time))).toISOString().slice(11, 23);
const xyz = (pattern, separator = ",") =>
  [..."xyz"].map((axis) => pattern.replace("#", axis).replace("@", axis.toUpperCase())).join(separator);
const lines = (some, print) => `${some.map(print).join("\r\n")}\r\n`;
const sentence = (body) =>
  `$${body}*${[...Buffer.from(body)]
    .reduce((a, b) => a ^ b)
    .toString(16)
    .padStart(2, "0")}`;
export const fixAt = (time) => [48.1 + 1e-5 * Math.floor(time), 11.5, 560];

export const euroc = csv(
  rows.map(([t, ...v]) => [nanos(t), ...v.slice(3), ...v.slice(0, 3)]),
  `#timestamp [ns],${xyz("w_RS_S_# [rad s^-1]")},${xyz("a_RS_S_# [m s^-2]")}`,
);

export const xsens = csv(
  rows.map(([, ...v], i) => [(65500 + i) % 65536, "", ...v, ""]),
  `// Update Rate: 100.0Hz\nPacketCounter\tSampleTimeFine\t${xyz("Acc_@", "\t")}\t${xyz("Gyr_@", "\t")}`,
  "\t",
);

export const vectornav = lines(rows, ([, ...v]) =>
  sentence(`VNYMR,+010.0,-001.0,+000.5,+0.2,+0.1,+0.4,${v.join()}`),
);

export const rostopic = csv(
  rows.map(([t, ...v], i) => [nanos(t + 0.3), i, nanos(t), "imu_link", ...v.slice(3), 0, ...v.slice(0, 3)]),
  `%time,field.header.seq,field.header.stamp,field.header.frame_id,${xyz("field.angular_velocity.#")},field.angular_velocity_covariance0,${xyz("field.linear_acceleration.#")}`,
);

export const artemis = csv(
  scaled(rows, 1000 / G, 1 / DEG).map(([t, ...v]) => {
    const [lat, lon, height] = fixAt(t);
    const gps = [
      "11/14/2023",
      clock(Math.floor(t) + 60),
      Math.round(lat * 1e7),
      lon * 1e7,
      height * 1000,
      9,
      t < 1 ? 0 : 3,
    ];
    return ["11/14/2023", clock(t).slice(0, -1), ...v, 31.5, ...gps, 99.7, ""];
  }),
  `rtcDate,rtcTime,${xyz("a@")},${xyz("g@")},imu_degC,gps_Date,gps_Time,gps_Lat,gps_Long,gps_Alt,gps_SIV,gps_FixType,output_Hz,`,
);

export const gnsslogger =
  `# UncalAccel,utcTimeMillis,elapsedRealtimeNanos,${xyz("UncalAccel@Mps2")}\n# UncalGyro,utcTimeMillis,elapsedRealtimeNanos,${xyz("UncalGyro@RadPerSec")}\n` +
  lines(rows, ([t, ...v]) =>
    ["UncalAccel", "UncalGyro"]
      .map((type, i) => [type, 1000 * (START_S + t), Math.round(1e9 * t), ...v.slice(3 * i, 3 * i + 3)])
      .join("\n"),
  );

const CHATTER = "Initializing I2C devices...\r\nMPU6050 connection successful, address 0x68\r\n";
export const serial = {
  tabs:
    CHATTER + lines(counts, ([, ...v], i) => `${i === 40 ? "FIFO overflow!\r\n" : ""}a/g:\t${v.join("\t")}`),
  labels:
    CHATTER +
    lines(
      counts,
      ([, ...v]) =>
        `AcX = ${v[0]} | AcY = ${v[1]} | AcZ = ${v[2]} | Tmp = 24.53 | GyX = ${v[3]} | GyY = ${v[4]} | GyZ = ${v[5]}`,
    ),
  stamped: lines(counts, ([t, ...v]) => `${clock(t)} -> ${v.join(", ")}`),
  paragraphs:
    CHATTER +
    lines(
      rows,
      ([, ...v]) =>
        `Acceleration X: ${v[0]}, Y: ${v[1]}, Z: ${v[2]} m/s^2\r\nRotation X: ${v[3]}, Y: ${v[4]}, Z: ${v[5]} rad/s\r\nTemperature: 24.10 degC\r\n`,
    ),
  groups: lines(
    scaled(rows, 1 / G, 1 / DEG),
    ([, ...v]) => `Gyro (dps): ${v.slice(3).join(", ")}  Accel (g): ${v.slice(0, 3).join(", ")}`,
  ),
  tuples: lines(rows, (row) => `(${row.join(", ")})`),
  json: lines(rows, ([t, ax, ay, az, gx, gy, gz]) => JSON.stringify({ t, ax, ay, az, gx, gy, gz })),
};

const phyphoxTable = (first, heading) =>
  csv(
    rows.map((row) =>
      [row[0], ...row.slice(first, first + 3)].map((value) => value.toExponential(9).toUpperCase()),
    ),
    `"Time (s)",${xyz(`"${heading}"`)}`,
  );
export const phyphox = {
  "Accelerometer.csv": phyphoxTable(1, "Acceleration # (m/s^2)"),
  "Gyroscope.csv": phyphoxTable(4, "@ (rad/s)"),
  "Linear Acceleration.csv": phyphoxTable(4, "@ (m/s^2)"),
  "Magnetometer.csv": phyphoxTable(1, "@ (µT)"),
  "Location.csv": csv(
    [0, 1, 2].map((t) => [t, ...fixAt(t), -1, "NaN", 3, 5]),
    '"Time (s)","Latitude (°)","Longitude (°)","Height (m)","Velocity (m/s)","Direction (°)","Horizontal Accuracy (m)","Vertical Accuracy (°)"',
  ),
  "meta/device.csv": '"property","value"\n"version","1.1.16"\n',
  "meta/time.csv": `"event","experiment time","system time","system time text"\n"START",0.0E0,${START_S}.000,"x"\n`,
};

const sensorLoggerTable = (valuesOf) =>
  csv(
    rows.map((row) => [nanos(row[0]), row[0], ...valuesOf(row).reverse()]),
    "time,seconds_elapsed,z,y,x",
  );
/** As an iPhone writes it. */
export const sensorLogger = {
  "Accelerometer.csv": sensorLoggerTable(() => [-0.01, 0.02, 0.03]),
  "Gravity.csv": sensorLoggerTable((row) => [0.01 - row[1], -0.02 - row[2], -0.03 - row[3]]),
  "AccelerometerUncalibrated.csv": sensorLoggerTable((row) => row.slice(1, 4).map((value) => -value / G)),
  "Gyroscope.csv": sensorLoggerTable((row) => row.slice(4)),
  "Magnetometer.csv": sensorLoggerTable(() => [20.5, 1.5, 44.5]),
  "Location.csv": csv(
    [0, 1, 2].map((t) => [nanos(t), t, 4, -1, ...fixAt(t).reverse()]),
    "time,seconds_elapsed,horizontalAccuracy,speed,altitude,longitude,latitude",
  ),
  "Annotation.csv": "",
  "Metadata.csv": "version,device name,platform,standardisation\n3,iPhone,ios,false",
};
