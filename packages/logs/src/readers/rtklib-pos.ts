/** RTKLIB's solution file. The last line of its header names the time scale and the columns. */
import { PlumblineError } from "@plumbline/contracts/errors";
import { GPS_EPOCH_UNIX_S, gpsTimeFromGpsCalendar, SECONDS_PER_WEEK } from "@plumbline/geodesy/gps-time";
import { DEG } from "@plumbline/geodesy/units";
import { add, matMul, matTransposeVec, matVec, transpose } from "@plumbline/geodesy/vectors";
import type { Mat3, Vec3 } from "@plumbline/geodesy/vectors";
import { ecefFromGeodetic, geodeticFromEcef, nedFromEcef } from "@plumbline/geodesy/wgs84";
import type { Geodetic } from "@plumbline/geodesy/wgs84";
import { GnssBuilder } from "../builders.ts";
import type { Fix, FixTime } from "../builders.ts";
import { damageWarnings } from "../parts.ts";
import type { HeightDatum, LogParts } from "../parts.ts";
import type { LogFile } from "../recording.ts";
import { forEachLine } from "../text.ts";
import { knownSigma } from "./fixes.ts";

const JST_AHEAD_OF_UTC_S = 9 * 3600;
/** From a fixed solution to precise point positioning. 0 is no solution and 7 dead reckoning. */
const VALID_QUALITY = { least: 1, most: 6 };

interface Layout {
  timeScale: string;
  /** Each column's place among the numbers after the time, by its name without the unit. */
  columns: Map<string, number>;
  width: number;
  sexagesimal: boolean;
}

const tokensOf = (text: string): string[] => text.split(/[\s,;]+/).filter(Boolean);

