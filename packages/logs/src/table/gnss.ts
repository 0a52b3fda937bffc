/** The fixes of a table: a receiver's, or a reference trajectory. */
import { PlumblineError } from "@plumbline/contracts/errors";
import type { ReadOptions } from "@plumbline/contracts/reading";
import { median } from "@plumbline/geodesy/statistics";
import { DEG } from "@plumbline/geodesy/units";
import { GnssBuilder, velocityFromCourse } from "../builders.ts";
import type { FixTime } from "../builders.ts";
import type { GnssPart, HeightDatum } from "../parts.ts";
import type { Scan } from "./scan.ts";
import { metresPer, metresPerSecondPer, radiansPer } from "./spellings.ts";
import { sampledSteps, sampledValues } from "./table.ts";
import type { Column, Table } from "./table.ts";
import type { TableTime } from "./time.ts";

const SIGMA = "(?:s|sd|std|stddev|sig|sigma)";
const [NORTH, EAST, DOWN, UP] = ["n(?:orth)?", "e(?:ast)?", "d(?:own)?", "up?"];
const velocity = (axis: string): string => `v(?:el|elocity)?${axis}|${axis}vel(?:ocity)?`;
const sigma = (axis: string): string => `${SIGMA}(?:pos)?(?:${axis})|(?:${axis})${SIGMA}`;
const none = (): undefined => undefined;

/** Each quantity's names, the units that it may have, and the one that it has by default. */
const FIELDS = {
  lat: ["lat(?:t?itude|itud)?|breite(?:ngrad)?", radiansPer, DEG],
  lon: ["lon(?:g|gt?itude|gitud)?|lng|la?e?nge(?:ngrad)?", radiansPer, DEG],
  height: [
    "(?:ellipsoid(?:al)?)?(?:height|alt|altitude)(?:ellipsoid|wgs84|hae)?|h|hae|hgt|hohe",
    metresPer,
    1,
  ],
  seaHeight: [
    "(?:height|h|alt|altitude)(?:a?msl|abovemeansealevel|sealevel)|a?msl(?:alt|altitude|height)?|ele|elev|elevation",
    metresPer,
    1,
  ],
  vn: [velocity(NORTH), metresPerSecondPer, 1],
  ve: [velocity(EAST), metresPerSecondPer, 1],
  vd: [velocity(DOWN), metresPerSecondPer, 1],
  vu: [velocity(UP), metresPerSecondPer, 1],
  speed: ["(?:ground)?speed|sog|spd|velocity", metresPerSecondPer, 1],
  course: ["course|cog|bearing|track|direction", radiansPer, DEG],
  sn: [sigma(`${NORTH}|lat`), metresPer, 1],
  se: [sigma(`${EAST}|lon`), metresPer, 1],
  sd: [`${sigma(`${DOWN}|${UP}|alt|height`)}|v(?:ert|ertical)?acc(?:uracy)?|epv`, metresPer, 1],
  sh: ["h(?:or|orizontal)?acc(?:uracy)?|accuracy|eph", metresPer, 1],
  svn: [`${SIGMA}vn`, metresPerSecondPer, 1],
  sve: [`${SIGMA}ve`, metresPerSecondPer, 1],
  svd: [`${SIGMA}v[du]`, metresPerSecondPer, 1],
  sv: ["sacc|speedacc(?:uracy)?", metresPerSecondPer, 1],
  roll: ["roll", radiansPer, DEG],
  pitch: ["pitch", radiansPer, DEG],
  yaw: ["yaw|heading", radiansPer, DEG],
  week: ["week|wk", none, 1],
  fixType: ["fixtype", none, 1],
  quality: ["fix|(?:fix)?quality|q|valid", none, 1],
  /** ROS's, which is negative without a fix. */
  status: ["statusstatus", none, 1],
} satisfies Record<string, [string, (text: string) => number | undefined, number]>;
type Field = keyof typeof FIELDS;

export interface FixColumns {
  columns: Column[];
  /** Each field's place in `columns`, and what makes it SI. */
  fields: Partial<Record<Field | "northSouth" | "eastWest", { at: number; si: number }>>;
}

/** What a format knows of its fixes, and its header does not say. */
export interface FixHints {
  heightDatum?: HeightDatum;
  /** The times are Unix seconds in UTC. */
  dated?: boolean;
}

function matchField(field: Field, { name, unit }: Column): number | undefined {
  const [names, unitOf, usual] = FIELDS[field];
  const [, suffix] = new RegExp(
    `^(?:field|location)?(?:gps|gnss|pos|position|ref|true)?\\d?(?:${names})(deg(?:rees)?|dd|rad|e7|[cm]?m|meters|ft|[cm]?mp?s|kmh|kph|mph|kn|knots)?$`,
  ).exec(name) ?? [null, null];
  if (suffix === null || (suffix && !unitOf(suffix))) return undefined;
  return unitOf(unit || (suffix ?? "")) ?? usual;
}

export const isFixField = (column: Column): boolean =>
  (Object.keys(FIELDS) as Field[]).some((field) => matchField(field, column));

