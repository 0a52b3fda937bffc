/** A log's temperature, smoothed, with its rate of warming. Fitting and correcting both read it from here. */
import type { Condition } from "@plumbline/contracts/thermal-curve";
import { lowerBound, median, robustSigma } from "@plumbline/geodesy";
import type { Recording } from "@plumbline/logs/recording";
import { rowsAround } from "./numbers.ts";

const KNOT_S = 1;
/** Beyond these a reading is a glitch, or raw counts. */
const [COLDEST_C, HOTTEST_C] = [-80, 180];
const SPIKE_C = 3;
/** Each window is the shortest that brings the noise down to the σ wanted. */
const LEVEL = { halvesS: [1.5, 4, 8, 16, 32, 64], sigma: 0.02 };
/** A sensor lags behind its thermometer, so it is the past that counts. Firmware can do the same. */
const WARMING = { spansS: [60, 120, 240, 480, 960, 1920], sigma: 5e-4 };
/** A rate that the readings cannot show is taken as nearer to zero, by this 1σ. */
const USUAL_WARMING_CPS = 0.05;

/** About one knot a second. In a log without times there is one for each sample, and `timeS` counts them. */
export interface TemperatureTrack {
  timeS: Float64Array;
  temperatureC: Float64Array;
  warmingCps: Float64Array;
}

export function temperatureOf({ imu, streams }: Pick<Recording, "imu" | "streams">): TemperatureTrack | null {
  if (imu?.temperatureC) return trackOf(imu.timeS, imu.temperatureC);
  const stream = streams?.temperature;
  if (!imu || !stream) return null;
  if (stream.values.length === imu.samples && !(stream.timeS && imu.timeS))
    return trackOf(imu.timeS, stream.values);
  if (!stream.timeS || !imu.timeS) return null;
  const overlaps = stream.timeS[0] <= imu.timeS.at(-1)! && stream.timeS.at(-1)! >= imu.timeS[0];
  return overlaps ? trackOf(stream.timeS, stream.values) : null;
}

function trackOf(timeS: Float64Array | null, values: Float64Array): TemperatureTrack | null {
  const times: number[] = [];
  const means: number[] = [];
  let [used, stepC] = [0, Infinity];
  for (let i = 0; i < values.length;) {
    const startS = timeS ? timeS[i] : i;
    let [count, sumS, sumC] = [0, 0, 0];
    for (; i < values.length && (timeS ? timeS[i] : i) - startS < KNOT_S; i++) {
      if (!(values[i] > COLDEST_C && values[i] < HOTTEST_C)) continue;
      const change = Math.abs(values[i] - values[i - 1]);
      if (change > 0 && change < stepC) stepC = change;
      count++;
      sumS += (timeS ? timeS[i] : i) - startS;
      sumC += values[i];
    }
    if (count === 0) continue;
    used += count;
    times.push(startS + sumS / count);
    means.push(sumC / count);
  }
  if (used === 0 || used < values.length / 2) return null;
  const knots = { timeS: Float64Array.from(times), temperatureC: Float64Array.from(means) };
  if (!timeS || times.length < 3) return { ...knots, warmingCps: new Float64Array(times.length) };
  return smoothed(knots.timeS, withoutSpikes(knots.temperatureC), stepC < Infinity ? stepC : 0);
}

const withoutSpikes = (values: Float64Array): Float64Array =>
  values.map((value, i) => {
    if (!(Math.abs(value - (values[i - 1] ?? values[i + 1])) > SPIKE_C)) return value;
    const usual = median(values.subarray(Math.max(0, i - 2), i + 3));
    return Math.abs(value - usual) > SPIKE_C ? usual : value;
  });

/** Straight lines through windows about each knot. */
function smoothed(timeS: Float64Array, values: Float64Array, stepC: number): TemperatureTrack {
  const bends = values.subarray(2).map((value, i) => value - 2 * values[i + 1] + values[i]);
  const noise = Math.max(robustSigma(bends) / Math.sqrt(6), stepC / Math.sqrt(12), 1e-4);
  const [t, tt, v, tv] = [0, 1, 2, 3].map(() => new Float64Array(values.length + 1));
  values.forEach((value, i) => {
    const sinceS = timeS[i] - timeS[0];
    t[i + 1] = t[i] + sinceS;
    tt[i + 1] = tt[i] + sinceS * sinceS;
    v[i + 1] = v[i] + value;
    tv[i + 1] = tv[i] + sinceS * value;
  });
  const lineAt = (
    i: number,
    fromS: number,
    toS: number,
  ): { level: number; slope: number; count: number; span: number } => {
    const [first, end] = [lowerBound(timeS, fromS), lowerBound(timeS, toS)];
    const count = end - first;
    const [meanS, meanC] = [(t[end] - t[first]) / count, (v[end] - v[first]) / count];
    const span = Math.max(0, tt[end] - tt[first] - count * meanS * meanS) + (noise / USUAL_WARMING_CPS) ** 2;
    const slope = count > 1 ? (tv[end] - tv[first] - count * meanS * meanC) / span : 0;
    return { level: meanC + slope * (timeS[i] - timeS[0] - meanS), slope, count, span };
  };
  const temperatureC = values.map((value, i) => {
    for (const halfS of LEVEL.halvesS) {
      const { level, count } = lineAt(i, timeS[i] - halfS, timeS[i] + halfS);
      value = level;
      if (noise < LEVEL.sigma * Math.sqrt(count)) break;
    }
    return value;
  });
  const warmingCps = values.map((value, i) => {
    for (const spanS of WARMING.spansS) {
      const fromS = Math.max(timeS[0], timeS[i] + KNOT_S / 2 - spanS);
      const { slope, span } = lineAt(i, fromS, fromS + spanS);
      value = slope;
      if (noise < WARMING.sigma * Math.sqrt(span)) break;
    }
    return value;
  });
  return { timeS, temperatureC, warmingCps };
}

export function conditionAt({ timeS, temperatureC, warmingCps }: TemperatureTrack, atS: number): Condition {
  const { before, after, share } = rowsAround(timeS, atS);
  const between = (values: Float64Array): number => values[before] + share * (values[after] - values[before]);
  return { temperatureC: between(temperatureC), warmingCps: between(warmingCps) };
}
