import { addRowAndColumn, multiplyTransposed, multiplyVector, scaleRowAndColumn, viewOf } from "./kernels.ts";
import type { Layout } from "./layout.ts";

/**
 * What later measurements say of the errors, in the form of Bryson, Frazier and Bierman: a vector λ and a matrix Λ,
 * such that the smoothed error is P λ and its covariance P − P Λ P. It needs no inverse.
 * Vectors are passed as an array and the index of their first element.
 */
export class Adjoint {
  readonly vector: Float64Array;
  readonly matrix: Float64Array;
  /** Of the last update undone: its innovation over its variance given all measurements, and that value's variance. */
  score = 0;
  scoreVariance = 0;
  private readonly half: Float64Array;
  /** Its rows after the first `drivingSize` stay zero. */
  private readonly scratch: Float64Array;
  private readonly product: Float64Array;

  constructor(private readonly layout: Layout) {
    const n = layout.size;
    this.vector = new Float64Array(n);
    this.matrix = new Float64Array(n * n);
    this.half = new Float64Array(layout.navigationSize * n);
    this.scratch = new Float64Array(n * n);
    this.product = new Float64Array(n);
  }

  /** xᵀ λ, for an x that is zero after its first `count` elements. */
  dot(x: Float64Array, first: number, count = this.layout.size): number {
    let sum = 0;
    for (let i = 0; i < count; i++) sum += x[first + i] * this.vector[i];
    return sum;
  }

  /** xᵀ Λ x, likewise. */
  quadratic(x: Float64Array, first: number, count = this.layout.size): number {
    const { matrix } = this;
    const n = this.layout.size;
    let sum = 0;
    for (let i = 0; i < count; i++) {
      const own = x[first + i];
      let row = 0;
      for (let j = 0, at = i * n; j < i; j++) row += matrix[(at + j) | 0] * x[(first + j) | 0];
      sum += own * (2 * row + own * matrix[i * n + i]);
    }
    return sum;
  }

  /** λ = Φᵀ λ and Λ = Φᵀ Λ Φ. `columns` is the transpose of the navigation rows R, as far as they are not zero. */
  undoStep(tape: Float64Array, columns: number, decay: number, durationS: number): void {
    const { vector, matrix: a, half, scratch, product: moved } = this;
    const { size: n, navigationSize: m, drivingSize: w, integrals } = this.layout;
    for (let i = m; i < n; i++) {
      const kept = tape[decay + i];
      if (kept === 1) continue;
      vector[i] *= kept;
      scaleRowAndColumn(a, n, i, kept);
    }
    for (let i = 0; i < w; i++) moved[i] = this.dot(tape, columns + i * m, m);
    for (let i = 0; i < w; i++) vector[i] = moved[i] + (i < m ? 0 : vector[i]);

    // Φᵀ Λ Φ is Rᵀ B + Bᵀ R plus Λ's block of other states, where B = ½ Λnn R + [0 Λno].
    const rT = viewOf(tape, m, columns);
    multiplyTransposed(viewOf(half, m), rT, viewOf(a, n), w, m, m);
    for (let j = 0; j < n; j++)
      for (let k = 0; k < m; k++) {
        half[j * m + k] = (j < w ? half[j * m + k] / 2 : 0) + (j < m ? 0 : a[j * n + k]);
        a[k * n + j] = 0;
      }
    multiplyTransposed(viewOf(scratch, n), rT, viewOf(half, m), w, n, m);
    for (let i = 0; i < w; i++)
      for (let j = i, at = i * n + i, mirror = at; j < n; j++, at++, mirror += n)
        a[mirror] = a[at] += scratch[at] + scratch[mirror];
    for (const [state, rate] of integrals) {
      vector[rate] += durationS * vector[state];
      addRowAndColumn(a, n, rate, state, durationS);
    }
  }

  /** `gain` is the Kalman gain times `sigma`; `entries` holds `count` pairs of a state and its slope. */
  undoUpdate(
    tape: Float64Array,
    gain: number,
    entries: number,
    count: number,
    innovation: number,
    sigma: number,
  ): void {
    const { vector, matrix: a, product } = this;
    const n = this.layout.size;
    let gainSquared = 0;
    multiplyVector(product, a, n, tape, gain);
    for (let i = 0, inverse = 1 / sigma; i < n; i++) {
      gainSquared += product[i] * tape[gain + i];
      product[i] *= inverse;
    }
    this.score = (innovation / sigma - this.dot(tape, gain)) / sigma;
    this.scoreVariance = (1 + gainSquared) / (sigma * sigma);
    const end = entries + 2 * count;
    for (let k = entries; k < end; k += 2) product[tape[k] | 0] -= (tape[k + 1] * this.scoreVariance) / 2;
    for (let k = entries; k < end; k += 2) {
      const state = tape[k] | 0;
      const slope = tape[k + 1];
      vector[state] += slope * this.score;
      a[state * n + state] -= slope * product[state];
      for (let j = 0, at = state * n, mirror = state; j < n; j++, at++, mirror += n)
        a[mirror] = a[at] -= slope * product[j];
    }
  }

  /** Nothing later tells of this state's past. */
  undoRestart(state: number): void {
    this.vector[state] = 0;
    scaleRowAndColumn(this.matrix, this.layout.size, state, 0);
  }
}
