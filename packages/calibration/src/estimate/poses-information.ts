/**
 * The filter of `solve`, run with the sensor's errors left as unknowns. Its few other states are then linear in them,
 * and so is each innovation: one independent equation for the joint estimate.
 */
import type { Condition } from "@plumbline/contracts/thermal-curve";
import type { Layout, Row } from "@plumbline/ekf";
import { dotted } from "../numbers.ts";
import { earthRateSigmas } from "./carrier.ts";
import { Information } from "./information.ts";
import type { Problem, Turn } from "./linearize.ts";
import { thermalSlopes } from "./model.ts";
import type { Model } from "./model.ts";
import { poseVariances, turnVariances, UNKNOWN_TILT_RAD } from "./solve.ts";
import type { Levels } from "./solve.ts";

/** Velocity, attitude, the Earth's rate and the accelerometer's lag. */
const [ATTITUDE, EARTH_RATE, LAG, STATES] = [3, 6, 9, 10];
const NAVIGATION = 6;

/** The problem must be linearized about `about`, on samples from which its thermal terms were taken out. */
export function informationOfPoses(
  { epochs, place, layout }: Problem,
  levels: Levels,
  about: Model,
  conditionOf: (sample: number) => Condition | null,
): Information {
  const filter = new OpenFilter(layout, about);
  const earthRate = earthRateSigmas(place);
  filter.reset(LAG, levels.accelLagS);
  filter.reset(EARTH_RATE + 2, earthRate[2]);
  epochs.forEach(({ pose, turn, gravity, rate }, i) => {
    if (turn) {
      filter.moveTo(conditionOf((epochs[i - 1].pose.lastSample + pose.firstSample) >> 1));
      filter.cross(turn, turnVariances(turn, levels, place.gravityMps2));
    } else
      for (let axis = 0; axis < 3; axis++) {
        filter.reset(ATTITUDE + axis, axis < 2 ? UNKNOWN_TILT_RAD : 0);
        if (axis < 2) filter.reset(EARTH_RATE + axis, earthRate[axis]);
      }
    const added = poseVariances(pose, levels);
    filter.moveTo(conditionOf((pose.firstSample + pose.lastSample) >> 1));
    for (const row of gravity) filter.observe(row, added.gravity);
    for (const row of rate) filter.observe(row, added.rate);
  });
  return filter.information;
}

class OpenFilter {
  readonly information: Information;
  private readonly size: number;
  /** Each state's slopes by the unknowns' departure from `about`, and then its constant part. */
  private means: Float64Array[];
  private covariance = Array.from({ length: STATES }, () => new Float64Array(STATES));
  private readonly states: number[];
  private readonly parameters: number[];
  private complete: (slopes: Float64Array) => void = () => undefined;

  constructor(
    private readonly layout: Layout,
    private readonly about: Model,
  ) {
    this.size = about.values.length;
    this.information = new Information(this.size);
    this.means = this.covariance.map(() => new Float64Array(this.size + 1));
    const own = Array.from(layout.statesOf({ velocity: 3, attitude: 3, earthRate: 3, accelLag: 1 }));
    this.states = Array.from({ length: layout.size }, (_, state) => own.indexOf(state));
    this.parameters = this.states.map((_, state) => layout.sensorStates.indexOf(state));
  }

  moveTo(condition: Condition | null): void {
    this.complete = thermalSlopes(this.about.range, condition);
  }

  reset(state: number, sigma: number): void {
    this.means[state].fill(0);
    for (const row of this.covariance) row[state] = 0;
    this.covariance[state].fill(0)[state] = sigma * sigma;
  }

  cross(
    { transition: { rows, noise }, stop, levellingNed }: Turn,
    added: { angle: number; velocity: number },
  ): void {
    const { size } = this.layout;
    const all = this.states.map((_, state) => state);
    const next = this.means.map((mean, i) =>
      i < NAVIGATION
        ? this.predict(all, rows.subarray(i * size, (i + 1) * size))
        : { mean, byStates: new Float64Array(STATES).fill(1, i, i + 1) },
    );
    const spread = next.map(({ byStates }) => this.covariance.map((row) => dotted(row, byStates)));
    this.means = next.map(({ mean }) => mean);
    this.covariance = spread.map((row, i) =>
      Float64Array.from(
        next,
        ({ byStates }, j) =>
          dotted(row, byStates) + (i < NAVIGATION && j < NAVIGATION ? noise[i * NAVIGATION + j] : 0),
      ),
    );
    for (const row of stop) this.observe(row, added.velocity);
    for (let axis = 0; axis < 3; axis++) {
      this.covariance[ATTITUDE + axis][ATTITUDE + axis] += added.angle;
      this.means[ATTITUDE + axis][this.size] -= levellingNed[axis];
    }
  }

  observe({ states, slopes, residual, variance }: Row, addedVariance: number): void {
    const { size, covariance, means } = this;
    const { mean, byStates } = this.predict(states, slopes);
    mean[size] -= residual;
    const spread = covariance.map((row) => dotted(row, byStates));
    const total = dotted(spread, byStates) + variance + addedVariance;
    this.information.add(mean.subarray(0, size), dotted(mean, this.about.values) - mean[size], total);
    for (let i = 0; i < STATES; i++) {
      const gain = spread[i] / total;
      for (let k = 0; k <= size; k++) means[i][k] -= gain * mean[k];
      for (let j = 0; j < STATES; j++) covariance[i][j] -= gain * spread[j];
    }
  }

  private predict(
    states: ArrayLike<number>,
    slopes: ArrayLike<number>,
  ): { mean: Float64Array; byStates: Float64Array } {
    const mean = new Float64Array(this.size + 1);
    const byStates = new Float64Array(STATES);
    for (let k = 0; k < states.length; k++) {
      const [state, parameter] = [this.states[states[k]], this.parameters[states[k]]];
      if (state >= 0) byStates[state] += slopes[k];
      else if (parameter >= 0) mean[parameter] += slopes[k];
    }
    this.complete(mean);
    byStates.forEach((slope, i) => {
      if (slope !== 0) for (let k = 0; k <= this.size; k++) mean[k] += slope * this.means[i][k];
    });
    return { mean, byStates };
  }
}
