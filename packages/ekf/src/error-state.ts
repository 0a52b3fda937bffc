import type { Row } from "./aid.ts";
import { kernels, region } from "./kernels.ts";
import type { Layout } from "./layout.ts";
import type { Transition } from "./transition.ts";

const TRANSITION = region("TRANSITION");
const ENTRIES = region("ENTRIES");
const OUTCOME = region("OUTCOME");

/**
 * The Kalman filter proper: the mean and covariance of the errors. It knows no navigation.
 *
 * The kernels' memory holds one filter at a time, and the others wait outside it. So `mean`, `covariance` and `gain`
 * are views that last only until another filter is used.
 */
export class ErrorState {
  private static resident: ErrorState | undefined;

  readonly size: number;
  /** Of the last update, before any weighting. */
  innovation = NaN;
  innovationVariance = NaN;
  /** Of the last update: the σ that it gave the innovation, and the Kalman gain times that σ. */
  weightedSigma = NaN;
  readonly gain: Float64Array;
  private readonly views: { mean: Float64Array; covariance: Float64Array };
  private readonly parked: { mean: Float64Array; covariance: Float64Array };

  constructor(readonly layout: Layout) {
    const n = (this.size = layout.size);
    if (n > kernels.MOST_STATES.value)
      throw new RangeError(`${n} states are more than the kernels have room for`);
    this.gain = region("GAIN", n);
    this.views = { mean: region("MEAN", n), covariance: region("COVARIANCE", n * n) };
    this.parked = { mean: new Float64Array(n), covariance: new Float64Array(n * n) };
    for (const { name, sigma } of layout.blocks)
      for (let i = 0; i < layout.sizes[name]; i++) {
        const state = layout.offsets[name]! + i;
        this.parked.covariance[state * n + state] = (typeof sigma === "number" ? sigma : sigma[i]) ** 2;
      }
  }

  get mean(): Float64Array {
    this.moveIn();
    return this.views.mean;
  }

  /** `size` × `size`, symmetric. */
  get covariance(): Float64Array {
    this.moveIn();
    return this.views.covariance;
  }

  variance(state: number): number {
    return this.covariance[state * this.size + state];
  }

  addVariance(state: number, variance: number): void {
    this.covariance[state * this.size + state] += variance;
  }

  /** The variance of the quantity that a row measures. */
  varianceOf(row: Row): number {
    return kernels.variance(this.size, this.load(row));
  }

  /** That quantity's covariance with each state. It is left in `gain`. */
  covarianceOf(row: Row): Float64Array {
    kernels.project(this.size, this.load(row));
    return this.gain;
  }

  /** Forgets all that is known of one state. */
  reset(state: number, sigma: number): void {
    const { size: n, covariance } = this;
    for (let j = 0; j < n; j++) covariance[state * n + j] = covariance[j * n + state] = 0;
    covariance[state * n + state] = sigma * sigma;
    this.mean[state] = 0;
  }

  /** x = Φ x and P = Φ P Φᵀ + Q, using the transition's block structure. */
  propagate({ values, durationS }: Transition): void {
    const { size, navigationSize, drivingSize, integrals } = this.layout;
    this.moveIn();
    for (let i = 0; i < integrals.length; i++)
      kernels.integrateRate(size, integrals[i][0], integrals[i][1], durationS);
    TRANSITION.set(values);
    kernels.propagate(size, navigationSize, drivingSize);
  }

  /** One scalar update. An innovation beyond `gateSigma` gets the variance that puts it on the gate. */
  update(row: Row, addedVariance = 0, gateSigma = Infinity): void {
    kernels.update(this.size, this.load(row), row.residual, row.variance + addedVariance, gateSigma);
    this.innovation = OUTCOME[0];
    this.innovationVariance = OUTCOME[1];
    this.weightedSigma = OUTCOME[2];
  }

  private load({ states, slopes }: Row): number {
    this.moveIn();
    for (let k = 0; k < states.length; k++) {
      ENTRIES[2 * k] = states[k];
      ENTRIES[2 * k + 1] = slopes[k];
    }
    return states.length;
  }

  private moveIn(): void {
    const other = ErrorState.resident;
    if (other === this) return;
    ErrorState.resident = this;
    other?.parked.mean.set(other.views.mean);
    other?.parked.covariance.set(other.views.covariance);
    this.views.mean.set(this.parked.mean);
    this.views.covariance.set(this.parked.covariance);
  }
}
