/** From a log in any units to what the estimators need: samples in SI, poses, turns, noise and a rough start. */
import type { Calibration } from "@plumbline/contracts/calibration";
import { PlumblineError } from "@plumbline/contracts/errors";
import { flattenParameters } from "@plumbline/contracts/parameters";
import type { ImuSamples } from "@plumbline/ekf/strapdown";
import {
  angleBetween,
  DEG,
  diagonal,
  lowerBound,
  matRows,
  median,
  norm,
  quantile,
  scale,
  STANDARD_GRAVITY,
  subtract,
  vec3At,
} from "@plumbline/geodesy";
import type { Vec3 } from "@plumbline/geodesy";
import type { ImuSeries, Triad } from "@plumbline/logs/recording";
import { cutIntoBlocks, meanOver } from "./blocks.ts";
import type { Blocks, Span } from "./blocks.ts";
import {
  ACCEL_COUNTS,
  AS_IT_IS,
  asLogged,
  blocksInSi,
  converterZero,
  countsOf,
  GYRO_COUNTS,
  inSi,
} from "./counts.ts";
import { matchGyro } from "./gyro-match.ts";
import type { GyroMatch } from "./gyro-match.ts";
import { measureNoise } from "./noise.ts";
import type { Noise } from "./noise.ts";
import { measurePoses } from "./poses.ts";
import type { Pose } from "./poses.ts";
import { findRails } from "./rails.ts";
import { roundingVariances } from "./rounding.ts";
import type { Rounding } from "./rounding.ts";
import { fitSphere } from "./sphere.ts";
import { findStillness } from "./stillness.ts";
import { turnFault } from "./turns.ts";
import type { TurnFault } from "./turns.ts";

const LEAST_DURATION_S = 2;
const LEAST_RATE_HZ = 4;
const SAME_WAY_RAD = 5 * DEG;
/** Poses as close together as this show no sphere. */
export const NARROW_RAD = 25 * DEG;

export interface Survey {
  samples: ImuSamples;
  rateHz: number;
  /** Whether the times are the log's own, and not from a rate that someone believed. */
  stamped: boolean;
  /** The share of the log that lies in poses. */
  stillShare: number;
  /** Whether all of them lie close to one attitude. */
  narrow: boolean;
  counts: Calibration["counts"];
  poses: Pose[];
  /** What spoils the movement between any two of the poses, if anything. */
  faultBetween: (from: Pose, to: Pose) => TurnFault | null;
  /** Measures other intervals than the poses that were found, given in seconds. Null for one that is not still. */
  measure: (intervalsS: [number, number][]) => (Pose | null)[];
  /** The same poses and turns, measured on samples from which a drift was taken. */
  on: (samples: ImuSamples) => Survey;
  noise: Noise;
  /** The 30 parameters to within a few per cent. */
  start: Float64Array;
  /** What the accelerometer reads for gravity, and the gyro for a turn, against the truth. */
  accelGain: number;
  gyroGain: number;
  /** Null where no whole turn tilted the sensor. */
  gyroMatch: GyroMatch | null;
  gravityRemoved: boolean;
}

/** A pose in use, and what keeps the turn into it out of use. The first pose has no turn. */
export interface Leg {
  pose: Pose;
  fault: TurnFault | "first" | null;
}

/** `misfits` are the poses that a turn led into which did not fit. */
export function legsOf({ faultBetween }: Survey, poses: Pose[], misfits = new Set<Pose>()): Leg[] {
  return poses.map((pose, i) => ({
    pose,
    fault: i === 0 ? "first" : (faultBetween(poses[i - 1], pose) ?? (misfits.has(pose) ? "misfit" : null)),
  }));
}

