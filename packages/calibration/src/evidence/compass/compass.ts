/** A magnetometer that was turned, in poses or a tumble, with or without an IMU beside it. */
import type { CalibrateOptions, CalibrationInput } from "@plumbline/contracts/calibration";
import type { Warning } from "@plumbline/contracts/common";
import type { FoundMag } from "@plumbline/contracts/compass";
import { flattenSigmas } from "@plumbline/contracts/parameters";
import {
  DEG,
  identity,
  median,
  norm,
  quantile,
  rms,
  scale,
  STANDARD_GRAVITY,
  subtract,
  vec3At,
} from "@plumbline/geodesy";
import type { Vec3 } from "@plumbline/geodesy";
import { earthField } from "@plumbline/geodesy/magnetic-field";
import type { Recording } from "@plumbline/logs/recording";
import { correctedImu, freshRows, magReadings, MICROTESLA } from "../../apply.ts";
import { localPlace } from "../../place.ts";
import { compassReport } from "../../verdict/compass-report.ts";
import { medianVector } from "../poses/blocks.ts";
import { fitSphere } from "../poses/sphere.ts";
import type { Sphere } from "../poses/sphere.ts";
import { widestAngle } from "../rests/pose-means.ts";
import { alignCompass, withSign } from "./align.ts";
import { fitCompass } from "./fit.ts";
import type { Belief } from "./fit.ts";
import { dipsOf, groupsOf, noiseOf, pointOf, turnsOf } from "./readings.ts";
import type { Field } from "./readings.ts";
import { AT, UNKNOWNS } from "./residuals.ts";
import type { Observed } from "./residuals.ts";

/** The Earth's field is about this, and nowhere half or twice as much. */
const USUAL_FIELD_UT = 50;
/** Readings that stay within this, or within so many times their noise, were not turned. */
const UNTURNED = { ut: 4, noises: 6 };
const LEAST_POINTS = 6;
/** With this many poses, the hand's acceleration is kept out of the dip. */
const ENOUGH_POSES = 8;
const MOST_MISFIT = 0.1;

export interface CompassOutcome {
  mag: FoundMag | null;
  warnings: Warning[];
}

