import type { Numbers } from "@plumbline/geodesy";

/** The mean readings of a sensor at rest, and the variance of each mean. */
export interface Rest {
  accelMps2: Numbers;
  accelVariance: Numbers;
  gyroRadps: Numbers;
  gyroVariance: Numbers;
  gravityMps2: number;
}
