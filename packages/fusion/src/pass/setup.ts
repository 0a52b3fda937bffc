/** The states of a pass, with their priors and first values. */
import { blockValues, byBlock, Layout, SENSOR_PARAMETER_COUNT, sensorBlocks } from "@plumbline/ekf";
import type { Block, NavState } from "@plumbline/ekf";
import { DEG, vec3At } from "@plumbline/geodesy";
import { stateSigmas } from "../sensor/states.ts";
import { positionAt } from "../series.ts";
import type { Start } from "../survey/start.ts";
import type { Survey } from "../survey/survey.ts";
import { walk } from "../tuning.ts";
import type { Tuning } from "../tuning.ts";

/** Wide enough that the first fix, which the pass applies at once, is not counted twice. */
const POSITION_SIGMA_M = 100;
const TILT_SIGMA_RAD = { parked: 5 * DEG, moving: 8 * DEG };
/** An accelerometer's bias turns the heading that a gentle manoeuvre shows by this much. */
const LEAST_HEADING_SIGMA_RAD = 15 * DEG;
const GYRO_BIAS = 9;

/** Of position, velocity and attitude. */
export function navigationSigmas({
  positionSigmaM,
  velocitySigmaMps,
  parked,
  headingSigmaRad,
}: Start): number[] {
  const tiltRad = parked ? TILT_SIGMA_RAD.parked : TILT_SIGMA_RAD.moving;
  const thrice = (sigma: number): number[] => [sigma, sigma, sigma];
  return [
    ...thrice(POSITION_SIGMA_M + positionSigmaM),
    ...thrice(velocitySigmaMps),
    tiltRad,
    tiltRad,
    headingSigmaRad && Math.max(LEAST_HEADING_SIGMA_RAD, headingSigmaRad),
  ];
}

export function layoutOf(tuning: Tuning, start: Start, sourceBlocks: Block[]): Layout {
  const { constants, noise, sensor, sensorStates } = tuning;
  const sigmas = navigationSigmas(start);
  const blocks = [
    ...sensorBlocks(stateSigmas(sensor, sensorStates)),
    ...Object.entries(constants).flatMap(([name, constant]) =>
      constant.sigma.some((sigma) => sigma > 0) ? [{ name, ...constant }] : [],
    ),
  ];
  return new Layout([
    ...["position", "velocity", "attitude"].map((name, k) => ({ name, sigma: vec3At(sigmas, k) })),
    ...blocks.map((block) =>
      block.name in noise.walks ? { ...block, process: walk(noise.walks[block.name]) } : block,
    ),
    ...sourceBlocks,
  ]);
}

export function firstState({ fixes, gyroBias }: Survey, { constants }: Tuning, start: Start): NavState {
  const sensor = new Float64Array(SENSOR_PARAMETER_COUNT);
  sensor.set(gyroBias, GYRO_BIAS);
  const extra = byBlock<number[]>();
  for (const [name, { value }] of Object.entries(constants)) extra[name] = blockValues(value);
  return {
    position: positionAt(fixes, start.fix),
    velNedMps: start.velNedMps,
    nedFromBody: start.nedFromBody,
    sensor,
    extra,
  };
}