/** Null where no magnetometer was turned. `inertial` corrects the IMU beside it. */
export function calibrateCompass(
  recordings: Recording[],
  inertial: CalibrationInput,
  options: CalibrateOptions,
): CompassOutcome | null {
  const withMag = recordings.filter(({ streams }) => streams?.mag);
  if (withMag.length === 0) return null;
  const unit = withMag.every(({ streams }) => streams!.mag!.siPerFileUnit !== null) ? "uT" : "file";
  const logged = withMag.map((recording) => fieldOf(recording, inertial, unit));
  const sample = logged.flatMap(({ xyz }) => {
    const stride = Math.ceil(xyz.length / 9000);
    return Array.from({ length: Math.floor(xyz.length / 3 / stride) }, (_, i) => vec3At(xyz, i * stride));
  });
  const middle = medianVector(sample);
  const extent = quantile(
    sample.map((reading) => norm(subtract(reading, middle))),
    0.97,
  );
  const noise = median(logged.map((field) => noiseOf(field, Infinity) ?? 0));
  const isList =
    sample.length < 2000 &&
    noise > 0.08 * extent &&
    logged.every(({ imu }) => !imu?.rate) &&
    !isBlob(sample, middle);
  if (!(extent > (unit === "uT" ? UNTURNED.ut : 0) && (isList || extent > UNTURNED.noises * noise)))
    return null;

  const rough = roughSphere(
    logged.flatMap((field) =>
      groupsOf(field, extent / 1.5).spans.map((span) => pointOf(field, span, 0).reading),
    ),
  );
  if (!rough) return null;
  // From here on, the field's size is about one.
  const fields = logged.map((field) => ({ ...field, xyz: field.xyz.map((value) => value / rough.radius) }));
  const grouped = fields.map((field) => ({ field, ...groupsOf(field, 1) }));
  const points = grouped.flatMap(({ field, spans, noise }) =>
    spans.map((span) => pointOf(field, span, noise)),
  );
  const observe = (lagS: number): Observed => {
    const dips = grouped.flatMap(({ field, spans, noise }) => dipsOf(field, spans, noise, lagS));
    const still = dips.filter((dip) => dip.still);
    const turns = grouped.flatMap(({ field, noise }) => turnsOf(field, noise, lagS));
    return { points, dips: still.length >= ENOUGH_POSES ? still : dips, turns };
  };
  const seen = observe(0);
  const hasTurns = seen.turns.length >= 5;
  const tilts = widestAngle(seen.dips.map(({ up }) => up)) > 20 * DEG;
  const wouldShow = fields.every(({ timeS, imu }) => timeS && imu?.timeS && imu.rate);
  if (points.length < LEAST_POINTS || (wouldShow && !hasTurns && !tilts)) return null;

  const start = new Float64Array(UNKNOWNS);
  start.set(scale(rough.centre, 1 / rough.radius));
  const { earthUt, knownDipRad } = fieldAt(withMag[0], options);
  const prior = priorAbout(start, unit === "uT" ? (earthUt ?? USUAL_FIELD_UT) / rough.radius : null);
  const shape = fitCompass({ points, dips: [], turns: [] }, start, identity(), prior, 25);
  if (!(shape.misfit.points! < MOST_MISFIT * Math.exp(shape.x[AT.size]) && shape.x.every(Number.isFinite)))
    return { mag: null, warnings: [NO_ELLIPSOID] };

  const sigmas = flattenSigmas(inertial);
  const aligned = hasTurns || tilts ? alignCompass(shape, observe, withImu(prior, sigmas, hasTurns)) : null;
  const signed = aligned && withSign(aligned, seen.dips.length > 0, knownDipRad);
  const { mag, warnings } = compassReport(signed ?? shape, {
    points,
    logged: withMag.map(({ streams }) => magReadings(streams!.mag!, unit)),
    perUnit: rough.radius,
    unit,
    fieldUt: earthUt ?? (unit === "uT" ? null : USUAL_FIELD_UT),
    fieldOrigin: earthUt ? "model" : unit === "uT" ? "sensor" : "nominal",
    lagS: hasTurns ? (signed?.lagS ?? null) : null,
    hasDip: !!signed && seen.dips.length > 0,
    frameSigmaRad: signed
      ? Math.hypot(
          rms(sigmas.slice(6, 9)),
          Math.min(rms(sigmas.slice(0, 3)) / STANDARD_GRAVITY, hasTurns ? rms(sigmas.slice(15, 21)) : 1),
        )
      : null,
  });
  // A sensor that was carried about, and hardly turned, has measured the building.
  if (warnings.length > 0 && mag.unobserved.length > 9) return { mag: null, warnings: [NO_ELLIPSOID] };
  if ((hasTurns || tilts) && !signed) warnings.push(NOT_ALIGNED);
  if (signed?.assumed) warnings.push(SIGN_ASSUMED);
  return { mag, warnings };
}

/** From the World Magnetic Model where the place is known. A latitude alone still tells which way the field dips. */
function fieldAt(
  recording: Recording,
  options: CalibrateOptions,
): { earthUt: number | null; knownDipRad: number | null } {
  const { latRad, heightM } = localPlace(recording, options);
  const { gnss, startUnixS } = recording;
  const lonRad =
    options.longitude !== undefined
      ? options.longitude * DEG
      : gnss?.lonRad.length
        ? median(gnss.lonRad)
        : null;
  if (latRad === null || lonRad === null)
    return { earthUt: null, knownDipRad: Math.abs(latRad ?? 0) > 20 * DEG ? latRad : null };
  const field = earthField({ latRad, lonRad, heightM }, startUnixS);
  return { earthUt: norm(field) / MICROTESLA, knownDipRad: Math.asin(field[2] / norm(field)) };
}