export function surveyLog(imu: ImuSeries, gravityMps2: number): Survey {
  const { timeS } = imu;
  const accel = asLogged(imu.accel);
  const gyro = asLogged(imu.gyro);
  const blocks = checkedBlocks(timeS, accel, gyro);
  const { spans, gyroAtRest } = findStillness(blocks);
  if (spans.length < 2) throw tooFewPoses(spans.length);

  const readings = spans.map((span) => meanOver(blocks.accel.mean, span));
  const zero: Vec3 = imu.accel.fileUnit === "counts" ? converterZero(readings) : [0, 0, 0];
  const gravityRemoved = lacksGravity(imu.accel, readings, blocks);
  const stillShare = spans.reduce((sum, { first, end }) => sum + end - first, 0) / blocks.count;
  const widestRad = Math.max(
    ...readings.map((reading) => angleBetween(subtract(reading, zero), subtract(readings[0], zero))),
  );
  // An unsigned converter's zero is a guess, so its angles say little.
  const narrow = zero[0] === 0 && widestRad < NARROW_RAD;
  if (!gravityRemoved) {
    if (median(spans.map((span) => tiltingRad(blocks, span, zero))) > SAME_WAY_RAD) throw tooFewPoses(0);
    if (!(widestRad > SAME_WAY_RAD) || (narrow && stillShare < 0.5)) throw tooFewPoses(1);
  }
  const sphere = gravityRemoved
    ? { centre: zero, radius: 0 }
    : narrow
      ? { centre: zero, radius: median(readings.map(norm)) }
      : fitSphere(readings, zero);
  const rails = findRails(gyro, gyroAtRest);
  const faults = new Map<string, TurnFault | null>();
  const faultOf = (from: Span, to: Span): TurnFault | null => {
    const key = `${from.end}-${to.first}`;
    if (!faults.has(key)) faults.set(key, turnFault(gyro, blocks, rails, sphere.centre, from, to));
    return faults.get(key)!;
  };
  const allTurns = spans.slice(1).map((to, i): [Span, Span] => [spans[i], to]);
  const wholeTurns = allTurns.filter(([from, to]) => faultOf(from, to) === null);
  const turns =
    wholeTurns.length > 0 ? wholeTurns : allTurns.filter(([from, to]) => faultOf(from, to) === "clipped");
  const gyroMatch = gravityRemoved
    ? null
    : matchGyro({ blocks, accelCentre: sphere.centre, gyroAtRest, turns });
  const gyroFactor = gyroMatch?.factor ?? 0;

  const accelCounts = countsOf(imu.accel, gravityMps2 / sphere.radius, sphere.centre, ACCEL_COUNTS);
  const gyroCounts = countsOf(imu.gyro, gyroFactor, gyroAtRest, GYRO_COUNTS);
  const samples = { timeS, accelMps2: inSi(accel, accelCounts), gyroRadps: inSi(gyro, gyroCounts) };
  const siBlocks = {
    ...blocks,
    accel: blocksInSi(blocks.accel, accelCounts),
    gyro: blocksInSi(blocks.gyro, gyroCounts),
  };
  const accelBias = scale(subtract(sphere.centre, accelCounts.offset), accelCounts.scale);
  const gyroBias = scale(subtract(gyroAtRest, gyroCounts.offset), gyroCounts.scale);
  const accelGain = (sphere.radius * accelCounts.scale) / gravityMps2;
  const gyroGain = gyroFactor > 0 ? gyroCounts.scale / gyroFactor : 1;
  const evenly = (gain: number): number[][] => matRows(diagonal([gain - 1, gain - 1, gain - 1]));
  const roundingOver = (rows: Span): Rounding => ({
    accel: roundingVariances(samples.accelMps2, rows, siBlocks.accel.step),
    gyro: roundingVariances(samples.gyroRadps, rows, siBlocks.gyro.step),
  });
  const noise = measureNoise(samples, siBlocks, spans);
  const measuredOn = (given: ImuSamples, summed: Blocks): Pick<Survey, "samples" | "poses" | "measure"> => {
    const measure = (wanted: Span[]): Pose[] =>
      measurePoses(given, summed, wanted, noise, accelBias, roundingOver);
    const blockAt = (atS: number): number =>
      lowerBound(blocks.firstSample, lowerBound(timeS, atS) - blocks.size / 2);
    return {
      samples: given,
      poses: measure(spans),
      measure(intervalsS) {
        const wanted = intervalsS.map(([fromS, toS]) => ({ first: blockAt(fromS), end: blockAt(toS) }));
        const poses = measure(wanted.filter(({ first, end }) => end - first > 2));
        return wanted.map(
          ({ first, end }) => poses.find(({ span }) => span.first >= first && span.end <= end) ?? null,
        );
      },
    };
  };
  const survey: Survey = {
    ...measuredOn(samples, siBlocks),
    on: (given) => ({
      ...survey,
      ...measuredOn(given, cutIntoBlocks(timeS, given.accelMps2, given.gyroRadps)),
    }),
    rateHz: 1 / blocks.intervalS,
    stamped: imu.timeOrigin === "file" || imu.timeOrigin === "inferred",
    stillShare,
    narrow,
    counts:
      accelCounts === AS_IT_IS && gyroCounts === AS_IT_IS ? null : { accel: accelCounts, gyro: gyroCounts },
    faultBetween: (from, to) => faultOf(from.span, to.span),
    noise,
    start: Float64Array.from(
      flattenParameters({
        accel: { bias: accelBias, matrix: evenly(accelGain) },
        gyro: { bias: gyroBias, matrix: evenly(gyroGain) },
      }),
    ),
    accelGain,
    gyroGain,
    gyroMatch,
    gravityRemoved,
  };
  return survey;
}

