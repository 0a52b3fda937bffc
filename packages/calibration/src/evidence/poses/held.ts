/** Measuring a pose that was held in a hand, or on something that shakes. */
import type { ImuSamples } from "@plumbline/ekf/strapdown";
import { subtract, vec3, vec3At } from "@plumbline/geodesy";
import type { Numbers, Vec3 } from "@plumbline/geodesy";
import { Room } from "../../kernels.ts";
import type { Span } from "./blocks.ts";

/** Times the power of white noise. Chance exceeds it in fewer than one pose in a thousand. */
const SHAKY = 4;
const TAPERS = 6;
/** The variance of a Hann-weighted mean against a plain one's. */
export const TAPER_LOSS = 1.5;

export interface Unrest {
  shaky: boolean;
  /** The spectral density near zero frequency: what disturbs the mean. */
  slowPower: number;
  /** How far the signal's integral strays beyond what the sensor's own noise explains. */
  excessIntegralVariance: number;
}

/**
 * Compares a pose's movement along these directions with white noise of this density.
 * The windows sin(x) sin(kx), for k from 2, sample the spectrum beside the mean, whose own window has k = 1.
 */
export function unrestOf(
  xyz: Float64Array,
  span: Span,
  intervalS: number,
  directions: Vec3[],
  density: Vec3,
): Unrest {
  const n = span.end - span.first;
  const tapers = Math.min(TAPERS, Math.max(1, Math.floor(n / 5)));
  const room = Room.for(3 * n);
  const [sums, rows] = [room.take(TAPERS), room.put(xyz.subarray(3 * span.first, 3 * span.end))];
  room.run.weighUnrest(sums, rows, n, room.put(directions.flat()), directions.length, tapers);
  const squares = room.view(sums, 3);
  const power = (squares[0] * intervalS) / (n - 1);
  const strayed = (squares[1] * intervalS ** 2) / n;
  const slowPower = (4 * squares[2] * intervalS) / (n * tapers);
  let white = 0;
  for (const along of directions) for (let k = 0; k < 3; k++) white += (along[k] * density[k]) ** 2;
  const count = directions.length;
  return {
    shaky: Math.max(power, slowPower / (1 + 1 / count)) > SHAKY * white,
    slowPower: slowPower / count,
    excessIntegralVariance: Math.max(0, strayed - (white * n * intervalS) / 6) / count,
  };
}

/** Weights that fall smoothly to zero at the ends all but cancel a tremor. */
const hann = (i: number, n: number): number => (1 - Math.cos((2 * Math.PI * (i + 0.5)) / n)) / n;

export function taperedMean(xyz: Float64Array, { first, end }: Span): Vec3 {
  const mean: Vec3 = [0, 0, 0];
  for (let i = first; i < end; i++) {
    const weight = hann(i - first, end - first);
    for (let axis = 0; axis < 3; axis++) mean[axis] += weight * xyz[3 * i + axis];
  }
  return mean;
}

export interface Wander {
  middleSample: number;
  /** The small turn, in sensor axes, from the attitude at that sample to the mean attitude. */
  meanFromMiddle: Vec3;
}

/**
 * The accelerometer's tapered mean, with each sample first turned into the axes of the pose's mean attitude.
 * A plain mean comes out short where the sensor tilts about, and long where it swings. The weights are symmetric, so a
 * steady rate such as the gyro's bias drops out.
 */
export function steadied(
  { timeS, accelMps2, gyroRadps }: ImuSamples,
  rows: Span,
  accelBias: Numbers,
  meanRate: Numbers,
): { accelMps2: Vec3; wander: Wander } {
  const n = rows.end - rows.first;
  const turned = new Float64Array(3 * n);
  for (let k = 3, i = 3 * rows.first + 3; k < turned.length; k++, i++) {
    const row = Math.floor(i / 3);
    turned[k] =
      turned[k - 3] +
      ((gyroRadps[i - 3] + gyroRadps[i]) / 2 - meanRate[k % 3]) * (timeS[row] - timeS[row - 1]);
  }
  const origin = taperedMean(turned, { first: 0, end: n });
  const mean = vec3(accelBias);
  // prettier-ignore
  for (let k = 0, i = 3 * rows.first; k < n; k++, i += 3) {
    const x = turned[3 * k] - origin[0], y = turned[3 * k + 1] - origin[1], z = turned[3 * k + 2] - origin[2];
    const ax = accelMps2[i] - accelBias[0], ay = accelMps2[i + 1] - accelBias[1], az = accelMps2[i + 2] - accelBias[2];
    const cx = y * az - z * ay, cy = z * ax - x * az, cz = x * ay - y * ax;
    const weight = hann(k, n);
    mean[0] += weight * (ax + cx + (y * cz - z * cy) / 2);
    mean[1] += weight * (ay + cy + (z * cx - x * cz) / 2);
    mean[2] += weight * (az + cz + (x * cy - y * cx) / 2);
  }
  const middle = Math.floor(n / 2);
  return {
    accelMps2: mean,
    wander: { middleSample: rows.first + middle, meanFromMiddle: subtract(origin, vec3At(turned, middle)) },
  };
}
