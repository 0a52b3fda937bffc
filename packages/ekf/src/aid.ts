import type { Numbers } from "@plumbline/geodesy";
import type { BlockName, Layout } from "./layout.ts";
import type { NavState } from "./state.ts";

export type Jacobian = Partial<Record<BlockName, Numbers>>;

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

export function rowsOf(layout: Layout, { measured, predicted, jacobian, variance }: Linearization): Row[] {
  const rows: Row[] = [];
  for (let i = 0; i < measured.length; i++)
    rows.push({ residual: measured[i] - predicted[i], variance: variance[i], states: [], slopes: [] });
  for (const name of Object.keys(jacobian) as BlockName[]) {
    const offset = layout.offsets[name];
    const block = jacobian[name];
    if (offset === undefined || !block) continue;
    const width = layout.sizes[name];
    for (let i = 0; i < rows.length; i++)
      for (let j = 0; j < width; j++) {
        if (block[i * width + j] === 0) continue;
        rows[i].states.push(offset + j);
        rows[i].slopes.push(block[i * width + j]);
      }
  }
  return rows;
}
