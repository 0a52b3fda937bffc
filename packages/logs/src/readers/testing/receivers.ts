/** Writers of UBX, NMEA, RTKLIB's .pos and GPX. */
import { DEG } from "@plumbline/geodesy";
import { SEPARATION_M } from "./autopilots.ts";
import { courseOf, GPS_WEEK, interleaved, joined, pack, secondsOfWeek, speedOf, WEEK_UNIX_S } from "./log.ts";

const isoTime = (fix) => new Date(Math.round((WEEK_UNIX_S + secondsOfWeek(fix)) * 1e3)).toISOString();

export function ubxFrame(message, payload) {
  const body = joined(pack("BBH", message >> 8, message & 0xff, payload.length), payload);
  const sums = body.reduce(([a, b], byte) => [(a + byte) % 256, (a + byte + b) % 256], [0, 0]);
  return joined("\xb5\x62", body, pack("BB", ...sums));
}

/** With ESF-RAW, whose 24-bit tag wraps within the log, or with ESF-MEAS. */
export function writeUbx(log, { raw = true } = {}) {
  const words = ({ accel, gyro }) =>
    [
      ...accel.map((value, axis) => [16 + axis, value * 1024]),
      ...gyro.map((value, axis) => [[14, 13, 5][axis], (value / DEG) * 4096]),
      [12, 4000],
    ].map(([type, value]) => pack("I", type * 2 ** 24 + (Math.round(value) & 0xffffff)));
  const sensors = (sample) => {
    const ms = sample.timeS * 1e3;
    if (!raw) return [ubxFrame(0x1002, joined(pack("IHH", ms, 7 << 11, 0), ...words(sample)))];
    const tag = pack(
      "I",
      Math.round(2 ** 24 - 30000 + (sample.timeS - log.samples[0].timeS) * 25500) % 2 ** 24,
    );
    return [ubxFrame(0x1003, joined(pack("I", ms), ...words(sample).flatMap((word) => [word, tag])))];
  };
  const pvt = (fix) => {
    const calendar = isoTime(fix).match(/\d+/g).slice(0, 6).map(Number);
    const mm = [
      fix.heightM,
      fix.heightM - SEPARATION_M,
      fix.sigmaNed[0] * Math.SQRT2,
      fix.sigmaNed[2],
      ...fix.velNed,
    ].map((m) => m * 1e3);
    const head = pack(
      "IHBBBBBBIiBBBBii",
      secondsOfWeek(fix) * 1e3,
      ...calendar,
      7,
      0,
      0,
      3,
      1,
      0,
      9,
      fix.lonDeg * 1e7,
      fix.latDeg * 1e7,
    );
    return [ubxFrame(0x0107, joined(head, pack("iiIIiii", ...mm), Buffer.alloc(32)))];
  };
  return Buffer.concat([joined("# Name: a receiver\n"), ...interleaved(log, sensors, pvt)]);
}

export function sentence(body) {
  const sum = Buffer.from(body).reduce((total, byte) => total ^ byte, 0);
  return `$${body}*${sum.toString(16).toUpperCase().padStart(2, "0")}\r\n`;
}

export function writeNmea({ fixes }) {
  const angle = (degrees, width, letters) => {
    const size = Math.abs(degrees);
    return `${(Math.floor(size) * 100 + (size % 1) * 60).toFixed(6).padStart(width + 7, "0")},${letters[+(degrees < 0)]}`;
  };
  const epoch = (fix) => {
    const [year, month, day, ...clock] = isoTime(fix).match(/[\d.]+/g);
    const [time, place] = [clock.join(""), `${angle(fix.latDeg, 4, "NS")},${angle(fix.lonDeg, 5, "EW")}`];
    return [
      `GNGGA,${time},${place},1,12,0.9,${(fix.heightM - SEPARATION_M).toFixed(3)},M,${SEPARATION_M},M,,`,
      `GNRMC,${time},A,${place},${((speedOf(fix) * 3600) / 1852).toFixed(3)},${courseOf(fix).toFixed(2)},${day}${month}${year.slice(2)},,,A`,
      `GNGST,${time},1,1,1,0,${fix.sigmaNed}`,
    ];
  };
  return joined(fixes.flatMap(epoch).map(sentence).join(""));
}

export function writePos({ fixes }) {
  const row = (fix) =>
    [
      GPS_WEEK,
      ...[
        secondsOfWeek(fix),
        fix.latDeg,
        fix.lonDeg,
        fix.heightM,
        1,
        ...fix.sigmaNed,
        fix.velNed[0],
        fix.velNed[1],
        -fix.velNed[2],
      ].map((value) => value.toFixed(9)),
    ].join(" ");
  return joined(
    "% (lat/lon/height=WGS84/ellipsoidal,Q=1:fix)\n",
    "%  GPST latitude(deg) longitude(deg) height(m) Q sdn(m) sde(m) sdu(m) vn(m/s) ve(m/s) vu(m/s)\n",
    ...fixes.map((fix) => `${row(fix)}\n`),
  );
}

export function writeGpx({ fixes }) {
  const point = (fix) =>
    `<trkpt lat="${fix.latDeg}" lon="${fix.lonDeg}"><ele>${fix.heightM - SEPARATION_M}</ele><time>${isoTime(fix)}</time><geoidheight>${SEPARATION_M}</geoidheight></trkpt>`;
  return joined(
    `<?xml version="1.0"?><gpx version="1.1"><trk><trkseg>${fixes.map(point).join("")}</trkseg></trk></gpx>`,
  );
}
