/** The states of a pass, with their priors and first values. */
import {
  Layout,
  PARAMETER_CHANNEL,
  PARAMETER_FACTOR,
  SENSOR_PARAMETER_COUNT,
  sensorBlocks,
} from "@plumbline/ekf";
import type { Block, BlockName, NavState, Process } from "@plumbline/ekf";
import { DEG, STANDARD_GRAVITY, vec3At } from "@plumbline/geodesy";
import { positionAt } from "../series.ts";
import type { Start } from "../survey/start.ts";
import type { Survey } from "../survey/survey.ts";
import type { ConstantName, Tuning } from "../tuning.ts";

/** Wide enough that the first fix, which the pass applies at once, is not counted twice. */
const POSITION_SIGMA_M = 100;
const TILT_SIGMA_RAD = 5 * DEG;
const [ACCEL_SCALE, GYRO_BIAS] = [3, 9];
const LEAST_SHARE = 0.05;
/** A crystal's rate follows its temperature, and stamps made in software wander further. */
const CLOCK_WALK = { delay: 1e-4, rate: 1e-7 };

const walk = (densityPerRootS: number): Process => ({ kind: "random-walk", densityPerRootS });

export function layoutOf(tuning: Tuning, start: Start, sourceBlocks: Block[]): Layout {
  const { constants, noise } = tuning;
  const dynamics: Partial<Record<BlockName, Partial<Block>>> = {
    accelBias: { process: walk(noise.biasWalk[0]) },
    gyroBias: { process: walk(noise.biasWalk[1]) },
    gnssDelay: { process: walk(CLOCK_WALK.delay), integrates: "gnssDelayRate" },
    gnssDelayRate: { process: walk(CLOCK_WALK.rate) },
  };
  const estimated = Object.entries(constants).flatMap(([name, { sigma }]) =>
    sigma.some((value) => value > 0) ? [{ name: name as ConstantName, sigma }] : [],
  );
  return new Layout([
    { name: "position", sigma: POSITION_SIGMA_M + start.positionSigmaM },
    { name: "velocity", sigma: start.velocitySigmaMps },
    { name: "attitude", sigma: [TILT_SIGMA_RAD, TILT_SIGMA_RAD, start.headingSigmaRad] },
    ...[...sensorBlocks(tuning.wheeled ? onTheRoad(tuning) : tuning.sensorSigmas), ...estimated].map(
      (block) => ({ ...block, ...dynamics[block.name] }),
    ),
    ...sourceBlocks,
  ]);
}

/**
 * A road changes the vertical force, and the rates of roll and pitch, by little but vibration. Scale errors fitted to
 * that would only soak up what the aids miss, so their priors shrink, and the bias takes over gravity's share.
 */
function onTheRoad({ sensorSigmas, vehicleFromBody }: Tuning): number[] {
  const down = vec3At(vehicleFromBody, 2);
  return sensorSigmas.map((sigma, p) => {
    const axis = (PARAMETER_FACTOR[p] + 2) % 3;
    if (p < 3) return Math.hypot(sigma, STANDARD_GRAVITY * down[p] * sensorSigmas[ACCEL_SCALE + p]);
    if (PARAMETER_FACTOR[p] === 0) return sigma;
    const excited = PARAMETER_CHANNEL[p] < 3 ? 1 - down[axis] ** 2 : down[axis] ** 2;
    return sigma * Math.max(LEAST_SHARE, excited);
  });
}

export function firstState({ fixes, gyroBias }: Survey, { constants }: Tuning, start: Start): NavState {
  const sensor = new Float64Array(SENSOR_PARAMETER_COUNT);
  sensor.set(gyroBias, GYRO_BIAS);
  return {
    position: positionAt(fixes, start.fix),
    velNedMps: start.velNedMps,
    nedFromBody: start.nedFromBody,
    sensor,
    extra: Object.fromEntries(Object.entries(constants).map(([name, { value }]) => [name, [...value]])),
  };
}
