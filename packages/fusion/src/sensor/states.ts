/** The sensor's errors as states of a pass. */
import type { Estimate } from "@plumbline/calibration/prior";
import { GRADES, parameterSigmas } from "@plumbline/contracts/grades";
import { PARAMETERS } from "@plumbline/contracts/parameters";
import type { ParameterGroup } from "@plumbline/contracts/parameters";
import type { Filter } from "@plumbline/ekf";
import { DEG } from "@plumbline/geodesy";

const COUNT = PARAMETERS.length;
/** The survey has already measured the gyro's bias to this. */
const SURVEYED_GYRO_BIAS_RADPS = 0.5 * DEG;
/** No journey shows much of these. The final pass has them only to tell what it learnt of the others. */
const FAINT: ParameterGroup[] = ["accelCross", "gSensitivity"];
const FAINT_SHARE = 0.05;
const CHEAP_SIGMAS = parameterSigmas(GRADES.consumer);

/** Which parameters have states. The others pass as noise. */
export const SENSOR_STATES = {
  biases: (group: ParameterGroup): boolean => group.endsWith("Bias"),
  usual: (group: ParameterGroup): boolean => !FAINT.includes(group),
  all: (): boolean => true,
};

/** Zero for a parameter with no state. */
export const stateSigmas = ({ covariance }: Estimate, states: keyof typeof SENSOR_STATES): number[] =>
  PARAMETERS.map(({ group }, i) =>
    !SENSOR_STATES[states](group)
      ? 0
      : group === "gyroBias"
        ? SURVEYED_GYRO_BIAS_RADPS
        : Math.sqrt(covariance[i * COUNT + i]),
  );

/**
 * Gives the states the prior's correlations. Then it holds those that the motion excites only by a share near their
 * values: left free, they would soak up the noise. That narrows no σ that is reported, since `informationOf` takes
 * from a pass only what it measured.
 */
export function setSensorPrior({ errors }: Filter, prior: Estimate, excited?: number[]): void {
  const { layout } = errors;
  const tied = [...layout.sensorStates.keys()].filter(
    (i) => layout.sensorStates[i] >= 0 && PARAMETERS[i].group !== "gyroBias",
  );
  for (const i of tied)
    for (const j of tied)
      errors.setCovariance(layout.sensorStates[i], layout.sensorStates[j], prior.covariance[i * COUNT + j]);
  for (const i of tied) {
    const share = FAINT.includes(PARAMETERS[i].group) ? FAINT_SHARE : (excited?.[i] ?? 1);
    const variance = (share * CHEAP_SIGMAS[i]) ** 2 / (1 - share ** 2);
    if (share < 1) errors.update({ states: [layout.sensorStates[i]], slopes: [1], residual: 0, variance });
  }
}

export function sensorEstimate({ errors, state }: Filter): Estimate {
  const { sensorStates } = errors.layout;
  const all = errors.covariance;
  const covariance = new Float64Array(COUNT * COUNT).map((_, at) => {
    const [row, column] = [sensorStates[Math.floor(at / COUNT)], sensorStates[at % COUNT]];
    return row < 0 || column < 0 ? 0 : all[row * errors.size + column];
  });
  return { parameters: state.sensor.slice(), covariance };
}