/** The poses read next to nothing, and less than the movements between them do. In any unit, gravity would read more. */
function lacksGravity({ fileUnit }: Triad, readings: Vec3[], { accel }: Blocks): boolean {
  const largest = Math.max(...readings.map(norm));
  if (fileUnit !== "counts" && largest < 0.05 * STANDARD_GRAVITY) return true;
  const spread = Math.max(...readings.map((reading) => norm(subtract(reading, readings[0]))));
  if (fileUnit !== "counts" && largest < 0.4 * STANDARD_GRAVITY && spread < 0.03 * STANDARD_GRAVITY)
    return true;
  if (fileUnit !== "counts") return false;
  const stride = 3 * Math.floor(accel.mean.length / 3000) + 1;
  const sizes = Array.from({ length: accel.mean.length / stride }, (_, i) =>
    Math.abs(accel.mean[i * stride]),
  );
  return largest < quantile(sizes, 0.95) / 3;
}

/** How far gravity moves across the middle half of a span. In a tumble, the calmest spans still turn. */
function tiltingRad({ accel }: Blocks, { first, end }: Span, zero: Vec3): number {
  const quarter = (end - first) >> 2;
  const up = (block: number): Vec3 => subtract(vec3At(accel.mean, block), zero);
  return angleBetween(up(first + quarter), up(end - 1 - quarter));
}

export function tooFewPoses(found: number): PlumblineError {
  const cause =
    found === 0
      ? "The sensor never holds still in this log"
      : "The sensor holds still in only one orientation in this log";
  return new PlumblineError(
    "too-few-poses",
    `${cause}. Turn it through a dozen or more poses, and hold each for a second or longer.`,
  );
}

function checkedBlocks(timeS: Float64Array, accel: Float64Array, gyro: Float64Array): Blocks {
  const durationS = timeS.length > 0 ? timeS[timeS.length - 1] - timeS[0] : 0;
  const blocks = durationS >= LEAST_DURATION_S ? cutIntoBlocks(timeS, accel, gyro) : null;
  if (blocks && blocks.intervalS > 1 / LEAST_RATE_HZ) {
    const message = `The log has ${+(1 / blocks.intervalS).toPrecision(2)} samples a second, too few to follow a turn. Check --rate and --time-unit, or record at 50 Hz or more.`;
    throw new PlumblineError("rate-too-low", message);
  }
  if (blocks && blocks.count >= 3) return blocks;
  const message = `The log has only ${timeS.length} samples over ${+durationS.toPrecision(2)} s. Check --rate and --time-unit, or record a dozen or more poses.`;
  throw new PlumblineError("log-too-short", message);
}
