/** The fixes in a table's rows. */
import { PlumblineError } from "@plumbline/contracts/errors";
import { SECONDS_PER_WEEK } from "@plumbline/geodesy/gps-time";
import { DEG } from "@plumbline/geodesy/units";
import { RESTING_MPS } from "../assemble/fix-checks.ts";
import { freshFixes } from "../assemble/held-fixes.ts";
import { indicesWhere, pickRows } from "../assemble/rows.ts";
import { FixClock } from "../builders.ts";
import type { FixTime } from "../builders.ts";
import type { GnssPart, HeightDatum } from "../parts.ts";
import type { FixColumns } from "./fix-columns.ts";
import { either, fieldsOf, seriesOf, unlessEmpty } from "./fix-series.ts";
import type { Field } from "./fix-series.ts";
import { inferFixUnits, isDegreesAndMinutes } from "./fix-units.ts";
import type { Scan } from "./scan.ts";
import type { Table } from "./table.ts";
import type { TableTime } from "./time-values.ts";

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

function statedDatum({ columns, fields }: FixColumns): HeightDatum {
  if (!fields.height) return fields.seaHeight ? "sea-level" : "unknown";
  const { heading } = columns[fields.height.at];
  return /msl|sea/i.test(heading)
    ? "sea-level"
    : /height|ellips|hae|wgs/i.test(heading)
      ? "ellipsoid"
      : "unknown";
}

/** The time of each fix, the row at which it first shows, and a row by which all its fields have come. */
interface Picked {
  timeS: Float64Array;
  rows: Uint32Array;
  settledRows: Uint32Array;
}

function validRows(found: FixColumns, values: Float64Array, count: number, besideImu: boolean): Uint32Array {
  const all = indicesWhere(count, () => true);
  const of = fieldsOf(found, values, all);
  const faults: [Field, (value: number) => boolean][] = [
    ["fixType", (type) => type < 3],
    ["quality", (quality) => quality <= 0],
    ["status", (status) => status < 0],
    ["sh", (accuracy) => accuracy === -1],
  ];
  if (besideImu) faults.push(["lat", Number.isNaN]);
  return faults.reduce((rows, [field, isFault]) => {
    const column = of(field);
    return column ? rows.filter((row) => !isFault(column[row])) : rows;
  }, all);
}

function pickFixes(found: FixColumns, values: Float64Array, count: number, { own, imuS }: FixClocks): Picked {
  const valid = validRows(found, values, count, !!imuS);
  const timeS = pickRows(own.timeS, 1, valid);
  if (!imuS) return { timeS, rows: valid, settledRows: valid };
  // Between fixes, an IMU's rows leave the position out or repeat the last.
  const [lat, lon, speed, vn, ve] = (["lat", "lon", "speed", "vn", "ve"] as const).map(
    fieldsOf(found, values, valid),
  );
  const differs = (column: Float64Array | undefined, a: number, b: number): boolean =>
    !!column && !Object.is(column[a], column[b]);
  const stamped = own.timeS !== imuS;
  const repeats = valid.length > 0.5 * count;
  const changes = indicesWhere(
    valid.length,
    (at) =>
      at === 0 ||
      differs(lat, at, at - 1) ||
      differs(lon, at, at - 1) ||
      (stamped ? timeS[at] !== timeS[at - 1] : !repeats),
  );
  if (!repeats || stamped || changes.length === valid.length) {
    const rows = changes.map((at) => valid[at]);
    return { timeS: pickRows(timeS, 1, changes), rows, settledRows: rows };
  }
  const speedMps = either(speed, ve && vn?.map((north, at) => Math.hypot(north, ve[at])));
  const isLive = (at: number, since: number): boolean =>
    (speedMps?.[at] ?? NaN) < RESTING_MPS || differs(speed, at, since) || differs(vn, at, since);
  const fresh = freshFixes(timeS, changes, isLive);
  return {
    timeS: Float64Array.from(fresh, (fix) => fix.timeS),
    rows: Uint32Array.from(fresh, (fix) => valid[fix.row]),
    settledRows: Uint32Array.from(fresh, (fix) => valid[fix.settledRow]),
  };
}

export function readFixes(
  table: Table,
  found: FixColumns,
  scan: Scan,
  { own, imuS }: FixClocks,
  hints: FixHints,
): GnssPart {
  const values = scan.valuesOf(found.columns);
  const assumptions = [...own.assumptions, ...inferFixUnits(found, table.file.name)];
  const inMinutes = isDegreesAndMinutes(found);
  const { timeS, rows, settledRows } = pickFixes(found, values, scan.rows, { own, imuS });
  const of = fieldsOf(found, values, settledRows);
  const weeks = of("week");
  const unixOf = hints.unixOf ?? (own.dated ? (seconds: number) => seconds : undefined);
  const timeOf = (seconds: number, week: number): FixTime => {
    if (unixOf) return { unixS: unixOf(seconds) };
    return week > 0 && seconds < 2 * SECONDS_PER_WEEK
      ? { week, secondsOfWeek: seconds % SECONDS_PER_WEEK }
      : { ownS: seconds };
  };
  const clock = new FixClock();
  const gnssS =
    unixOf || weeks ? timeS.map((seconds, i) => clock.secondsOf(timeOf(seconds, weeks?.[i] ?? NaN))) : timeS;
  const stampS = own.timeS === imuS || hints.onImuClock ? timeS.slice() : undefined;
  const rowClockS = imuS && own.timeS !== imuS ? pickRows(imuS, 1, settledRows) : stampS;
  if (inMinutes)
    assumptions.push({
      topic: "units",
      origin: "inferred",
      message: `The positions in ${table.file.name} were taken as degrees and minutes, as NMEA writes them.`,
    });

  const part: GnssPart = {
    source: "0",
    heightDatum: hints.heightDatum ?? statedDatum(found),
    gpsWeek: clock.gpsWeek,
    timeS: gnssS,
    imuClockS: unlessEmpty(either(of("imuClock"), rowClockS)),
    ...seriesOf(of, inMinutes),
    lineOf: (fix) => scan.lineOf(rows[fix]),
    assumptions,
    warnings: own.warnings,
  };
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
