import { PARAMETERS } from "@plumbline/contracts/parameters";
import type { Filter } from "@plumbline/ekf";
import type { SensorErrorSeries } from "../drive.ts";
import { lessened, Rows } from "./rows.ts";

/** Keeps the sensor's biases and scale errors over a pass, and `gnssDelay` where it is estimated. */
export class SlowStates {
  private readonly names: string[] = [];
  private readonly states: number[] = [];
  private readonly parameters: number[] = [];
  /** The time, then the value of each state, then its variance. */
  readonly rows: Rows;

  constructor(private readonly filter: Filter) {
    const { sensorStates, offsets } = filter.errors.layout;
    PARAMETERS.forEach(({ name, group }, i) => {
      if (sensorStates[i] < 0 || !/Bias|Scale/.test(group)) return;
      this.names.push(name);
      this.states.push(sensorStates[i]);
      this.parameters.push(i);
    });
    if (offsets.gnssDelay !== undefined) {
      this.names.push("gnssDelay");
      this.states.push(offsets.gnssDelay);
    }
    this.rows = new Rows(1 + 2 * this.states.length);
  }

  /** Its probes count down from -1. */
  record(gnssS: number): void {
    const { rows, states, parameters } = this;
    const { errors, state, smoother } = this.filter;
    const at = rows.add();
    errors.loadStates(states);
    const variances = errors.weighRows(states.length);
    rows.values[at] = gnssS;
    for (let k = 0; k < states.length; k++) {
      rows.values[at + 1 + k] =
        k < parameters.length ? state.sensor[parameters[k]] : state.extra.gnssDelay![0];
      rows.values[at + 1 + states.length + k] = variances[k];
    }
    smoother?.probe(-rows.count, states.length, states.length);
  }

  correct(row: number, corrections: Float64Array, varianceDrops: Float64Array): void {
    const { values, width } = this.rows;
    const count = this.states.length;
    for (let k = 0, at = row * width + 1; k < count; k++, at++) {
      values[at] += corrections[k];
      values[at + count] = lessened(values[at + count], varianceDrops[k]);
    }
  }

  series(): SensorErrorSeries {
    const { rows, names } = this;
    const parameters = names.map((name, k) => ({
      name,
      estimate: rows.column(1 + k),
      sigma: rows.column(1 + names.length + k).map(Math.sqrt),
    }));
    return { timeS: rows.column(0), parameters };
  }
}
