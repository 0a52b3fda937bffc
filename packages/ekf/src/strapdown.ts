import { lowerBound } from "@plumbline/geodesy";
import type { EarthModel } from "./earth.ts";
import { Kernels, WINDOW_SAMPLES } from "./kernels.ts";
import { StateMemory } from "./state.ts";
import type { NavState } from "./state.ts";

/** Measured values in SI, x, y, z, x, y, z..., each at its own strictly increasing time. */
export interface ImuSamples {
  timeS: Float64Array;
  accelMps2: Float64Array;
  gyroRadps: Float64Array;
}

/** Strapdown mechanization over a series of samples, which are joined by straight lines. */
export class Strapdown {
  timeS = NaN;
  /** The first sample later than `timeS`. */
  next = 1;
  readonly memory: StateMemory;
  /** The samples that lie in the kernels' memory, and how far a step may go on them. */
  private first = 0;
  private end = 0;
  private reachS = -Infinity;
  private readonly earthMemory: Float64Array;
  private readonly endS: Float64Array;

  constructor(
    readonly samples: ImuSamples,
    earth: EarthModel,
    readonly kernels = new Kernels(),
  ) {
    this.memory = new StateMemory(kernels);
    this.earthMemory = kernels.region("EARTH", 5);
    this.earthMemory.set([Number(earth.round), earth.addedGravityMps2, 0, 0, 0]);
    this.endS = kernels.region("END");
    this.seek(samples.timeS[0]);
  }

  seek(timeS: number): void {
    const times = this.samples.timeS;
    const atOrAfter = lowerBound(times, timeS);
    this.timeS = timeS;
    this.next = Math.min(
      Math.max(1, times[atOrAfter] === timeS ? atOrAfter + 1 : atOrAfter),
      times.length - 1,
    );
  }

  /** Moves the state towards `untilS`, which should lie under a second ahead. A fast turn ends the step sooner. */
  step(state: NavState, untilS: number): void {
    const { earthRate } = state.extra;
    if (earthRate) for (let axis = 0; axis < 3; axis++) this.earthMemory[2 + axis] = earthRate[axis];
    if (this.next <= this.first || this.next >= this.end || untilS > this.reachS) this.moveWindow();
    const { first, timeS: startS } = this;
    const endS = Math.min(untilS, this.reachS);
    this.memory.write(state);
    this.next =
      first + this.kernels.run.mechanize.call(null, this.next - first, this.end - first, startS, endS);
    this.memory.read(state);
    this.timeS = this.endS[0];
  }

  private moveWindow(): void {
    const { timeS, accelMps2, gyroRadps } = this.samples;
    const first = (this.first = Math.max(0, this.next - 1));
    const end = (this.end = Math.min(timeS.length, first + WINDOW_SAMPLES));
    this.reachS = end === timeS.length ? Infinity : timeS[end - 2];
    this.kernels.region("TIMES").set(timeS.subarray(first, end));
    this.kernels.region("ACCEL").set(accelMps2.subarray(3 * first, 3 * end));
    this.kernels.region("GYRO").set(gyroRadps.subarray(3 * first, 3 * end));
  }
}
