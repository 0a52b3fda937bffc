import { add, displaced, matMul, rotationFromVector } from "@plumbline/geodesy";
import type { Geodetic, Mat3, Numbers, Vec3 } from "@plumbline/geodesy";
import type { ExtraBlock, Layout } from "./layout.ts";

/** The nominal state. "Body" is the IMU's calibrated frame. */
export interface NavState {
  position: Geodetic;
  velNedMps: Vec3;
  nedFromBody: Mat3;
  /** The 30 sensor parameters. Those that the layout leaves out still correct the samples. */
  sensor: Float64Array;
  extra: Partial<Record<ExtraBlock, number[]>>;
}

export function cloneState(state: NavState): NavState {
  return structuredClone(state);
}

/**
 * Moves the state by an error, which defines every error's sign and frame: position is in metres north, east and
 * down, attitude is a small turn on the navigation side, and the rest add.
 */
export function retract(state: NavState, layout: Layout, error: Numbers): void {
  const { position, velocity, attitude } = layout.offsets;
  const at = (offset: number): Vec3 => [error[offset], error[offset + 1], error[offset + 2]];
  if (position !== undefined) state.position = displaced(state.position, at(position));
  if (velocity !== undefined) state.velNedMps = add(state.velNedMps, at(velocity));
  if (attitude !== undefined) state.nedFromBody = matMul(rotationFromVector(at(attitude)), state.nedFromBody);
  const { sensorStates } = layout;
  for (let i = 0; i < sensorStates.length; i++)
    if (sensorStates[i] >= 0) state.sensor[i] += error[sensorStates[i]];
  for (const name of Object.keys(state.extra) as ExtraBlock[]) {
    const offset = layout.offsets[name];
    const values = state.extra[name]!;
    if (offset !== undefined) for (let i = 0; i < values.length; i++) values[i] += error[offset + i];
  }
}
