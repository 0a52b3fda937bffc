/** Means and noise over the calm parts of a log. */
import { flattenParameters } from "@plumbline/contracts/parameters";
import { diagonal, matRows, median } from "@plumbline/geodesy";
import type { Numbers } from "@plumbline/geodesy";
import { MEDIAN_SQUARE } from "../../numbers.ts";
import type { Place } from "../../place.ts";
import type { TemperatureTrack } from "../../temperature.ts";
import type { Report } from "../evidence.ts";
import { meanOver } from "../poses/blocks.ts";
import type { Span } from "../poses/blocks.ts";
import type { Calm, Still } from "./find.ts";

/** A log whose turns are of no use, in SI. */
export interface StillLog {
  imu: Still;
  calm: Calm;
  track: TemperatureTrack | null;
  place: Place;
  /** Set where the log has no accelerometer, and a constant stands in for it. */
  forceless?: boolean;
}

export const triadsOf = ({ imu: { accel, gyro } }: StillLog): Float64Array[] =>
  gyro ? [accel.xyz, gyro.xyz] : [accel.xyz];

export const meansOver = (log: StillLog, rows: Span): number[] =>
  triadsOf(log).flatMap((xyz) => meanOver(xyz, rows));

/** For each channel, the variance that white noise gives one sample, from the steps between these spans' windows. */
export function whiteVariances(log: StillLog, spans: Span[]): number[] {
  const { firstSample, size, afterGap } = log.calm.windows;
  const pairs = spans
    .flatMap(({ first, end }) => Array.from({ length: end - first - 1 }, (_, i) => first + i + 1))
    .filter((b) => !afterGap[b]);
  const stride = Math.ceil(pairs.length / 2000);
  const meansOf = (b: number): number[] =>
    meansOver(log, { first: firstSample[b], end: firstSample[b] + size });
  const steps = pairs.filter((_, i) => i % stride === 0).map((b) => [meansOf(b - 1), meansOf(b)]);
  return Array.from({ length: 3 * triadsOf(log).length }, (_, k) =>
    steps.length > 0
      ? (size * median(steps.map(([before, after]) => (after[k] - before[k]) ** 2))) / (2 * MEDIAN_SQUARE)
      : 0,
  );
}

/** Nothing where the log has no times, or shows no noise. */
export function noiseReport(log: StillLog, white: number[]): Partial<Report> {
  if (!log.imu.timeS) return {};
  const { intervalS } = log.calm.windows;
  const densities = white.map((variance) => Math.sqrt(variance * intervalS));
  const shown = (three: number[]): number[] | undefined =>
    three.length > 0 && three.every((value) => value > 0) ? three : undefined;
  return {
    rateHz: 1 / intervalS,
    accelDensity: shown(densities.slice(0, 3)),
    gyroDensity: shown(densities.slice(3)),
  };
}

export function startOf(accelBias: Numbers, accelGain: number, means: number[][]): Float64Array {
  const rates = means.filter(({ length }) => length > 3);
  const excess = accelGain - 1;
  return Float64Array.from(
    flattenParameters({
      accel: { bias: Array.from(accelBias), matrix: matRows(diagonal([excess, excess, excess])) },
      gyro: { bias: [3, 4, 5].map((k) => (rates.length > 0 ? median(rates.map((row) => row[k])) : 0)) },
    }),
  );
}
