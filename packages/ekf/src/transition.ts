import type { Numbers } from "@plumbline/geodesy";
import type { Kernels } from "./kernels.ts";
import type { Layout } from "./layout.ts";
import { PARAMETER_CHANNEL, PARAMETER_FACTOR } from "./sensor-model.ts";

/** White noise of the six channels, accelerometer first: m/s²/√Hz and rad/s/√Hz. */
export type NoiseDensities = Numbers;

const IMU_CHANNELS = 6;

/**
 * How errors carry over an interval, in a layout whose blocks are constant but for the navigation states.
 *
 *     Φ = | rows |     Q = | noise  0 |
 *         | 0  I |         | 0      0 |
 */
export class Transition {
  /** The next two in a row, so that they are copied as one. */
  readonly values: Float64Array;
  /** `navigationSize` × `size`, and zero after the first `drivingSize` columns. */
  readonly rows: Float64Array;
  /** `navigationSize` × `navigationSize` */
  readonly noise: Float64Array;

  /** Starts as the transition over no time. */
  constructor(readonly layout: Layout) {
    const { size, navigationSize } = layout;
    this.values = new Float64Array(navigationSize * (size + navigationSize));
    this.rows = this.values.subarray(0, navigationSize * size);
    this.noise = this.values.subarray(navigationSize * size);
    for (let i = 0; i < navigationSize; i++) this.rows[i * size + i] = 1;
  }
}

/** Tells the kernels how each state moves and what it drives. Gives their view of the densities. */
export function describeDynamics(layout: Layout, densities: NoiseDensities, kernels: Kernels): Float64Array {
  const { offsets, sizes, size, navigationSize, drivingSize, blocks, sensorStates, integrals } = layout;
  const { position = -1, velocity = -1, attitude = -1, earthRate = -1 } = offsets;
  kernels.integers("BLOCKS").set([position, velocity, attitude, earthRate]);
  kernels.integers("INTEGRALS").set(integrals.flat());
  const drives = kernels.integers("DRIVES");
  const drive = (state: number, channel: number, factor: number, parameter: number): void => {
    drives[3 * state] = channel;
    drives[3 * state + 1] = factor;
    drives[3 * state + 2] = parameter;
  };
  sensorStates.forEach((state, p) => {
    if (state >= 0) drive(state, PARAMETER_CHANNEL[p], PARAMETER_FACTOR[p], p);
  });
  if (earthRate >= 0)
    for (let axis = 0; axis < 3; axis++) drive(earthRate + axis, IMU_CHANNELS + axis, 0, -1);
  const processes = kernels.region("PROCESSES", 2 * size).fill(0);
  for (const { name, process } of blocks) {
    if (!process || process.kind === "constant") continue;
    const entry =
      process.kind === "gauss-markov"
        ? [process.correlationS, process.sigma ** 2]
        : [0, process.densityPerRootS ** 2];
    for (let i = 0; i < sizes[name]; i++) processes.set(entry, 2 * (offsets[name]! + i));
  }
  kernels.run.setSizes(size, navigationSize, drivingSize);
  kernels.run.setDynamics(integrals.length);
  const view = kernels.region("DENSITIES", IMU_CHANNELS);
  view.set(densities);
  return view;
}
