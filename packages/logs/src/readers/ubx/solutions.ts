/** The receiver's own fixes. */
import type { Warning } from "@plumbline/contracts/common";
import { gpsTimeFromUnix, SECONDS_PER_WEEK } from "@plumbline/geodesy/gps-time";
import { DEG } from "@plumbline/geodesy/units";
import { matVec } from "@plumbline/geodesy/vectors";
import { geodeticFromEcef, nedFromEcef } from "@plumbline/geodesy/wgs84";
import { GnssBuilder } from "../../builders.ts";
import type { Fix } from "../../builders.ts";
import type { GnssPart } from "../../parts.ts";
import { knownSigma, sigmaNed, sigmaVelocity } from "../fixes.ts";

const FIX_TYPE = { threeD: 3, withDeadReckoning: 4 };
const FIX_OK = 1;

function pvtFix(pvt: DataView): Fix {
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

function solFix(sol: DataView): Fix {
  const hundredths = (at: number): number => sol.getInt32(at, true) / 100;
  const place = geodeticFromEcef([12, 16, 20].map(hundredths));
  const eachAxisM = knownSigma(hundredths(24)) / Math.sqrt(3);
  return {
    time: { week: sol.getInt16(8, true), secondsOfWeek: sol.getUint32(0, true) / 1000 },
    latDeg: place.latRad / DEG,
    lonDeg: place.lonRad / DEG,
    heightM: place.heightM,
    sigmaNedM: [eachAxisM, eachAxisM, eachAxisM],
    velNedMps: matVec(nedFromEcef(place), [28, 32, 36].map(hundredths)),
    sigmaVelNedMps: sigmaVelocity(hundredths(40)),
  };
}

/** NAV-SOL is what receivers before generation 7 have. In both, the flags follow the fix's type. */
const MESSAGES = {
  "NAV-PVT": { leastBytes: 84, typeAt: 20, fixOf: pvtFix },
  "NAV-SOL": { leastBytes: 52, typeAt: 10, fixOf: solFix },
};

function fusedWarnings(fused: number, fixes: number): Warning[] {
  const message = `${fused} of the ${fixes} fixes are the receiver's own blend of GNSS and its IMU, so they are not independent of that IMU.`;
  return fused > 0 ? [{ code: "fused-fixes", message }] : [];
}

export class Solutions {
  /** With a fix or without. */
  messages = 0;
  private fused = 0;
  private readonly builder = new GnssBuilder("0");

  constructor(private readonly kind: keyof typeof MESSAGES) {}

  /** True if it held a valid fix. */
  add(payload: DataView): boolean {
    const { leastBytes, typeAt, fixOf } = MESSAGES[this.kind];
    if (payload.byteLength < leastBytes) return false;
    this.messages++;
    const type = payload.getUint8(typeAt + 1) & FIX_OK ? payload.getUint8(typeAt) : 0;
    if (type !== FIX_TYPE.threeD && type !== FIX_TYPE.withDeadReckoning) return false;
    if (type === FIX_TYPE.withDeadReckoning) this.fused++;
    this.builder.add(fixOf(payload));
    return true;
  }

  /** `imuClockS` is the latest IMU time before each fix in the file. */
  finish(imuClockS: Float64Array | null = null): GnssPart {
    const message =
      "Each fix is placed on the IMU's clock by its order in the file, to about a tenth of a second.";
    return this.builder.finish("ellipsoid", {
      imuClockS,
      bothHeights: this.kind === "NAV-PVT",
      assumptions: imuClockS ? [{ topic: "clock", origin: "inferred", message }] : [],
      warnings: fusedWarnings(this.fused, this.builder.fixes),
    });
  }
}
