import type { Row } from "./aid.ts";
import { addRowAndColumn, combineRows, multiplyTransposed, scaleRowAndColumn, viewOf } from "./kernels.ts";
import type { Layout } from "./layout.ts";
import type { Transition } from "./transition.ts";

/** Updates reach the covariance in batches of up to this many, which is much faster than one by one. */
const BATCH = 12;

/** The Kalman filter proper: the mean and covariance of the errors. It knows no navigation. */
export class ErrorState {
  readonly size: number;
  readonly mean: Float64Array;
  /** Of the last update, before any weighting. */
  innovation = 0;
  innovationVariance = 0;
  /** Of the last update: the σ that it gave the innovation, and the Kalman gain times that σ. */
  weightedSigma = 0;
  readonly gain: Float64Array;
  /** The covariance is `settled` − G Gᵀ, where G is the first `waiting` columns of `gains`. */
  private readonly settled: Float64Array;
  private readonly gains: Float64Array;
  private waiting = 0;
  private readonly scratch: Float64Array;

  constructor(readonly layout: Layout) {
    const n = (this.size = layout.size);
    this.mean = new Float64Array(n);
    this.gain = new Float64Array(n);
    this.settled = new Float64Array(n * n);
    this.gains = new Float64Array(n * BATCH);
    this.scratch = new Float64Array(n * n);
    for (const { name, sigma } of layout.blocks)
      for (let i = 0; i < layout.sizes[name]; i++) {
        const state = layout.offsets[name]! + i;
        this.settled[state * n + state] = (typeof sigma === "number" ? sigma : sigma[i]) ** 2;
      }
  }

  /** `size` × `size`, symmetric. Ask for it again after an update. */
  get covariance(): Float64Array {
    if (this.waiting > 0) this.settle();
    return this.settled;
  }

  variance(state: number): number {
    let variance = this.settled[state * this.size + state];
    for (let k = 0; k < this.waiting; k++) variance -= this.gains[state * BATCH + k] ** 2;
    return variance;
  }

  addVariance(state: number, variance: number): void {
    this.settled[state * this.size + state] += variance;
  }

  /** The variance of the quantity that a row measures. */
  varianceOf(row: Row): number {
    const { size: n, settled: p } = this;
    const { states, slopes } = row;
    let sum = 0;
    for (let a = 0; a < states.length; a++) {
      const first = states[a] * n;
      let before = 0;
      for (let b = 0; b < a; b++) before += slopes[b] * p[first + states[b]];
      sum += slopes[a] * (2 * before + slopes[a] * p[first + states[a]]);
    }
    for (let k = 0; k < this.waiting; k++) sum -= this.alongGain(row, k) ** 2;
    return Math.max(sum, 0);
  }

  /** Forgets all that is known of one state. */
  reset(state: number, sigma: number): void {
    const { size: n, covariance } = this;
    for (let j = 0; j < n; j++) covariance[state * n + j] = covariance[j * n + state] = 0;
    covariance[state * n + state] = sigma * sigma;
    this.mean[state] = 0;
  }

  /** x = Φ x and P = Φ P Φᵀ + Q, using the transition's block structure. */
  propagate({ rows, noise, decay, drift, durationS }: Transition): void {
    const { size: n, covariance: p, mean, scratch: phiP, gain: moved } = this;
    const { navigationSize: m, drivingSize: w, integrals } = this.layout;
    for (const [state, rate] of integrals) {
      mean[state] += durationS * mean[rate];
      addRowAndColumn(p, n, state, rate, durationS);
    }
    for (let i = 0; i < m; i++) {
      let sum = 0;
      for (let k = 0; k < w; k++) sum += rows[i * n + k] * mean[k];
      moved[i] = sum;
    }
    multiplyTransposed(viewOf(phiP, n), viewOf(rows, n), viewOf(p, n), m, n, w);
    multiplyTransposed(viewOf(p, n), viewOf(phiP, n), viewOf(rows, n), m, m, w, true);
    for (let i = 0; i < m; i++) {
      mean[i] = moved[i];
      for (let j = 0; j <= i; j++) p[j * n + i] = p[i * n + j] += noise[i * m + j];
      for (let j = m; j < n; j++) p[i * n + j] = p[j * n + i] = phiP[i * n + j];
    }
    for (let i = m; i < n; i++) {
      if (decay[i] !== 1) {
        mean[i] *= decay[i];
        scaleRowAndColumn(p, n, i, decay[i]);
      }
      p[i * n + i] += drift[i];
    }
  }

  /** One scalar update. An innovation beyond `gateSigma` gets the variance that puts it on the gate. */
  update(row: Row, addedVariance = 0, gateSigma = Infinity): void {
    if (this.waiting === BATCH) this.settle();
    const { size: n, mean, gain, gains, waiting, scratch: along } = this;
    const { states, slopes } = row;
    combineRows(gain, 0, this.settled, n, row);
    for (let k = 0; k < waiting; k++) along[k] = this.alongGain(row, k);
    for (let i = 0; i < n && waiting > 0; i++) {
      let sum = 0;
      for (let k = 0; k < waiting; k++) sum += gains[(i * BATCH + k) | 0] * along[k];
      gain[i] -= sum;
    }
    let innovation = row.residual;
    let predictedVariance = 0;
    for (let k = 0; k < states.length; k++) {
      innovation -= slopes[k] * mean[states[k]];
      predictedVariance += slopes[k] * gain[states[k]];
    }
    this.innovation = innovation;
    this.innovationVariance = Math.max(predictedVariance, 0) + row.variance + addedVariance;
    this.weightedSigma = Math.max(Math.sqrt(this.innovationVariance), Math.abs(innovation) / gateSigma);
    const inverseSigma = 1 / this.weightedSigma;
    for (let i = 0; i < n; i++) {
      gains[i * BATCH + waiting] = gain[i] *= inverseSigma;
      mean[i] += gain[i] * inverseSigma * innovation;
    }
    this.waiting++;
  }

  private alongGain({ states, slopes }: Row, column: number): number {
    let sum = 0;
    for (let k = 0; k < states.length; k++) sum += slopes[k] * this.gains[states[k] * BATCH + column];
    return sum;
  }

  private settle(): void {
    const { size: n, settled: p, scratch } = this;
    const gains = viewOf(this.gains, BATCH);
    multiplyTransposed(viewOf(scratch, n), gains, gains, n, n, this.waiting, true);
    for (let i = 0; i < n; i++)
      for (let at = i * n, mirror = i; mirror <= at; at++, mirror += n) p[mirror] = p[at] -= scratch[at];
    this.waiting = 0;
  }
}
