import type { Row } from "./aid.ts";
import type { Layout } from "./layout.ts";
import type { Transition } from "./transition.ts";

/** A = E A Eᵀ, where E adds `factor` times element `from` of a vector to element `to`. */
export function addRowAndColumn(a: Float64Array, n: number, to: number, from: number, factor: number): void {
  for (let j = 0; j < n; j++) a[to * n + j] += factor * a[from * n + j];
  for (let j = 0; j < n; j++) a[j * n + to] += factor * a[j * n + from];
}

/** The Kalman filter proper: the mean and covariance of the errors. It knows no navigation. */
export class ErrorState {
  readonly size: number;
  readonly mean: Float64Array;
  /** `size` × `size`, symmetric. */
  readonly covariance: Float64Array;
  /** Of the last update, before any weighting. */
  innovation = 0;
  innovationVariance = 0;
  /** Of the last update: the σ that it gave the innovation, and the Kalman gain times that σ. */
  weightedSigma = 0;
  readonly gain: Float64Array;
  private readonly scratch: Float64Array;

  constructor(readonly layout: Layout) {
    const n = (this.size = layout.size);
    this.mean = new Float64Array(n);
    this.covariance = new Float64Array(n * n);
    this.scratch = new Float64Array(layout.navigationSize * n);
    this.gain = new Float64Array(n);
    for (const { name, sigma } of layout.blocks)
      for (let i = 0; i < layout.sizes[name]; i++) {
        const state = layout.offsets[name]! + i;
        this.covariance[state * n + state] = (typeof sigma === "number" ? sigma : sigma[i]) ** 2;
      }
  }

  variance(state: number): number {
    return this.covariance[state * this.size + state];
  }

  addVariance(state: number, variance: number): void {
    this.covariance[state * this.size + state] += variance;
  }

  /** The variance of the quantity that a row measures. */
  varianceOf({ states, slopes }: Row): number {
    const { size: n, covariance: p } = this;
    let sum = 0;
    for (let a = 0; a < states.length; a++)
      for (let b = 0, row = states[a] * n; b < states.length; b++)
        sum += slopes[a] * slopes[b] * p[row + states[b]];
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
    const m = this.layout.navigationSize;
    for (const [state, rate] of this.layout.integrals) {
      mean[state] += durationS * mean[rate];
      addRowAndColumn(p, n, state, rate, durationS);
    }
    phiP.fill(0);
    for (let i = 0; i < m; i++) {
      let sum = 0;
      for (let k = 0; k < n; k++) {
        const weight = rows[i * n + k];
        if (weight === 0) continue;
        sum += weight * mean[k];
        for (let j = 0, to = i * n, from = k * n; j < n; j++) phiP[to++] += weight * p[from++];
      }
      moved[i] = sum;
    }
    for (let i = 0; i < m; i++) {
      mean[i] = moved[i];
      for (let j = 0; j <= i; j++) {
        let sum = noise[i * m + j];
        for (let k = 0; k < n; k++) sum += phiP[i * n + k] * rows[j * n + k];
        p[i * n + j] = p[j * n + i] = sum;
      }
      for (let j = m; j < n; j++) p[i * n + j] = p[j * n + i] = phiP[i * n + j] * decay[j];
    }
    for (let i = m; i < n; i++) {
      if (decay[i] !== 1) {
        mean[i] *= decay[i];
        for (let j = m; j < n; j++) {
          p[i * n + j] *= decay[i];
          p[j * n + i] *= decay[i];
        }
      }
      p[i * n + i] += drift[i];
    }
  }

  /** One scalar update. An innovation beyond `gateSigma` gets the variance that puts it on the gate. */
  update({ residual, variance, states, slopes }: Row, addedVariance = 0, gateSigma = Infinity): void {
    const { size: n, covariance: p, mean, gain } = this;
    let innovation = residual;
    gain.fill(0);
    for (let k = 0; k < states.length; k++) {
      const slope = slopes[k];
      innovation -= slope * mean[states[k]];
      for (let j = 0, from = states[k] * n; j < n; j++) gain[j] += slope * p[from++];
    }
    let predictedVariance = 0;
    for (let k = 0; k < states.length; k++) predictedVariance += slopes[k] * gain[states[k]];
    this.innovation = innovation;
    this.innovationVariance = Math.max(predictedVariance, 0) + variance + addedVariance;

    // Splitting the variance between both factors keeps P symmetric to the bit.
    this.weightedSigma = Math.max(Math.sqrt(this.innovationVariance), Math.abs(innovation) / gateSigma);
    const inverseSigma = 1 / this.weightedSigma;
    for (let i = 0; i < n; i++) gain[i] *= inverseSigma;
    for (let i = 0; i < n; i++) {
      const weight = gain[i];
      if (weight === 0) continue;
      mean[i] += weight * inverseSigma * innovation;
      for (let j = 0, to = i * n; j < n; j++) p[to++] -= weight * gain[j];
    }
  }
}
