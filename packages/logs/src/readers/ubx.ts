/** u-blox binary logs, which often hold NMEA sentences too. */
import type { Warning } from "@plumbline/contracts/common";
import { gpsTimeFromUnix, SECONDS_PER_WEEK } from "@plumbline/geodesy/gps-time";
import { GnssBuilder } from "../builders.ts";
import type { Fix } from "../builders.ts";
import { damageWarnings } from "../parts.ts";
import type { LogParts } from "../parts.ts";
import { UbxRaw } from "../raw/ubx-raw.ts";
import type { LogFile } from "../recording.ts";
import { sigmaNed, sigmaVelocity } from "./fixes.ts";
import { read as readNmea } from "./nmea.ts";
import { forEachFrame } from "./ubx/frames.ts";
import { measStream, rawStream } from "./ubx/sensors.ts";

const NAV_PVT = 0x0107;
const RXM_SFRBX = 0x0213;
const RXM_RAWX = 0x0215;
const ESF_MEAS = 0x1002;
const ESF_RAW = 0x1003;
/** Generation 7's; later ones add eight bytes. */
const SHORTEST_PVT_BYTES = 84;
const FIX_TYPE = { threeD: 3, withDeadReckoning: 4 };

const fixTypeOf = (pvt: DataView): number => (pvt.getUint8(21) & 1 ? pvt.getUint8(20) : 0);

function fixOf(pvt: DataView): Fix {
  const thousandths = (at: number): number => pvt.getInt32(at, true) / 1000;
  const [month, day, hour, minute, second] = [6, 7, 8, 9, 10].map((at) => pvt.getUint8(at));
  // The calendar is UTC and may lack the latest leap seconds, so it only picks the week.
  const near = gpsTimeFromUnix(Date.UTC(pvt.getUint16(4, true), month - 1, day, hour, minute, second) / 1000);
  const secondsOfWeek = thousandths(0);
  const week = near.week + Math.round((near.secondsOfWeek - secondsOfWeek) / SECONDS_PER_WEEK);
  return {
    time: { week, secondsOfWeek },
    lonDeg: pvt.getInt32(24, true) / 1e7,
    latDeg: pvt.getInt32(28, true) / 1e7,
    heightM: thousandths(32),
    sigmaNedM: sigmaNed(thousandths(40), thousandths(44)),
    velNedMps: [thousandths(48), thousandths(52), thousandths(56)],
    sigmaVelNedMps: sigmaVelocity(thousandths(68)),
  };
}

function fusedWarnings(fused: number, fixes: number): Warning[] {
  const message = `${fused} of the ${fixes} fixes are the receiver's own blend of GNSS and its IMU, so they are not independent of that IMU.`;
  return fused > 0 ? [{ code: "fused-fixes", message }] : [];
}

export function read(file: LogFile): LogParts {
  const fixes = new GnssBuilder("0");
  const [raw, meas] = [rawStream(), measStream()];
  const ranges = new UbxRaw();
  let malformed = 0;
  let solutions = 0;
  let fused = 0;
  const broken = forEachFrame(file.bytes, (message, payload) => {
    if (message === RXM_RAWX && !ranges.addMeasurements(payload)) malformed++;
    if (message === RXM_SFRBX && !ranges.addNavigationMessage(payload)) malformed++;
    if (message === ESF_RAW) raw.add(payload);
    if (message === ESF_MEAS) meas.add(payload);
    if (message !== NAV_PVT || payload.byteLength < SHORTEST_PVT_BYTES) return;
    solutions++;
    const type = fixTypeOf(payload);
    if (type !== FIX_TYPE.threeD && type !== FIX_TYPE.withDeadReckoning) return;
    if (type === FIX_TYPE.withDeadReckoning) fused++;
    fixes.add(fixOf(payload));
    raw.mark();
    meas.mark();
  });

  // Both kinds of message hold the same sensor, and are on one clock. The raw one is faster, so it comes first.
  const streams = [raw.finish(), meas.finish()].filter(({ parts }) => parts.length > 0);
  const imus = streams.flatMap(({ parts }) => parts);
  const warnings = damageWarnings(file, broken + malformed, "UBX frame");
  const rawGnss = ranges.finish();
  if (solutions === 0) {
    const nmea = readNmea(file);
    const format = nmea.gnss && imus.length === 0 && !rawGnss ? "nmea" : "ubx";
    return { ...nmea, format, imus, raw: rawGnss, warnings: [...warnings, ...(nmea.warnings ?? [])] };
  }
  const imuClockS = streams.find(({ marksS }) => marksS.some(Number.isFinite))?.marksS ?? null;
  const message =
    "Each fix is placed on the IMU's clock by its order in the file, to about a tenth of a second.";
  const part = fixes.finish("ellipsoid", {
    imuClockS,
    assumptions: imuClockS ? [{ topic: "clock", origin: "inferred", message }] : [],
    warnings: fusedWarnings(fused, fixes.fixes),
  });
  return { imus, gnss: [part], raw: rawGnss, warnings };
}
