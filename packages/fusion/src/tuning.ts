/** What a pass is told: the constants of the installation, and every noise level. */
import type { Mat3 } from "@plumbline/geodesy";
import type { Clock } from "./survey/clock.ts";

/** A σ of zero holds the value fixed. */
export interface Constant {
  value: number[];
  sigma: number[];
}

export type ConstantName = "leverArm" | "gnssDelay" | "gnssDelayRate" | "mount" | "noSlipPoint" | "sway";

export interface Installation {
  clock: Clock;
  vehicleFromBody: Mat3;
  /** Whether it moves like a wheeled vehicle. */
  wheeled: boolean;
  /** As in the filter's blocks. Those of the clock and the mounting correct the two values above. */
  constants: Record<ConstantName, Constant>;
}

/** Each level is a σ or a density, so that one rule tunes them all. */
export interface Noise {
  /** The six channels on the move, per √Hz. */
  imu: number[];
  /** The random walks of the accelerometer's and the gyro's biases, per √s. */
  biasWalk: number[];
  /** The white errors of a fix's position and velocity, as multiples of its own σ: north, east, down. */
  fixWhite: number[];
  fixVelocity: number[];
  /** How fast the slow error of the fixes wanders, in their own σ per √s. */
  fixWander: number[];
  /** Sideways and downwards at the no-slip point, m/s. */
  slip: number[];
}

export interface Tuning extends Installation {
  noise: Noise;
  /** The prior σ of the 30 sensor parameters. */
  sensorSigmas: number[];
}
