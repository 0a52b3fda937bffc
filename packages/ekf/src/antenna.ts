import { add, cross, displaced, identity, matMul, matVec, scale, skew } from "@plumbline/geodesy";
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

/** A point that is fixed to the body, at the instant that a measurement describes. */
export interface PointMotion {
  position: Geodetic;
  velNedMps: Vec3;
  /** In metres north, east and down. */
  positionJacobian: Jacobian;
  velocityJacobian: Jacobian;
}

const IDENTITY = identity();
const ORIGIN = [0, 0, 0];

export function imuMotion(
  state: NavState,
  { earlierAccelNedMps2: accelNedMps2, delayS }: Moment,
): PointMotion {
  const aheadS = delayS - (state.extra.gnssDelay?.[0] ?? 0);
  return {
    position: displaced(state.position, scale(state.velNedMps, aheadS)),
    velNedMps: add(state.velNedMps, scale(accelNedMps2, aheadS)),
    positionJacobian: { position: IDENTITY, gnssDelay: scale(state.velNedMps, -1) },
    velocityJacobian: { velocity: IDENTITY, gnssDelay: scale(accelNedMps2, -1) },
  };
}

/** The Jacobians leave out terms in the time between the two instants, which the caller keeps near zero. */
export function antennaMotion(state: NavState, moment: Moment): PointMotion {
  const { nedFromBody } = state;
  const armBody = state.extra.leverArm ?? ORIGIN;
  const armNed = matVec(nedFromBody, armBody);
  const swingNed = matVec(nedFromBody, cross(moment.rateBody, armBody));
  const imu = imuMotion(state, moment);
  return {
    position: displaced(imu.position, armNed),
    velNedMps: add(imu.velNedMps, swingNed),
    positionJacobian: {
      position: IDENTITY,
      attitude: skew(scale(armNed, -1)),
      leverArm: nedFromBody,
      gnssDelay: imu.positionJacobian.gnssDelay,
    },
    velocityJacobian: {
      velocity: IDENTITY,
      attitude: skew(scale(swingNed, -1)),
      leverArm: matMul(nedFromBody, skew(moment.rateBody)),
      gnssDelay: imu.velocityJacobian.gnssDelay,
    },
  };
}
