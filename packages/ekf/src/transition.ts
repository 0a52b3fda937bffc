import { add, matMul, scale, skew } from "@plumbline/geodesy";
import type { Numbers } from "@plumbline/geodesy";
import { kernels, region } from "./kernels.ts";
import { NAVIGATION_BLOCKS } from "./layout.ts";
import type { Layout } from "./layout.ts";
import { PARAMETER_CHANNEL, PARAMETER_FACTOR, SENSOR_PARAMETER_COUNT } from "./sensor-model.ts";
import type { NavState } from "./state.ts";
import type { Step } from "./strapdown.ts";

/** White noise of the six channels, accelerometer first: m/s²/√Hz and rad/s/√Hz. */
export type NoiseDensities = Numbers;

const STEP = region("TRANSITION");
const CHANNELS = 6;
const IDENTITY = [1, 0, 0, 0, 1, 0, 0, 0, 1];
const DOWN_ONLY = [0, 0, 0, 0, 0, 0, 0, 0, 1];

/**
 * How errors carry over an interval. Only the navigation states have full rows; every other state decays by itself,
 * after taking in its rate if the layout gives it one.
 *
 *     Φ = | rows           |     Q = | noise  0           |
 *         | 0  diag(decay) |         | 0      diag(drift) |
 */
export class Transition {
  /** The next four in a row, so that they are copied as one. */
  readonly values: Float64Array;
  /** `navigationSize` × `size`, and zero after the first `drivingSize` columns. */
  readonly rows: Float64Array;
  /** `navigationSize` × `navigationSize` */
  readonly noise: Float64Array;
  readonly decay: Float64Array;
  readonly drift: Float64Array;
  durationS = 0;

  /** Starts as the transition over no time. */
  constructor(readonly layout: Layout) {
    const { size, navigationSize } = layout;
    const decay = navigationSize * (size + navigationSize);
    this.values = new Float64Array(decay + 2 * size);
    this.rows = this.values.subarray(0, navigationSize * size);
    this.noise = this.values.subarray(navigationSize * size, decay);
    this.decay = this.values.subarray(decay, decay + size).fill(1);
    this.drift = this.values.subarray(decay + size);
    for (let i = 0; i < navigationSize; i++) this.rows[i * size + i] = 1;
  }
}

/** Makes the transition of each step, and can chain them. Every call reuses the same memory. */
export class TransitionBuilder {
  private readonly transition: Transition;
  /** Position, velocity and attitude in turn: their states, or -1. */
  private readonly navigationStates: Int32Array;
  /** The response of those nine to a constant error in each channel. */
  private readonly response = new Float64Array(9 * CHANNELS);
  private readonly factors = new Float64Array(7).fill(1);
  private readonly earlier: Float64Array;

  constructor(
    private readonly layout: Layout,
    public densities: NoiseDensities,
  ) {
    this.transition = new Transition(layout);
    this.navigationStates = layout.statesOf(NAVIGATION_BLOCKS);
    this.earlier = region("EARLIER", this.transition.values.length);
  }

  /** `state` is the one at the step's end. */
  of(step: Step, state: NavState): Transition {
    this.transition.rows.fill(0);
    this.transition.durationS = step.durationS;
    this.setNavigationColumns(step, state);
    this.setResponse(step);
    this.setSensorColumnsAndNoise(step);
    this.setProcesses(step.durationS);
    return this.transition;
  }

  /** Extends `earlier` by one step. For layouts whose other blocks are all constant. */
  extend(earlier: Transition, step: Step, state: NavState): void {
    STEP.set(this.of(step, state).values);
    this.earlier.set(earlier.values);
    kernels.chain(this.layout.size, this.layout.navigationSize);
    earlier.values.set(this.earlier);
  }

  private addBlock(
    row: number | undefined,
    column: number | undefined,
    block: Numbers,
    factor: number,
  ): void {
    if (row === undefined || column === undefined) return;
    const { rows, layout } = this.transition;
    for (let i = 0; i < 3; i++)
      for (let j = 0; j < 3; j++) rows[(row + i) * layout.size + column + j] += factor * block[3 * i + j];
  }

