/** What is known of the sensor and its installation before the filter runs. */
import type { CalibrationInput, Grade } from "@plumbline/contracts/calibration";
import type { FuseOptions } from "@plumbline/contracts/fusion";
import { GRADES } from "@plumbline/contracts/grades";
import { flattenSigmas, PARAMETERS } from "@plumbline/contracts/parameters";
import type { ParameterGroup } from "@plumbline/contracts/parameters";
import { DEG, matTransposeVec } from "@plumbline/geodesy";
import type { Mat3 } from "@plumbline/geodesy";
import type { Constant, Installation } from "../tuning.ts";

/** As shares of the data sheet's σ: what a field calibration leaves, and what changes between power-ups. */
const LEFT_BY_CALIBRATION = 0.02;
const BETWEEN_POWER_UPS: Record<ParameterGroup, number> = {
  accelBias: 0.05,
  accelScale: 0.03,
  accelCross: 0.02,
  gyroBias: 0.05,
  gyroScale: 0.05,
  gyroCross: 0.02,
  gSensitivity: 0.05,
};
/** This far from the calibration's temperature, as much again has changed. */
export const TEMPERATURE_STEP_C = 15;
/** The survey has already measured the gyro's bias to this. */
const SURVEYED_GYRO_BIAS_RADPS = 0.5 * DEG;
/** A road shows too little of these to pay for their states. They pass as noise. */
const LEFT_OUT: ParameterGroup[] = ["accelCross", "gSensitivity"];

export const PRIOR_SIGMA = {
  leverArm: [1, 1, 1],
  gnssDelay: [0.2],
  gnssDelayRate: [3e-4],
  mount: [10 * DEG, 10 * DEG],
  noSlipPoint: [1.5, 1, 1.5],
  sway: [0.005, 0.005],
};

export function sensorSigmas(grade: Grade, calibration?: CalibrationInput, temperatureChangeC = 0): number[] {
  const sheet = PARAMETERS.map(({ group }) => GRADES[grade][group]);
  const left =
    calibration &&
    flattenSigmas(
      calibration,
      sheet.map((sigma) => LEFT_BY_CALIBRATION * sigma),
    );
  const warming = 1 + Math.abs(temperatureChangeC) / TEMPERATURE_STEP_C;
  return PARAMETERS.map(({ group }, i) => {
    if (LEFT_OUT.includes(group)) return 0;
    if (group === "gyroBias") return SURVEYED_GYRO_BIAS_RADPS;
    return left ? Math.hypot(left[i], warming * BETWEEN_POWER_UPS[group] * sheet[i]) : sheet[i];
  });
}

export const fixed = (value: number[]): Constant => ({ value, sigma: value.map(() => 0) });
export const zeroWithin = (sigma: number[]): Constant => ({ value: sigma.map(() => 0), sigma });

/** Each constant at its plain value. Those that are given, or that nothing will measure, are held there. */
export function priorConstants(
  options: FuseOptions,
  vehicleFromBody: Mat3,
  nhc: boolean,
): Installation["constants"] {
  const prior = (sigma: number[], estimated: boolean): Constant =>
    estimated ? zeroWithin(sigma) : fixed(sigma.map(() => 0));
  return {
    leverArm: options.leverArm
      ? fixed(matTransposeVec(vehicleFromBody, options.leverArm))
      : zeroWithin(PRIOR_SIGMA.leverArm),
    gnssDelay: prior(PRIOR_SIGMA.gnssDelay, options.gnssDelay === undefined),
    gnssDelayRate: prior(PRIOR_SIGMA.gnssDelayRate, options.gnssDelay === undefined),
    mount: prior(PRIOR_SIGMA.mount, nhc && !options.mountDeg),
    noSlipPoint: prior(PRIOR_SIGMA.noSlipPoint, nhc),
    sway: prior(PRIOR_SIGMA.sway, nhc),
  };
}
