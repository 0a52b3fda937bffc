import type { Jacobian, Row } from "./aid.ts";
import { Kernels, MOST_ROWS, MOST_STATES } from "./kernels.ts";
import type { Layout } from "./layout.ts";

/** The Kalman filter proper: the mean and covariance of the errors. It knows no navigation. */
export class ErrorState {
  readonly size: number;
  readonly mean: Float64Array;
  private readonly jacobian: Float64Array;
  private readonly rowVariances: Float64Array;
  /** Two views of a lone row's entries. */
  private readonly states: Int32Array;
  private readonly slopes: Float64Array;

  constructor(
    readonly layout: Layout,
    readonly kernels = new Kernels(),
  ) {
    const n = (this.size = layout.size);
    if (n > MOST_STATES) throw new RangeError(`${n} states are more than the kernels have room for`);
    kernels.run.setSizes(n, layout.navigationSize, layout.drivingSize);
    kernels.run.clearErrors();
    this.mean = kernels.region("MEAN", n);
    this.jacobian = kernels.region("JACOBIAN");
    this.rowVariances = kernels.region("ROW_VARIANCES");
    this.states = kernels.integers("ENTRIES");
    this.slopes = kernels.region("ENTRIES");
    for (const { name, sigma } of layout.blocks)
      for (let i = 0; i < layout.sizes[name]; i++)
        this.addVariance(layout.offsets[name]! + i, (typeof sigma === "number" ? sigma : sigma[i]) ** 2);
  }

  /** A copy, `size` × `size`, which holds until it is asked for again. */
  get covariance(): Readonly<Float64Array> {
    this.kernels.run.exportCovariance();
    return this.kernels.region("PLAIN_COVARIANCE", this.size * this.size);
  }

  setCovariance(state: number, other: number, value: number): void {
    this.kernels.run.setCovariance(state, other, value);
  }

  variance(state: number): number {
    return this.kernels.run.stateVariance.call(null, state);
  }

  addVariance(state: number, variance: number): void {
    this.kernels.run.addVariance(state, variance);
  }

  /** Forgets all that is known of one state. */
  reset(state: number, sigma: number): void {
    this.kernels.run.forget(state, sigma * sigma);
  }

  /** The variance of the quantity that a row measures. */
  varianceOf(row: Row): number {
    return this.kernels.run.weighLoneRow(this.loadLone(row));
  }

  update(row: Row): void {
    this.kernels.run.updateByLoneRow(this.loadLone(row), row.residual, row.variance);
  }

  /** Hands the kernels so many rows to be measured. */
  loadRows(jacobian: Jacobian, rows: number): void {
    if (rows > MOST_ROWS) throw new RangeError("These rows are more than the kernels have room for");
    const { places } = this.layout;
    const out = this.jacobian;
    let at = 0;
    for (const name in jacobian) {
      const block = jacobian[name];
      const place = places.get(name);
      if (!place || !block) continue;
      out[at++] = place.first;
      out[at++] = place.size;
      for (let i = 0, count = rows * place.size; i < count; i++) out[at++] = block[i];
    }
    this.kernels.run.gatherRows.call(null, rows, at);
  }

  /** Hands them a row for each of these states, to be weighed or probed. */
  loadStates(states: readonly number[]): void {
    if (states.length > MOST_ROWS) throw new RangeError("These rows are more than the kernels have room for");
    for (let row = 0; row < states.length; row++) this.kernels.run.pickState(row, states[row]);
  }

  /** The variances of the quantities of the first loaded rows, in a view that the next call overwrites. */
  weighRows(rows: number): Float64Array {
    this.kernels.run.weighRows(rows);
    return this.rowVariances;
  }

  private loadLone({ states, slopes }: Row): number {
    for (let k = 0; k < states.length; k++) {
      this.states[4 * k] = states[k];
      this.slopes[2 * k + 1] = slopes[k];
    }
    return states.length;
  }
}