  private setNavigationColumns({ durationS, earth, deltaVelNed, deltaPosNed }: Step, state: NavState): void {
    const { position, velocity, attitude, earthRate } = this.layout.offsets;
    const { size, navigationSize } = this.layout;
    const { rows } = this.transition;
    for (let i = 0; i < navigationSize; i++) rows[i * size + i] = 1;
    const bend = earth.curvaturePerM;
    const forceCross = skew(deltaVelNed);
    const gained = add(deltaVelNed, [0, 0, earth.gravityMps2 * durationS]);
    const velocityCross = skew(add(state.velNedMps, scale(gained, -0.5)));
    this.addBlock(position, velocity, IDENTITY, durationS);
    this.addBlock(position, attitude, skew(deltaPosNed), -1);
    this.addBlock(position, earthRate, velocityCross, durationS * durationS);
    this.addBlock(velocity, position, DOWN_ONLY, 2 * earth.gravityMps2 * bend * durationS);
    this.addBlock(
      velocity,
      velocity,
      skew(add(scale(earth.earthRateNed, 2), earth.transportRateNed)),
      -durationS,
    );
    this.addBlock(velocity, attitude, forceCross, -1);
    this.addBlock(velocity, earthRate, forceCross, durationS / 2);
    this.addBlock(velocity, earthRate, velocityCross, 2 * durationS);
    this.addBlock(
      attitude,
      velocity,
      [0, 1, 0, -1, 0, 0, 0, -Math.tan(state.position.latRad), 0],
      -bend * durationS,
    );
    this.addBlock(attitude, attitude, skew(add(earth.earthRateNed, earth.transportRateNed)), -durationS);
    this.addBlock(attitude, earthRate, IDENTITY, -durationS);
  }

  private setResponse({ durationS, model, attitudeIntegral, deltaVelNed: dv }: Step): void {
    const velocityByAccel = matMul(attitudeIntegral, model.accelGainInverse);
    const attitudeByAccel = matMul(attitudeIntegral, model.rateByAccel());
    const attitudeByGyro = matMul(attitudeIntegral, model.gyroGainInverse);
    const { response } = this;
    for (let channel = 0; channel < CHANNELS; channel++) {
      const axis = channel % 3;
      const tilt = channel < 3 ? attitudeByAccel : attitudeByGyro;
      for (let i = 0; i < 3; i++) {
        const j = (i + 1) % 3;
        const k = (i + 2) % 3;
        // A larger parameter means a smaller corrected value, hence the signs.
        const direct = channel < 3 ? -velocityByAccel[3 * i + axis] : 0;
        const byTilt = dv[j] * tilt[3 * k + axis] - dv[k] * tilt[3 * j + axis];
        response[i * CHANNELS + channel] = durationS * (direct / 2 + byTilt / 6);
        response[(3 + i) * CHANNELS + channel] = direct + byTilt / 2;
        response[(6 + i) * CHANNELS + channel] = -tilt[3 * i + axis];
      }
    }
  }

  private setSensorColumnsAndNoise({ durationS, meanForceBody, meanRateBody }: Step): void {
    const { size, navigationSize, sensorStates } = this.layout;
    const { rows, noise } = this.transition;
    const { response, factors, navigationStates, densities } = this;
    for (let axis = 0; axis < 3; axis++) {
      factors[1 + axis] = meanForceBody[axis];
      factors[4 + axis] = meanRateBody[axis];
    }
    for (let i = 0; i < 9; i++) {
      const row = navigationStates[i];
      if (row < 0) continue;
      for (let p = 0; p < SENSOR_PARAMETER_COUNT; p++)
        if (sensorStates[p] >= 0)
          rows[row * size + sensorStates[p]] =
            response[i * CHANNELS + PARAMETER_CHANNEL[p]] * factors[PARAMETER_FACTOR[p]];
      for (let j = 0; j <= i; j++) {
        const column = navigationStates[j];
        if (column < 0) continue;
        let sum = 0;
        for (let c = 0; c < CHANNELS; c++)
          sum += response[i * CHANNELS + c] * response[j * CHANNELS + c] * densities[c] * densities[c];
        noise[row * navigationSize + column] = noise[column * navigationSize + row] =
          durationS > 0 ? sum / durationS : 0;
      }
    }
  }

  private setProcesses(durationS: number): void {
    const { decay, drift } = this.transition;
    for (const { name, process } of this.layout.blocks) {
      if (!process || process.kind === "constant") continue;
      const first = this.layout.offsets[name]!;
      const kept = process.kind === "gauss-markov" ? Math.exp(-durationS / process.correlationS) : 1;
      const added =
        process.kind === "gauss-markov"
          ? process.sigma ** 2 * (1 - kept * kept)
          : process.densityPerRootS ** 2 * durationS;
      for (let i = first; i < first + this.layout.sizes[name]; i++) {
        decay[i] = kept;
        drift[i] = added;
      }
    }
  }
}
