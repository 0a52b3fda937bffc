/** What is known of the sensor and its installation before the filter runs. */
import type { CalibrationInput, Grade } from "@plumbline/contracts/calibration";
import type { FuseOptions } from "@plumbline/contracts/fusion";
import { GRADES, POWER_UP_SHARES, TEMPERATURE_STEP_C } from "@plumbline/contracts/grades";
import { flattenSigmas, PARAMETERS } from "@plumbline/contracts/parameters";
import type { ParameterGroup } from "@plumbline/contracts/parameters";
import { DEG, matTransposeVec } from "@plumbline/geodesy";
import type { Mat3 } from "@plumbline/geodesy";
import type { Constant, Installation } from "../tuning.ts";

/** What a field calibration leaves, as a share of the data sheet's σ. */
const LEFT_BY_CALIBRATION = 0.02;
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
    return left ? Math.hypot(left[i], warming * POWER_UP_SHARES[group] * sheet[i]) : sheet[i];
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