function fieldOf({ imu, streams }: Recording, inertial: CalibrationInput, unit: FoundMag["unit"]): Field {
  const stream = streams!.mag!;
  const [values, rows] = [magReadings(stream, unit), freshRows(stream)];
  const xyz = new Float64Array(3 * rows.length).map((_, i) => values[3 * rows[Math.floor(i / 3)] + (i % 3)]);
  const timeS = stream.timeS && Float64Array.from(rows, (row) => stream.timeS![row]);
  const related = imu && ((timeS && imu.timeS) || values.length === 3 * imu.samples);
  const scaled =
    imu && (inertial.counts || [imu.accel, imu.gyro].every((triad) => triad?.siPerFileUnit !== null));
  if (!related || !scaled) return { timeS, xyz, rows, imu: null };
  const { accel, gyro } = correctedImu(imu, inertial, streams).imu;
  return { timeS, xyz, rows, imu: { timeS: imu.timeS, force: accel?.xyz ?? null, rate: gyro?.xyz ?? null } };
}

/** Noise about one reading is densest in its middle, where a list of poses has none. */
function isBlob(readings: Vec3[], middle: Vec3): boolean {
  const distances = readings.map((reading) => norm(subtract(reading, middle)));
  return readings.length > 50 && quantile(distances, 0.1) < 0.4 * quantile(distances, 0.9);
}

/** Refitted to the points that lie nearest to it, so that a disturbance drops out. */
function roughSphere(points: Vec3[]): Sphere | null {
  if (points.length < LEAST_POINTS) return null;
  const middle = medianVector(points);
  let errors = points.map((point) => norm(subtract(point, middle)));
  let sphere: Sphere = { centre: middle, radius: 0 };
  for (let round = 0; round < 6; round++) {
    const most = Math.max(quantile(errors, 0.8), points.length < 20 ? Infinity : 0);
    const kept = points.filter((_, i) => errors[i] <= most);
    const { centre, radius } = (sphere = fitSphere(kept, middle));
    errors = points.map((point) => Math.abs(norm(subtract(point, centre)) - radius));
  }
  return sphere.radius > 0 && sphere.radius < Infinity ? sphere : null;
}

/** `usualSize` is null for readings with no unit. */
function priorAbout(start: Float64Array, usualSize: number | null): Belief {
  const [means, sigmas] = [new Float64Array(UNKNOWNS), new Float64Array(UNKNOWNS)];
  const size = usualSize ?? 1;
  // Hard iron is seldom far larger than the field. Where it is, zero says nothing.
  if (norm(start) > 3 * size) means.set(start.subarray(0, 3));
  means[AT.size] = Math.log(size);
  sigmas.set([size, size, size, usualSize ? 0.3 : 1, 0.1, 0.1, 0.05, 0.05, 0.05]);
  return { means, sigmas };
}

function withImu({ means, sigmas }: Belief, inertialSigmas: number[], hasTurns: boolean): Belief {
  const wider = sigmas.slice().fill(0.3, AT.rotation, AT.dip);
  wider[AT.dip] = 3;
  if (hasTurns) {
    wider[AT.lag] = 0.2;
    wider.set([...inertialSigmas.slice(9, 12), rms(inertialSigmas.slice(12, 15))], AT.gyroBias);
  }
  return { means, sigmas: wider };
}

export const NO_ELLIPSOID: Warning = {
  code: "mag-no-fit",
  message:
    "The magnetometer's readings lie on no ellipsoid, so it was not calibrated. Turn it in one spot, away from iron, magnets and motors.",
};
const NOT_ALIGNED: Warning = {
  code: "mag-not-aligned",
  message:
    "The magnetometer does not follow the IMU's turns, so it stays in its own axes. Check that both are fixed to one body and share a clock.",
};
const SIGN_ASSUMED: Warning = {
  code: "mag-sign-assumed",
  message:
    "The magnetometer's axes are not the IMU's, and no motion tells its field from the opposite one. It was taken to dip as in the northern hemisphere. Give --latitude and --longitude to be sure.",
};