function layoutOf(text: string): Layout | undefined {
  const [timeScale, ...names] = tokensOf(text.slice(1));
  if (!/^(GPST|UTC|JST)$/.test(timeScale ?? "") || names.length < 3) return undefined;
  const columns = new Map<string, number>();
  let width = 0;
  for (const name of names) {
    columns.set(name.replace(/\(.*/, "").toLowerCase(), width);
    width += name.includes("(d'") ? 3 : 1;
  }
  return { timeScale, columns, width, sexagesimal: width > names.length };
}

/** Two tokens: a date and a time of day, or a week and its seconds. */
function timeOf(first: string, second: string, timeScale: string): FixTime | undefined {
  const [year, month, day] = first.split(/[/-]/).map(Number);
  const [hour, minute, seconds] = second.split(":").map(Number);
  const calendarS = second.includes(":")
    ? Date.UTC(year, month - 1, day, hour, minute) / 1000 + seconds
    : GPS_EPOCH_UNIX_S + Number(first) * SECONDS_PER_WEEK + Number(second);
  if (!Number.isFinite(calendarS)) return undefined;
  if (timeScale === "GPST") return gpsTimeFromGpsCalendar(calendarS);
  return { unixS: calendarS - (timeScale === "JST" ? JST_AHEAD_OF_UTC_S : 0) };
}

/** The sign is on the degrees, even where they are "-0". */
function fromSexagesimal([degrees, minutes, seconds]: number[]): number {
  const size = Math.abs(degrees) + minutes / 60 + seconds / 3600;
  return degrees < 0 || Object.is(degrees, -0) ? -size : size;
}

/** `% ref pos`, which is written in degrees, in degrees, minutes and seconds, or in ECEF. */
function baseOf(numbers: number[]): Geodetic | undefined {
  const [latDeg, lonDeg, heightM] =
    numbers.length === 7
      ? [fromSexagesimal(numbers), fromSexagesimal(numbers.slice(3)), numbers[6]]
      : numbers;
  if (!Number.isFinite(latDeg + lonDeg + heightM)) return undefined;
  if (Math.abs(latDeg) > 90 || Math.abs(lonDeg) > 360) return geodeticFromEcef(numbers);
  return { latRad: latDeg * DEG, lonRad: lonDeg * DEG, heightM };
}

const inDegrees = ({ latRad, lonRad, heightM }: Geodetic): Omit<Fix, "time"> => ({
  latDeg: latRad / DEG,
  lonDeg: lonRad / DEG,
  heightM,
});

function ecefFix(value: (name: string) => number): Omit<Fix, "time"> {
  const place = geodeticFromEcef(["x-ecef", "y-ecef", "z-ecef"].map(value));
  const rotation = nedFromEcef(place);
  const sigmas = (prefix: string): Vec3 => {
    // Covariances are written as signed roots.
    const [xx, yy, zz, xy, yz, zx] = ["x", "y", "z", "xy", "yz", "zx"]
      .map((axes) => value(prefix + axes))
      .map((root) => root * Math.abs(root) || 0);
    const covariance: Mat3 = [xx, xy, zx, xy, yy, yz, zx, yz, zz];
    const ned = matMul(matMul(rotation, covariance), transpose(rotation));
    return [knownSigma(Math.sqrt(ned[0])), knownSigma(Math.sqrt(ned[4])), knownSigma(Math.sqrt(ned[8]))];
  };
  return {
    ...inDegrees(place),
    velNedMps: matVec(rotation, ["vx", "vy", "vz"].map(value)),
    sigmaNedM: sigmas("sd"),
    sigmaVelNedMps: sigmas("sdv"),
  };
}

function fixOf(numbers: number[], layout: Layout, base: Geodetic | undefined): Omit<Fix, "time"> {
  const { columns } = layout;
  const value = (name: string): number => numbers[columns.get(name) ?? numbers.length] ?? NaN;
  if (columns.has("x-ecef")) return ecefFix(value);

  const sigmas = (prefix: string): Vec3 => [
    knownSigma(value(`${prefix}n`)),
    knownSigma(value(`${prefix}e`)),
    knownSigma(value(`${prefix}u`)),
  ];
  const motion = {
    velNedMps: [value("vn"), value("ve"), -value("vu")] satisfies Vec3,
    sigmaNedM: sigmas("sd"),
    sigmaVelNedMps: sigmas("sdv"),
  };
  if (columns.has("e-baseline")) {
    if (!base)
      throw new PlumblineError(
        "no-position",
        "The solution holds baselines, but its header does not give the base's position. Write it as latitude, longitude and height.",
      );
    const ned = [value("n-baseline"), value("e-baseline"), -value("u-baseline")];
    const ecef = add(ecefFromGeodetic(base), matTransposeVec(nedFromEcef(base), ned));
    return { ...inDegrees(geodeticFromEcef(ecef)), ...motion };
  }
  const angle = (name: string): number =>
    layout.sexagesimal ? fromSexagesimal(numbers.slice(columns.get(name))) : value(name);
  return { latDeg: angle("latitude"), lonDeg: angle("longitude"), heightM: value("height"), ...motion };
}

/** Positioning without Doppler writes a velocity of zero with a σ of zero. */
function withoutBlankVelocity(fix: Omit<Fix, "time">): Omit<Fix, "time"> {
  const blank = fix.velNedMps?.every((speed) => speed === 0) && fix.sigmaVelNedMps?.every(Number.isNaN);
  return blank ? { ...fix, velNedMps: undefined } : fix;
}

export function read(file: LogFile): LogParts {
  const builder = new GnssBuilder("0");
  let layout: Layout | undefined;
  let base: Geodetic | undefined;
  let datum: HeightDatum = "unknown";
  const damagedLines: number[] = [];

  const readHeader = (text: string): void => {
    layout = layoutOf(text) ?? layout;
    if (/^%\s*ref pos/.test(text)) base = baseOf(tokensOf(text.slice(text.indexOf(":") + 1)).map(Number));
    const [, ellipsoid, height] = /lat\/lon\/height=(\w+)\/(\w+)/.exec(text) ?? [];
    if (ellipsoid === "Tokyo")
      throw new PlumblineError(
        "unsupported-datum",
        `${file.name} is on the Tokyo datum, hundreds of metres from WGS-84. Write it on WGS84.`,
        { file: file.name },
      );
    if (height) datum = height === "geodetic" ? "sea-level" : "ellipsoid";
    if (layout && !layout.columns.has("latitude")) datum = "ellipsoid";
  };

  forEachLine(file.bytes, (text, line) => {
    if (text.startsWith("%")) return readHeader(text);
    const [first, second = "", ...rest] = tokensOf(text);
    if (!layout || first === undefined) return;
    const numbers = rest.map(Number);
    const time = timeOf(first, second, layout.timeScale);
    const fix = fixOf(numbers, layout, base);
    const garbled = rest
      .slice(0, layout.width)
      .some((token, i) => Number.isNaN(numbers[i]) && !/nan|inf/i.test(token));
    if (
      !time ||
      garbled ||
      numbers.length < layout.width ||
      !Number.isFinite(fix.latDeg + fix.lonDeg + fix.heightM)
    ) {
      damagedLines.push(line);
      return;
    }
    const quality = numbers[layout.columns.get("q") ?? numbers.length] ?? VALID_QUALITY.least;
    if (quality >= VALID_QUALITY.least && quality <= VALID_QUALITY.most)
      builder.add({ time, ...withoutBlankVelocity(fix) });
  });

  const message = `The fixes' times are ${layout?.timeScale ?? "GPST"}, as the header says.`;
  return {
    gnss: [builder.finish(datum, { assumptions: [{ topic: "clock", origin: "file", message }] })],
    warnings: damageWarnings(file, damagedLines.length, "row", damagedLines[0]),
  };
}
