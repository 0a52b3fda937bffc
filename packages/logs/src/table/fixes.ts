/** The fixes in a table's rows. */
import { PlumblineError } from "@plumbline/contracts/errors";
import { SECONDS_PER_WEEK } from "@plumbline/geodesy/gps-time";
import { DEG } from "@plumbline/geodesy/units";
import { GnssBuilder, velocityFromCourse } from "../builders.ts";
import type { Fix, FixTime } from "../builders.ts";
import type { GnssPart, HeightDatum } from "../parts.ts";
import { knownSigma, sigmaNed, sigmaVelocity } from "../readers/fixes.ts";
import type { FixColumns } from "./fix-columns.ts";
import type { Scan } from "./scan.ts";
import type { Table } from "./table.ts";
import type { TableTime } from "./time.ts";

/** What a format knows of its fixes, and its header does not say. */
export interface FixHints {
  heightDatum?: HeightDatum;
  /** Gives the date of a time in the table. */
  unixOf?: (seconds: number) => number;
  /** The IMU, in another file, is stamped by the same clock. */
  onImuClock?: boolean;
}

export interface FixClocks {
  own: TableTime;
  /** The IMU's time in each row, in a table that has both. */
  imuS: Float64Array | undefined;
}

/** A field of one row, in SI. */
type Get = (field: keyof FixColumns["fields"], otherwise?: number) => number;

/** Phones write −1 for what they do not know. */
const known = (value: number): number => (value >= 0 ? value : NaN);

function fixIn(get: Get, time: FixTime, imuClockS: number): Fix {
  const down = get("vd", -get("vu"));
  const byCourse = velocityFromCourse(known(get("speed")), known(get("course") / DEG));
  const horizontal = sigmaNed(get("sh"), NaN)[0];
  const speedSigma = sigmaVelocity(get("sv"))[0];
  return {
    time,
    imuClockS,
    latDeg: (get("lat") * get("northSouth", 1)) / DEG,
    lonDeg: (get("lon") * get("eastWest", 1)) / DEG,
    heightM: get("height", get("seaHeight")),
    velNedMps: [get("vn", byCourse[0]), get("ve", byCourse[1]), down],
    sigmaNedM: [
      knownSigma(get("sn", Math.sqrt(get("varianceN"))) || horizontal),
      knownSigma(get("se", Math.sqrt(get("varianceE"))) || horizontal),
      knownSigma(get("sd", Math.sqrt(get("varianceU")))),
    ],
    sigmaVelNedMps: [
      knownSigma(get("svn", speedSigma)),
      knownSigma(get("sve", speedSigma)),
      knownSigma(get("svd", speedSigma)),
    ],
    eulerRad: Number.isNaN(get("roll")) ? undefined : [get("roll"), get("pitch"), get("yaw")],
  };
}

function statedDatum({ columns, fields }: FixColumns): HeightDatum {
  if (!fields.height) return fields.seaHeight ? "sea-level" : "unknown";
  const { heading } = columns[fields.height.at];
  return /msl|sea/i.test(heading)
    ? "sea-level"
    : /height|ellips|hae|wgs/i.test(heading)
      ? "ellipsoid"
      : "unknown";
}

export function readFixes(
  table: Table,
  found: FixColumns,
  scan: Scan,
  { own, imuS }: FixClocks,
  hints: FixHints,
): GnssPart {
  const { columns, fields } = found;
  const values = scan.valuesOf(columns);
  const width = columns.length;
  let row = 0;
  const get: Get = (field, otherwise = NaN) => {
    const place = fields[field];
    const value = place ? values[row * width + place.at] * place.si : NaN;
    return Number.isNaN(value) ? otherwise : value;
  };
  const unixOf = hints.unixOf ?? (own.dated ? (seconds: number) => seconds : undefined);
  const timeOf = (seconds: number): FixTime => {
    if (unixOf) return { unixS: unixOf(seconds) };
    return get("week") > 0 && seconds < 2 * SECONDS_PER_WEEK
      ? { week: get("week"), secondsOfWeek: seconds % SECONDS_PER_WEEK }
      : { ownS: seconds };
  };
  // Between fixes, an IMU's rows leave the position out or repeat the last.
  const isHeld = (): boolean =>
    row > 0 &&
    (own.timeS === imuS || own.timeS[row] === own.timeS[row - 1]) &&
    [fields.lat, fields.lon, fields.height].every(
      (place) => !place || values[row * width + place.at] === values[(row - 1) * width + place.at],
    );

  const builder = new GnssBuilder("0");
  const rows: number[] = [];
  for (; row < scan.rows; row++) {
    if (get("fixType") < 3 || get("quality") <= 0 || get("status") < 0) continue;
    if (imuS && (Number.isNaN(get("lat")) || isHeld())) continue;
    const imuClockS = get("imuClock", imuS?.[row] ?? (hints.onImuClock ? own.timeS[row] : NaN));
    builder.add(fixIn(get, timeOf(own.timeS[row]), imuClockS));
    rows.push(row);
  }

  const { assumptions, warnings } = own;
  const part = builder.finish(hints.heightDatum ?? statedDatum(found), {
    lineOf: (fix) => scan.lineOf(rows[fix]),
    assumptions,
    warnings,
  });
  const outside = part.latRad.filter(
    (lat, i) => Math.abs(lat) > 90 * DEG || Math.abs(part.lonRad[i]) > 360 * DEG,
  );
  if (2 * outside.length > rows.length)
    throw new PlumblineError(
      "bad-position",
      `${table.file.name} has latitudes beyond 90° or longitudes beyond 360°. Write them in decimal degrees, or name the right columns with --gnss-columns.`,
      { file: table.file.name, line: scan.lineOf(rows[0]), option: "gnssColumns" },
    );
  return part;
}
