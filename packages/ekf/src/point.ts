import type { Numbers } from "@plumbline/geodesy";
import type { Moment } from "./antenna.ts";
import type { Filter } from "./filter.ts";
import { StateMemory } from "./state.ts";

/** Position, velocity and attitude. */
export const POINT_ERRORS = 9;
/** Where a pose has the latitude, longitude and height, the velocity, `nedFromFrame`, and the errors' variances. */
export const POINT_POSE = { position: 0, velocity: 3, attitude: 6, variance: 15, length: 24 } as const;

/** The IMU or the antenna, with a frame on it, as a filter sees them. Its blocks are those of antenna.ts, and `mount`. */
export class Point {
  private readonly memory: StateMemory;
  private readonly inputs: Float64Array;
  private readonly frame: Float64Array;
  private readonly pose: Float64Array;
  private readonly arm: Numbers | undefined;
  private readonly delay: Numbers | undefined;
  private readonly mount: Numbers | undefined;

  /** A filter has room for one. If it is `mounted`, that block's pitch and yaw correct its frame. */
  constructor(
    private readonly filter: Filter,
    atAntenna: boolean,
    mounted: boolean,
  ) {
    const { kernels, layout } = filter.errors;
    const { leverArm = -1, gnssDelay = -1, mount = -1 } = layout.offsets;
    kernels.integers("POINT_BLOCKS").set([atAntenna ? leverArm : -1, gnssDelay, mounted ? mount : -1]);
    this.memory = new StateMemory(kernels);
    this.inputs = kernels.region("POINT", 12).fill(0);
    this.frame = kernels.region("POINT_FRAME", 9);
    this.pose = kernels.region("POINT_POSE", POINT_POSE.length);
    const { extra } = filter.state;
    this.arm = atAntenna ? extra.leverArm : undefined;
    this.delay = extra.gnssDelay;
    this.mount = mounted ? extra.mount : undefined;
  }

  setFrame(frameFromBody: Numbers): void {
    this.frame.set(frameFromBody);
  }

  /**
   * Its pose at a measurement's instant, with the first few variances, in a view that the next call overwrites. The
   * rows of its errors are left loaded, for the smoother to probe.
   */
  poseAt({ delayS, rateBody, earlierAccelNedMps2 }: Moment, variances: number): Float64Array {
    const { inputs, arm, delay, mount, filter } = this;
    inputs[0] = delayS - (delay?.[0] ?? 0);
    for (let axis = 0; axis < 3; axis++) {
      if (arm) inputs[1 + axis] = arm[axis];
      inputs[4 + axis] = rateBody[axis];
      inputs[7 + axis] = earlierAccelNedMps2[axis];
      if (mount && axis < 2) inputs[10 + axis] = mount[axis];
    }
    this.memory.write(filter.state);
    filter.errors.kernels.run.lookAtPoint.call(null, variances);
    return this.pose;
  }
}
