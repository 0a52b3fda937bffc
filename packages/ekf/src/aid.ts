import type { Numbers } from "@plumbline/geodesy";
import type { Layout } from "./layout.ts";
import type { NavState } from "./state.ts";

export type Jacobian = Partial<Record<string, Numbers>>;

export interface Linearization {
  measured: Numbers;
  predicted: Numbers;
  /** The prediction's derivative by each block that it depends on, row by row. A run may lack any of them. */
  jacobian: Jacobian;
  /** Of each row. Rows are independent. */
  variance: Numbers;
}

/** An aid only describes its measurement. The filter gates it, applies it and records what happened. */
export interface Aid<Sample> {
  readonly name: string;
  /** An innovation beyond this many σ is weighted down until it lies on the gate. */
  readonly gateSigma?: number;
  /** A measurement with an innovation beyond this many σ is not used at all. */
  readonly rejectSigma?: number;
  applies?(state: NavState, sample: Sample): boolean;
  linearize(state: NavState, sample: Sample): Linearization;
}

/** One scalar measurement of the error state. */
export interface Row {
  /** Measured minus predicted. */
  residual: number;
  variance: number;
  /** The Jacobian's entries that are not zero. */
  states: number[];
  slopes: number[];
}

export function rowsOf(
  { places }: Layout,
  { measured, predicted, jacobian, variance }: Linearization,
): Row[] {
  const rows: Row[] = [];
  for (let i = 0; i < measured.length; i++)
    rows.push({ residual: measured[i] - predicted[i], variance: variance[i], states: [], slopes: [] });
  for (const name in jacobian) {
    const place = places.get(name);
    const block = jacobian[name];
    if (!place || !block) continue;
    for (let i = 0; i < rows.length; i++)
      for (let j = 0; j < place.size; j++) {
        const slope = block[i * place.size + j];
        if (slope === 0) continue;
        rows[i].states.push(place.first + j);
        rows[i].slopes.push(slope);
      }
  }
  return rows;
}
