/**
 * The points that GNSS measures. They depend on two extra blocks: `leverArm`, from the IMU to the antenna in the body
 * frame, and `gnssDelay`, the GNSS clock minus the IMU's beyond what the run has already allowed for.
 */
import { add, addScaled, displaced, identity, matMul, matVec, scale, skew } from "@plumbline/geodesy";
import type { Geodetic, Numbers, Vec3 } from "@plumbline/geodesy";
import type { Jacobian } from "./aid.ts";
import type { NavState } from "./state.ts";

/** What the IMU senses as a measurement is taken. Aids treat it as exact. */
export interface Moment {
  rateBody: Numbers;
  forceBody: Numbers;
  /** Over the ground, in the last step. */
  accelNedMps2: Numbers;
  /** The same in the steps before. Jacobians use this one: sharing the residual's vibration would bias the delay. */
  earlierAccelNedMps2: Numbers;
  /** The `gnssDelay` at which the measurement would describe the state's own instant. */
  delayS: number;
}

/** Where a point that is fixed to the body is, at the instant that a measurement describes. */
export interface PointPosition {
  position: Geodetic;
  /** In metres north, east and down. */
  jacobian: Jacobian;
}

export interface PointVelocity {
  velNedMps: Vec3;
  jacobian: Jacobian;
}

const IDENTITY = identity();
const ORIGIN = [0, 0, 0];

/** From the state's instant to the measurement's. The Jacobians leave out terms in it, so the caller keeps it near zero. */
const aheadS = ({ extra }: NavState, { delayS }: Moment): number => delayS - (extra.gnssDelay?.[0] ?? 0);

export function antennaPosition(state: NavState, moment: Moment): PointPosition {
  const { nedFromBody, velNedMps } = state;
  const armNed = matVec(nedFromBody, state.extra.leverArm ?? ORIGIN);
  return {
    position: displaced(state.position, addScaled(armNed, velNedMps, aheadS(state, moment))),
    jacobian: {
      position: IDENTITY,
      attitude: skew(scale(armNed, -1)),
      leverArm: nedFromBody,
      gnssDelay: scale(velNedMps, -1),
    },
  };
}

export function antennaVelocity(state: NavState, moment: Moment): PointVelocity {
  const swingFromArm = matMul(state.nedFromBody, skew(moment.rateBody));
  const swingNed = matVec(swingFromArm, state.extra.leverArm ?? ORIGIN);
  const accel = moment.earlierAccelNedMps2;
  return {
    velNedMps: addScaled(add(state.velNedMps, swingNed), accel, aheadS(state, moment)),
    jacobian: {
      velocity: IDENTITY,
      attitude: skew(scale(swingNed, -1)),
      leverArm: swingFromArm,
      gnssDelay: scale(accel, -1),
    },
  };
}
