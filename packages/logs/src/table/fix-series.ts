/** From a table's fields to the series of its fixes, a column at a time, so that a field which it lacks costs nothing. */
import { DEG } from "@plumbline/geodesy/units";
import { velocityFromCourse } from "../builders.ts";
import { knownSigma, sigmaNed } from "../readers/fixes.ts";
import type { GnssSeries } from "../recording.ts";
import type { FixColumns } from "./fix-columns.ts";
import { fromDegreesAndMinutes } from "./fix-units.ts";

export type Field = keyof FixColumns["fields"];
/** A number for each fix, NaN where it has none. Nothing if the table lacks the field. */
type Values = Float64Array | undefined;

/** Phones write −1 for what they do not know, and others 999 or the like. */
const knownSpeed = (mps: number): number => (mps >= 0 ? mps : NaN);
const knownCourse = (deg: number): number =>
  Math.abs(deg + 1) > 1e-9 && deg >= -180 && deg <= 360.001 ? deg : NaN;

/** Gives a field of these rows in SI, in a new array. */
export const fieldsOf =
  ({ columns, fields }: FixColumns, values: Float64Array, rows: ArrayLike<number>) =>
  (field: Field): Values => {
    const place = fields[field];
    return place && columnOf(values.subarray(place.at), columns.length, rows, place.si);
  };

function columnOf(values: Float64Array, width: number, rows: ArrayLike<number>, si: number): Float64Array {
  const column = new Float64Array(rows.length);
  for (let i = 0; i < column.length; i++) column[i] = values[rows[i] * width] * si;
  return column;
}

/** The first where it has a number, and else the second. */
export const either = (first: Values, second: Values): Values =>
  first && second ? first.map((value, i) => (Number.isNaN(value) ? second[i] : value)) : (first ?? second);

/** Null if no fix has a value. */
export const unlessEmpty = (values: Values): Float64Array | null =>
  values?.some(Number.isFinite) ? values : null;

function triples(...axes: [Values, Values, Values]): Float64Array | null {
  const count = axes.find((values) => values)?.length ?? 0;
  const xyz = new Float64Array(3 * count).fill(NaN);
  axes.forEach((values, axis) => values && putAxis(xyz, axis, values));
  return unlessEmpty(xyz);
}

function putAxis(xyz: Float64Array, axis: number, values: Float64Array): void {
  for (let i = 0; i < values.length; i++) xyz[3 * i + axis] = values[i];
}

export function seriesOf(
  of: (field: Field) => Values,
  inMinutes: boolean,
): Omit<GnssSeries, "timeS" | "gpsWeek" | "imuClockS"> {
  const angle = (field: "lat" | "lon", signs: Values): Float64Array =>
    of(field)!.map((value, i) => {
      const deg = (signs && !Number.isNaN(signs[i]) ? value * signs[i] : value) / DEG;
      return (inMinutes ? fromDegreesAndMinutes(deg) : deg) * DEG;
    });
  const latRad = angle("lat", of("northSouth"));
  const [speed, course, sd, roll, sv] = (["speed", "course", "sd", "roll", "sv"] as const).map(of);
  const heightM = either(of("height"), of("seaHeight")) ?? new Float64Array(latRad.length).fill(NaN);
  const byCourse = (axis: number): Values =>
    speed?.map(
      (mps, i) => velocityFromCourse(knownSpeed(mps), knownCourse((course?.[i] ?? NaN) / DEG))[axis],
    );
  const sigma = (given: Values, variance: Field): Values => either(given, of(variance)?.map(Math.sqrt));
  const horizontal = of("sh")?.map((accuracy) => sigmaNed(accuracy, NaN)[0]);
  const level = (own: Values): Values =>
    (own && horizontal ? own.map((value, i) => value || horizontal[i]) : (own ?? horizontal))?.map(
      knownSigma,
    );
  const ofSpeed = (field: Field): Values => either(of(field), sv)?.map(knownSigma);
  const withRoll = (field: Field): Values =>
    roll && of(field)?.map((value, i) => (Number.isNaN(roll[i]) ? NaN : value));
  return {
    latRad,
    lonRad: angle("lon", of("eastWest")),
    heightM: sd?.includes(-1) ? heightM.map((value, i) => (sd[i] === -1 ? NaN : value)) : heightM,
    velNedMps: triples(
      either(of("vn"), byCourse(0)),
      either(of("ve"), byCourse(1)),
      either(
        of("vd"),
        of("vu")?.map((up) => -up),
      ),
    ),
    sigmaNedM: triples(
      level(sigma(of("sn"), "varianceN")),
      level(sigma(of("se"), "varianceE")),
      sigma(sd, "varianceU")?.map(knownSigma),
    ),
    sigmaVelNedMps: triples(ofSpeed("svn"), ofSpeed("sve"), ofSpeed("svd")),
    eulerRad: triples(roll, withRoll("pitch"), withRoll("yaw")),
  };
}