/** Null unless the columns name a latitude and a longitude. */
export function findFixColumns(all: readonly Column[]): FixColumns | null {
  const numeric = all.filter(({ kind, name }) => name !== "" && (kind === "number" || kind === "empty"));
  if (!numeric.some(({ name }) => /lat|breite/.test(name))) return null;
  const found: FixColumns = { columns: [], fields: {} };
  const add = (field: keyof FixColumns["fields"], column: Column, si: number): void => {
    found.fields[field] = { at: found.columns.push(column) - 1, si };
  };
  for (const field of Object.keys(FIELDS) as Field[]) {
    const column = numeric.find((one) => matchField(field, one));
    if (!column) continue;
    const si = matchField(field, column)!;
    const isPosition = field === "lat" || field === "lon";
    const values = sampledValues(column);
    const scaled =
      isPosition &&
      si === DEG &&
      values.every(Number.isInteger) &&
      values.some((value) => Math.abs(value) > 1e4);
    add(field, column, scaled ? 1e-7 * DEG : si);
    const next = all.find(({ index }) => index === column.index + 1);
    if (isPosition && next?.kind === "hemisphere") add(field === "lat" ? "northSouth" : "eastWest", next, 1);
  }
  return found.fields.lat && found.fields.lon ? found : null;
}

/** A vehicle moves less than this between rows, and an accelerometer's noise is more. */
const LARGEST_STEP_DEG = 5e-4;

/** Whether two unnamed columns behave as a latitude and a longitude do. */
export function looksLikePosition(lat: Column | undefined, lon: Column | undefined): boolean {
  if (lat?.kind !== "number" || lon?.kind !== "number") return false;
  const [north, east] = [lat, lon].map((column) => Math.abs(median(sampledValues(column))));
  const steady = [lat, lon].every((column) => {
    const values = sampledValues(column);
    const fine = values.some((value) => Math.abs(value * 1e4 - Math.round(value * 1e4)) > 1e-3);
    return (
      fine &&
      Math.max(...values) - Math.min(...values) < 3 &&
      median(sampledSteps(column).map(Math.abs)) < LARGEST_STEP_DEG
    );
  });
  return steady && north <= 90 && east <= 360 && Math.hypot(north, east) > 2;
}

/** Android and iOS state the radius that holds 68 % of the fixes, which is 1.5 σ of each axis. Others mean about that. */
export const SIGMAS_IN_ACCURACY = 1.5;

export function readFixes(
  table: Table,
  { columns, fields }: FixColumns,
  scan: Scan,
  time: TableTime & { dated: boolean; sharedWithImu: boolean },
  hints: FixHints,
  options: ReadOptions,
): GnssPart {
  const values = scan.valuesOf(columns);
  const builder = new GnssBuilder("0");
  const rows: number[] = [];
  let row = 0;
  const get = (field: keyof typeof fields, otherwise = NaN): number => {
    const place = fields[field];
    const value = place ? values[row * columns.length + place.at] * place.si : NaN;
    return Number.isNaN(value) ? otherwise : value;
  };
  // Phones write −1 for what they do not know.
  const known = (field: Field): number => (get(field) >= 0 ? get(field) : NaN);
  const seaLevel = !fields.height && !!fields.seaHeight;
  // One device's table repeats its last fix in every row of the IMU.
  const isHeld = (): boolean =>
    row > 0 &&
    columns.every((_, i) =>
      Object.is(values[row * columns.length + i], values[(row - 1) * columns.length + i]),
    );

  for (; row < scan.rows; row++) {
    if (get("fixType") < 3 || get("quality") <= 0 || get("status") < 0 || (time.sharedWithImu && isHeld()))
      continue;
    const [latDeg, lonDeg] = [
      (get("lat") * get("northSouth", 1)) / DEG,
      (get("lon") * get("eastWest", 1)) / DEG,
    ];
    if (time.sharedWithImu && Number.isNaN(latDeg)) continue;
    const seconds = time.timeS[row];
    const ofWeek = fields.week && seconds < 6e8;
    const stamp: FixTime = ofWeek
      ? { week: get("week"), secondsOfWeek: seconds % 604800 }
      : time.dated || hints.dated
        ? { unixS: seconds }
        : { ownS: seconds };
    const down = get("vd", -get("vu"));
    const horizontal = known("sh") / SIGMAS_IN_ACCURACY;
    rows.push(row);
    builder.add({
      time: stamp,
      imuClockS: time.sharedWithImu ? seconds : undefined,
      latDeg,
      lonDeg,
      heightM: get(seaLevel ? "seaHeight" : "height"),
      velNedMps: fields.vn
        ? [get("vn"), get("ve"), down]
        : velocityFromCourse(known("speed"), known("course") / DEG, down),
      sigmaNedM: [fields.sn ? known("sn") : horizontal, fields.se ? known("se") : horizontal, known("sd")],
      sigmaVelNedMps: fields.svn
        ? [known("svn"), known("sve"), known("svd")]
        : [known("sv"), known("sv"), NaN],
      eulerRad: fields.roll && fields.pitch ? [get("roll"), get("pitch"), get("yaw")] : undefined,
    });
  }

  const heading = columns[fields.height?.at ?? -1]?.heading ?? "";
  const stated =
    seaLevel || /msl|sea/i.test(heading)
      ? "sea-level"
      : /height|ellips|hae|wgs/i.test(heading)
        ? "ellipsoid"
        : "unknown";
  const part = builder.finish(hints.heightDatum ?? stated, {
    lineOf: (fix) => scan.lineOf(rows[fix]),
    assumptions: time.assumptions,
    warnings: time.warnings,
  });
  const outside = part.latRad.filter(
    (lat, i) => Math.abs(lat) > 90 * DEG || Math.abs(part.lonRad[i]) > 360 * DEG,
  );
  if (2 * outside.length > rows.length)
    throw new PlumblineError(
      "bad-position",
      `${table.file.name} has latitudes beyond 90° or longitudes beyond 360°. Write them in decimal degrees, and ${options.gnssColumns ? "check" : "name the columns with"} --gnss-columns.`,
      { file: table.file.name, line: scan.lineOf(rows[0]), option: "gnssColumns" },
    );
  return part;
}
