/** Takes a calibration's thermal drift out of samples, and says how far that can be trusted. */
import type { CalibrationInput, Grade } from "@plumbline/contracts/calibration";
import type { Warning } from "@plumbline/contracts/common";
import { TEMPERATURE_STEP_C, THERMAL_SLOPES } from "@plumbline/contracts/grades";
import { PARAMETERS } from "@plumbline/contracts/parameters";
import type { Thermal } from "@plumbline/contracts/thermal";
import { driftAt, driftSigmasAt, GROUP_START, steadyAt } from "@plumbline/contracts/thermal-curve";
import type { ThermalGroup } from "@plumbline/contracts/thermal-curve";
import { SensorModel } from "@plumbline/ekf/sensor-model";
import { clamp, mean } from "@plumbline/geodesy";
import type { Numbers } from "@plumbline/geodesy";
import { extremesOf } from "./numbers.ts";
import type { TemperatureTrack } from "./temperature.ts";

/** This little beyond the range is within a thermometer's own error. */
const SLACK_C = 2;

export interface Readings {
  /** Null where the track counts samples. */
  timeS: Float64Array | null;
  accelMps2: Float64Array;
  gyroRadps: Float64Array;
}

/** What the sensor would have read at the reference temperature. `parameters` are the 30 that hold there. */
export function atReference<Given extends Readings>(
  readings: Given,
  track: TemperatureTrack,
  thermal: Thermal,
  parameters: Numbers,
): Given {
  const { timeS } = readings;
  const [accel, gyro] = [readings.accelMps2.slice(), readings.gyroRadps.slice()];
  const model = new SensorModel(parameters);
  const { gSensitivity: g } = model;
  const last = track.timeS.length - 1;
  const driftOf = (knot: number): Float64Array =>
    driftAt(thermal, { temperatureC: track.temperatureC[knot], warmingCps: track.warmingCps[knot] });
  const drift = new Float64Array(GROUP_START.gyroScale + 3);
  const [force, rate, offset] = [0, 1, 2].map(() => new Float64Array(3));
  let knot = 0;
  let [from, to] = [driftOf(0), driftOf(Math.min(1, last))];
  for (let i = 0; i < accel.length / 3; i++) {
    const atS = timeS ? timeS[i] : i;
    while (knot + 1 < last && track.timeS[knot + 1] <= atS) [from, to] = [to, driftOf(++knot + 1)];
    const share =
      last && clamp((atS - track.timeS[knot]) / (track.timeS[knot + 1] - track.timeS[knot]), 0, 1);
    for (let p = 0; p < drift.length; p++) drift[p] = from[p] + share * (to[p] - from[p]);
    takeOut(accel, 3 * i, model.accelBias, model.accelGainInverse, drift, GROUP_START.accelBias, force);
    for (let k = 0; k < 3; k++)
      offset[k] = model.gyroBias[k] + g[3 * k] * force[0] + g[3 * k + 1] * force[1] + g[3 * k + 2] * force[2];
    takeOut(gyro, 3 * i, offset, model.gyroGainInverse, drift, GROUP_START.gyroBias, rate);
  }
  return { ...readings, accelMps2: accel, gyroRadps: gyro };
}

/** The scale's drift acts on the true input, which three rounds find to a part in a million. It is left in `truth`. */
function takeOut(
  xyz: Float64Array,
  at: number,
  offset: Numbers,
  k: Numbers,
  drift: Float64Array,
  bias: number,
  truth: Float64Array,
): void {
  const scale = bias + 3;
  truth.fill(0);
  for (let round = 0; round < 3; round++) {
    const x = xyz[at] - offset[0] - drift[bias] - drift[scale] * truth[0];
    const y = xyz[at + 1] - offset[1] - drift[bias + 1] - drift[scale + 1] * truth[1];
    const z = xyz[at + 2] - offset[2] - drift[bias + 2] - drift[scale + 2] * truth[2];
    for (let row = 0; row < 3; row++) truth[row] = k[3 * row] * x + k[3 * row + 1] * y + k[3 * row + 2] * z;
  }
  for (let row = 0; row < 3; row++) xyz[at + row] -= drift[bias + row] + drift[scale + row] * truth[row];
}

/** The temperatures at which a calibration is known to hold, if it says. */
function coveredBy({ thermal, temperatureC }: CalibrationInput): number[] | null {
  return thermal?.rangeC ?? (typeof temperatureC === "number" ? [temperatureC, temperatureC] : null);
}

const degrees = ([low, high]: number[]): string =>
  high - low < 1 ? `${((low + high) / 2).toFixed(0)} °C` : `${low.toFixed(0)} to ${high.toFixed(0)} °C`;

export function temperatureWarnings(
  calibration: CalibrationInput,
  track: TemperatureTrack | null,
): Warning[] {
  const { thermal } = calibration;
  const covered = coveredBy(calibration);
  if (thermal && !track) {
    const message = `The calibration follows temperature, but the log has none, so it was corrected as at ${degrees([thermal.referenceC, thermal.referenceC])}. Log the sensor's temperature too.`;
    return [{ code: "no-temperature", message }];
  }
  if (!track || !covered) return [];
  const logged = extremesOf(track.temperatureC);
  const beyondC = Math.max(covered[0] - logged[0], logged[1] - covered[1]);
  if (thermal && beyondC > SLACK_C) {
    const message = `The calibration covers ${degrees(covered)} and this log ${degrees(logged)}. Beyond its range the curve goes on straight and then flat, and is trusted less. Add a sweep that reaches further.`;
    return [{ code: "temperature-out-of-range", message }];
  }
  if (thermal || beyondC < TEMPERATURE_STEP_C) return [];
  const message = `The calibration was made at ${degrees(covered)} and this log at ${degrees(logged)}, so it is trusted less. Calibrate at the temperature of use, or add a sweep.`;
  return [{ code: "temperature-differs", message }];
}

/** The 1σ by which each of the 30 parameters moves over so many degrees that no model follows. */
export function unmodelledSigmas(grade: Grade, changeC: number): Float64Array {
  const slopes: Partial<Record<string, number>> = THERMAL_SLOPES[grade] satisfies Record<
    ThermalGroup,
    number
  >;
  return Float64Array.from(PARAMETERS, ({ group }) => (slopes[group] ?? 0) * changeC);
}

/**
 * The 1σ that a log's temperature adds to each of the 30 parameters, as the RMS over the log: what the model's terms
 * leave open, and the grade's slopes for the degrees that nothing covers.
 */
export function temperatureSigmas(
  calibration: CalibrationInput | undefined,
  track: TemperatureTrack | null,
  grade: Grade,
): Float64Array {
  const thermal = calibration?.thermal;
  if (!track) return unmodelledSigmas(grade, thermal ? TEMPERATURE_STEP_C : 0);
  const meanC = mean(track.temperatureC);
  const [low, high] = (calibration && coveredBy(calibration)) ?? [meanC, meanC];
  const stride = Math.ceil(track.timeS.length / 100);
  const sample = track.temperatureC.filter((_, i) => i % stride === 0);
  const variances = new Float64Array(PARAMETERS.length);
  for (const temperatureC of sample) {
    const beyond = unmodelledSigmas(grade, temperatureC - clamp(temperatureC, low, high));
    const open = thermal && driftSigmasAt(thermal, steadyAt(temperatureC));
    beyond.forEach((sigma, i) => (variances[i] += (sigma ** 2 + (open?.[i] ?? 0) ** 2) / sample.length));
  }
  return variances.map(Math.sqrt);
}
