import type { Geodetic, Mat3, Vec3 } from "@plumbline/geodesy";
import type { Kernels } from "./kernels.ts";
import { SENSOR_PARAMETER_COUNT } from "./sensor-model.ts";

/** The nominal state. "Body" is the IMU's calibrated frame. `feedBack` in ../assembly/filter.ts defines its errors. */
export interface NavState {
  position: Geodetic;
  velNedMps: Vec3;
  nedFromBody: Mat3;
  /** The 30 sensor parameters. Those that the layout leaves out still correct the samples. */
  sensor: Float64Array;
  /** A filter keeps to the arrays that it began with, so change their values in place. */
  extra: Partial<Record<string, number[]>>;
}

/** A copy for `extra`. V8 keeps whole numbers in another kind of array, and compiles a step anew for each kind that it meets. */
export function blockValues(values: Iterable<number>): number[] {
  const copy = [NaN];
  copy.splice(0, 1, ...values);
  return copy;
}

/** The kernels' copy of a state, but for its extra blocks. */
export class StateMemory {
  readonly sensor: Float64Array;
  private readonly position: Float64Array;
  private readonly velocity: Float64Array;
  private readonly attitude: Float64Array;

  constructor(kernels: Kernels) {
    this.sensor = kernels.region("SENSOR", SENSOR_PARAMETER_COUNT);
    this.position = kernels.region("POSITION");
    this.velocity = kernels.region("VELOCITY");
    this.attitude = kernels.region("NED_FROM_BODY");
  }

  // prettier-ignore
  write({ position, velNedMps: vel, nedFromBody: r, sensor }: NavState): void {
    const { position: p, velocity: v, attitude: c } = this;
    p[0] = position.latRad; p[1] = position.lonRad; p[2] = position.heightM;
    v[0] = vel[0]; v[1] = vel[1]; v[2] = vel[2];
    c[0] = r[0]; c[1] = r[1]; c[2] = r[2]; c[3] = r[3]; c[4] = r[4]; c[5] = r[5]; c[6] = r[6]; c[7] = r[7]; c[8] = r[8];
    if (sensor !== this.sensor) this.sensor.set(sensor);
  }

  /** Gives the state a new position, velocity and attitude. */
  read(state: NavState): void {
    const { position: p, velocity: v, attitude: c } = this;
    state.position = { latRad: p[0], lonRad: p[1], heightM: p[2] };
    state.velNedMps = [v[0], v[1], v[2]];
    state.nedFromBody = [c[0], c[1], c[2], c[3], c[4], c[5], c[6], c[7], c[8]];
  }
}
