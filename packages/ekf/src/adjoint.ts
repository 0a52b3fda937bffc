import { addRowAndColumn } from "./error-state.ts";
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
  private readonly scratch: Float64Array;
  private readonly product: Float64Array;

  constructor(private readonly layout: Layout) {
    const n = layout.size;
    this.vector = new Float64Array(n);
    this.matrix = new Float64Array(n * n);
    this.scratch = new Float64Array(layout.navigationSize * n);
    this.product = new Float64Array(n);
  }

  /** xᵀ λ, for an x whose elements lie `stride` apart and are zero after the first `count`. */
  dot(x: Float64Array, first: number, count = this.layout.size, stride = 1): number {
    let sum = 0;
    for (let i = 0; i < count; i++) sum += x[first + i * stride] * this.vector[i];
    return sum;
  }

  /** xᵀ Λ x, likewise. */
  quadratic(x: Float64Array, first: number, count = this.layout.size, stride = 1): number {
    const { matrix } = this;
    const n = this.layout.size;
    let sum = 0;
    for (let i = 0; i < count; i++) {
      const own = x[first + i * stride];
      let row = 0;
      for (let j = 0, at = i * n, from = first; j < i; j++, from += stride) row += matrix[at++] * x[from];
      sum += own * (2 * row + own * matrix[i * n + i]);
    }
    return sum;
  }

  /** λ = Φᵀ λ and Λ = Φᵀ Λ Φ, for a transition's `rows` and `decay`. */
  undoStep(tape: Float64Array, rows: number, decay: number, durationS: number): void {
    const { vector, matrix: a, scratch: half, product: navigation } = this;
    const { size: n, navigationSize: m, integrals } = this.layout;
    for (let i = m; i < n; i++) {
      const kept = tape[decay + i];
      if (kept === 1) continue;
      vector[i] *= kept;
      for (let j = 0; j < n; j++) a[i * n + j] *= kept;
      for (let j = 0; j < n; j++) a[j * n + i] *= kept;
    }
    // With R the navigation rows, Φᵀ Λ Φ is Rᵀ B + Bᵀ R plus Λ's other block, where B = ½ Λnn R + [0 Λno].
    for (let i = 0; i < m; i++) {
      for (let j = 0; j < n; j++) half[i * n + j] = j < m ? 0 : a[i * n + j];
      for (let k = 0; k < m; k++) {
        const weight = a[i * n + k] / 2;
        for (let j = 0, to = i * n, from = rows + k * n; j < n; j++) half[to++] += weight * tape[from++];
      }
      navigation[i] = vector[i];
      vector[i] = 0;
    }
    a.fill(0, 0, m * n);
    for (let i = m; i < n; i++) for (let j = 0; j < n; j++) a[i * n + j] = j < m ? 0 : a[i * n + j] / 2;
    for (let k = 0; k < m; k++)
      for (let i = 0; i < n; i++) {
        const weight = tape[rows + k * n + i];
        if (weight === 0) continue;
        vector[i] += weight * navigation[k];
        for (let j = 0, to = i * n, from = k * n; j < n; j++) a[to++] += weight * half[from++];
      }
    for (let i = 0; i < n; i++)
      for (let j = 0; j <= i; j++) a[i * n + j] = a[j * n + i] = a[i * n + j] + a[j * n + i];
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
    for (let i = 0; i < n; i++) {
      let sum = 0;
      for (let j = 0, at = i * n; j < n; j++) sum += a[at++] * tape[gain + j];
      product[i] = sum / sigma;
      gainSquared += sum * tape[gain + i];
    }
    this.score = (innovation / sigma - this.dot(tape, gain)) / sigma;
    this.scoreVariance = (1 + gainSquared) / (sigma * sigma);
    const end = entries + 2 * count;
    for (let k = entries; k < end; k += 2) product[tape[k] | 0] -= (tape[k + 1] * this.scoreVariance) / 2;
    for (let k = entries; k < end; k += 2) {
      const state = tape[k] | 0;
      const slope = tape[k + 1];
      vector[state] += slope * this.score;
      for (let j = 0; j < n; j++) {
        const change = slope * product[j];
        a[state * n + j] -= change;
        a[j * n + state] -= change;
      }
    }
  }

  /** Nothing later tells of this state's past. */
  undoRestart(state: number): void {
    const n = this.layout.size;
    this.vector[state] = 0;
    for (let j = 0; j < n; j++) this.matrix[state * n + j] = this.matrix[j * n + state] = 0;
  }
}
