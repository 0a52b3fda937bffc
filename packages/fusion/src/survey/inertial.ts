/** The IMU's motion in a frame that its gyro holds still, so that any window of it can be looked at in a few steps. */
import { clamp } from "@plumbline/geodesy";
import type { Mat3, Numbers } from "@plumbline/geodesy";
import { BIN_S, binAt } from "./bins.ts";
import type { Bins } from "./bins.ts";
import type { Variant } from "./variants.ts";

/** Each series has a row for each edge of a bin. */
export interface Inertial {
  startS: number;
  /** Of bins. */
  count: number;
  /** Quaternions, scalar first. */
  attitude: Float64Array;
  /** The specific force integrated once and twice. */
  once: Float64Array;
  twice: Float64Array;
  /** How many bins before the edge lie in a gap. */
  missing: Int32Array;
}

/** Many readings are tried on a few windows each, and share one memory. */
const partial = new WeakMap<Bins, Inertial>();

function blank({ startS, count }: Bins): Inertial {
  const [attitude, once, twice] = [4, 3, 3].map((width) => new Float64Array(width * (count + 1)));
  return { startS, count, attitude, once, twice, missing: new Int32Array(count + 1) };
}

/** If only some spans of the IMU's clock are given, it holds only for windows that lie within one of them, and until the next such call. */
export function inertialOf(bins: Bins, variant: Variant, bias: Numbers, spansS?: number[][]): Inertial {
  const inertial = (spansS && partial.get(bins)) ?? blank(bins);
  if (spansS) partial.set(bins, inertial);
  const reading = Float64Array.of(...variant.gyro, bias[0], bias[1], bias[2], variant.accel);
  let reached = -1;
  for (const [fromS, toS] of spansS?.toSorted((a, b) => a[0] - b[0]) ?? [[-Infinity, Infinity]]) {
    const [first, end] = [binAt(bins, fromS), binAt(bins, toS) + 1].map((bin) => clamp(bin, 0, bins.count));
    if (first > reached) {
      inertial.attitude.set([1, 0, 0, 0], 4 * first);
      for (const series of [inertial.once, inertial.twice]) series.fill(0, 3 * first, 3 * first + 3);
    }
    integrate(inertial, bins, reading, Math.max(first, reached), end);
    reached = Math.max(reached, end);
  }
  return inertial;
}

/** `reading` has the gyro's three factors, its three biases, and the accelerometer's factor. */
// prettier-ignore
function integrate({ attitude, once, twice, missing }: Inertial, { force, rate, shake }: Bins, reading: Float64Array, first: number, end: number): void {
  const accel = reading[6];
  let w = attitude[4 * first], x = attitude[4 * first + 1], y = attitude[4 * first + 2], z = attitude[4 * first + 3];
  for (let bin = first, i = 3 * first; bin < end; bin++, i += 3) {
    // The quaternion of half the bin's turn, taken twice.
    const ax = (reading[0] * (rate[i] - reading[3]) * BIN_S) / 4, ay = (reading[1] * (rate[i + 1] - reading[4]) * BIN_S) / 4, az = (reading[2] * (rate[i + 2] - reading[5]) * BIN_S) / 4;
    const squared = ax * ax + ay * ay + az * az, tangent = 1 + squared / 3, c = 1 / Math.sqrt(1 + squared * tangent * tangent), s = c * tangent;
    for (let half = 0; half < 2; half++) {
      const nw = c * w - s * (x * ax + y * ay + z * az), nx = c * x + s * (w * ax + y * az - z * ay), ny = c * y + s * (w * ay + z * ax - x * az);
      z = c * z + s * (w * az + x * ay - y * ax); w = nw; x = nx; y = ny;
      if (half > 0) break;
      const fx = accel * BIN_S * force[i], fy = accel * BIN_S * force[i + 1], fz = accel * BIN_S * force[i + 2];
      const tx = 2 * (y * fz - z * fy), ty = 2 * (z * fx - x * fz), tz = 2 * (x * fy - y * fx);
      once[i + 3] = once[i] + fx + w * tx + y * tz - z * ty;
      once[i + 4] = once[i + 1] + fy + w * ty + z * tx - x * tz;
      once[i + 5] = once[i + 2] + fz + w * tz + x * ty - y * tx;
    }
    for (let k = i; k < i + 3; k++) twice[k + 3] = twice[k] + (BIN_S * (once[k] + once[k + 3])) / 2;
    attitude[4 * bin + 4] = w; attitude[4 * bin + 5] = x; attitude[4 * bin + 6] = y; attitude[4 * bin + 7] = z;
    missing[bin + 1] = missing[bin] + (shake[bin] === Infinity ? 1 : 0);
  }
}

export function frameFromBody({ startS, count, attitude }: Inertial, imuS: number): Mat3 {
  const at = 4 * clamp(Math.round((imuS - startS) / BIN_S), 0, count);
  const [w, x, y, z] = attitude.subarray(at, at + 4);
  // prettier-ignore
  return [
    1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y),
    2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x),
    2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y),
  ];
}
