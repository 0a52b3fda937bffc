/**
 * measured accel = accelBias + accelGain f
 * measured gyro  = gyroBias + gyroGain ω + gSensitivity f
 */
import { add, inverse, matMul, matScale, matVec, subtract } from "@plumbline/geodesy";
import type { Mat3, Numbers, Vec3 } from "@plumbline/geodesy";
import type { SensorBlock } from "./layout.ts";

export const SENSOR_PARAMETER_COUNT = 30;

/** Each parameter adds itself, times one factor, to one channel. Channels are the accelerometer's x, y, z, then the gyro's. */
// prettier-ignore
export const PARAMETER_CHANNEL = Int32Array.of(0,1,2, 0,1,2, 0,0,1, 3,4,5, 3,4,5, 3,3,4,4,5,5, 3,3,3,4,4,4,5,5,5);
/** The factor's index in [1, fx, fy, fz, ωx, ωy, ωz]. */
// prettier-ignore
export const PARAMETER_FACTOR = Int32Array.of(0,0,0, 1,2,3, 2,3,3, 0,0,0, 4,5,6, 5,6,4,6,4,5, 1,2,3,1,2,3,1,2,3);

// prettier-ignore
const gyroGainOf = (p: Numbers): Mat3 => [1 + p[12], p[15], p[16], p[17], 1 + p[13], p[18], p[19], p[20], 1 + p[14]];

export class SensorModel {
  readonly accelBias: Vec3;
  readonly accelGain: Mat3;
  readonly gyroBias: Vec3;
  readonly gyroGain: Mat3;
  readonly gSensitivity: Mat3;
  readonly accelGainInverse: Mat3;
  readonly gyroGainInverse: Mat3;

  constructor(p: Numbers) {
    this.accelBias = [p[0], p[1], p[2]];
    this.accelGain = [1 + p[3], p[6], p[7], 0, 1 + p[4], p[8], 0, 0, 1 + p[5]];
    this.gyroBias = [p[9], p[10], p[11]];
    this.gyroGain = gyroGainOf(p);
    this.gSensitivity = [p[21], p[22], p[23], p[24], p[25], p[26], p[27], p[28], p[29]];
    this.accelGainInverse = inverse(this.accelGain);
    this.gyroGainInverse = inverse(this.gyroGain);
  }

  measuredAccel(forceBody: Numbers): Vec3 {
    return add(this.accelBias, matVec(this.accelGain, forceBody));
  }

  measuredGyro(rateBody: Numbers, forceBody: Numbers): Vec3 {
    return add(add(this.gyroBias, matVec(this.gyroGain, rateBody)), matVec(this.gSensitivity, forceBody));
  }

  force(measuredAccel: Numbers): Vec3 {
    return matVec(this.accelGainInverse, subtract(measuredAccel, this.accelBias));
  }

  rate(measuredGyro: Numbers, forceBody: Numbers): Vec3 {
    const unbiased = subtract(subtract(measuredGyro, this.gyroBias), matVec(this.gSensitivity, forceBody));
    return matVec(this.gyroGainInverse, unbiased);
  }

  /** How the corrected rate changes with the measured accelerometer, by way of the g-sensitivity. */
  rateByAccel(): Mat3 {
    return matScale(matMul(this.gyroGainInverse, matMul(this.gSensitivity, this.accelGainInverse)), -1);
  }
}

/** What a `SensorModel` gives for one sample, for parameters that change too often to build one. */
// prettier-ignore
export function corrected(p: Float64Array, accel: Vec3, gyro: Vec3): { forceBody: Vec3; rateBody: Vec3 } {
  const fz = (accel[2] - p[2]) / (1 + p[5]);
  const fy = (accel[1] - p[1] - p[8] * fz) / (1 + p[4]);
  const fx = (accel[0] - p[0] - p[6] * fy - p[7] * fz) / (1 + p[3]);
  const unbiased = [
    gyro[0] - p[9] - p[21] * fx - p[22] * fy - p[23] * fz,
    gyro[1] - p[10] - p[24] * fx - p[25] * fy - p[26] * fz,
    gyro[2] - p[11] - p[27] * fx - p[28] * fy - p[29] * fz,
  ];
  return { forceBody: [fx, fy, fz], rateBody: matVec(inverse(gyroGainOf(p)), unbiased) };
}

/**
 * The Jacobian blocks of a quantity that depends on the six measured channels.
 * `byChannel` has one row of six derivatives for each row of the quantity.
 */
export function sensorJacobian(
  byChannel: readonly Numbers[],
  forceBody: Numbers,
  rateBody: Numbers,
): Record<SensorBlock, number[]> {
  const factors = [1, forceBody[0], forceBody[1], forceBody[2], rateBody[0], rateBody[1], rateBody[2]];
  const block = (first: number, size: number): number[] => {
    const slopes = new Array<number>(byChannel.length * size);
    for (let row = 0, at = 0; row < byChannel.length; row++)
      for (let p = first; p < first + size; p++)
        slopes[at++] = byChannel[row][PARAMETER_CHANNEL[p]] * factors[PARAMETER_FACTOR[p]];
    return slopes;
  };
  return {
    accelBias: block(0, 3),
    accelScale: block(3, 3),
    accelCross: block(6, 3),
    gyroBias: block(9, 3),
    gyroScale: block(12, 3),
    gyroCross: block(15, 6),
    gSensitivity: block(21, 9),
  };
}
