/** Tells an unnamed magnetometer from an accelerometer or a gyro, by the sphere that its readings lie on. */
import { mean, median, quantile, rms } from "@plumbline/geodesy/statistics";
import { STANDARD_GRAVITY } from "@plumbline/geodesy/units";
import { dot, inverse, matVec, scale, subtract } from "@plumbline/geodesy/vectors";
import type { Vec3 } from "@plumbline/geodesy/vectors";
import { isWholeNumbers } from "./blocks.ts";

const PROBED_SAMPLES = 1000;
/** As shares of the radius: how far soft iron and noise take readings off the sphere, and how far they must spread. */
const MOST_MISFIT = 0.15;
const LEAST_EXTENT = 0.3;
/** Half a circle spreads a little further. A shorter arc fits many a smooth path. */
const TELLING_EXTENT = 0.75;
/** An accelerometer's bias stays below this share of gravity, and its size within this share of a usual unit's. */
const MOST_ACCEL_ERROR = 0.25;

function probe(xyz: Float64Array): number[][] {
  const stride = 3 * Math.ceil(xyz.length / 3 / PROBED_SAMPLES);
  const points: number[][] = [];
  for (let i = 0; i < xyz.length; i += stride) points.push([xyz[i], xyz[i + 1], xyz[i + 2]]);
  return points.filter((point) => Math.hypot(...point) < 1e12);
}

const distancesFrom = (points: number[][], centre: number[]): number[] =>
  points.map((point) => Math.hypot(...point.map((value, k) => value - centre[k])));

/** Null unless the readings spread over a sphere, or round a circle. */
function sphereOf(
  points: number[][],
  leastExtent = LEAST_EXTENT,
): { centre: number[]; radius: number } | null {
  const middle = [0, 1, 2].map((k) => mean(points.map((point) => point[k])));
  const extent = rms(distancesFrom(points, middle));
  if (points.length < 12 || !(extent > 0)) return null;
  const units = points.map((point) => scale(subtract(point, middle), 1 / extent));
  const moment = (axis: number, of: (unit: Vec3) => number): number =>
    mean(units.map((unit) => unit[axis] * of(unit)));
  // The ridge keeps the centre of a circle in its plane.
  const normal = [0, 1, 2].flatMap((i) =>
    [0, 1, 2].map((k) => moment(i, (unit) => unit[k]) + (i === k ? 1e-3 : 0)),
  );
  const shift = matVec(
    inverse(normal),
    [0, 1, 2].map((i) => moment(i, (unit) => dot(unit, unit) / 2)),
  );
  const centre = middle.map((value, k) => value + extent * shift[k]);
  const distances = distancesFrom(points, centre);
  const radius = mean(distances);
  const misfit = rms(distances.map((distance) => distance - radius));
  return misfit < MOST_MISFIT * radius && extent > leastExtent * radius ? { centre, radius } : null;
}

export const wasTurned = (xyz: Float64Array): boolean => sphereOf(probe(xyz)) !== null;
export const wentRound = (xyz: Float64Array): boolean => sphereOf(probe(xyz), TELLING_EXTENT) !== null;

/** Beside an accelerometer and a gyro: whether a triad has a field's steady size, about some centre. */
export function isSteadyField(xyz: Float64Array): boolean {
  const points = probe(xyz);
  const sizes = distancesFrom(points, [0, 0, 0]);
  // A heading leaps by a whole turn, in degrees or radians.
  const leaps = (value: number, i: number): boolean =>
    [360, 2 * Math.PI].some((turn) => Math.abs(Math.abs(value - xyz[i - 3]) / turn - 1) < 0.02) &&
    Math.abs(value - xyz[i - 3]) > quantile(sizes, 0.95) / 2;
  if (xyz.some(leaps)) return false;
  return quantile(sizes, 0.05) > 0.8 * quantile(sizes, 0.95) || sphereOf(points) !== null;
}

/** For a triad on its own: it was turned, and its sphere has a centre or a size that gravity's has not. */
export function looksLikeCompass(xyz: Float64Array): boolean {
  const points = probe(xyz);
  const sizes = distancesFrom(points, [0, 0, 0]);
  const sphere = sphereOf(points);
  // A gyro comes back to zero.
  if (!sphere || quantile(sizes, 0.1) < 0.1 * quantile(sizes, 0.95)) return false;
  const { centre, radius } = sphere;
  const size = median(sizes);
  if (quantile(sizes, 0.9) - quantile(sizes, 0.1) < MOST_ACCEL_ERROR * size) {
    const isGravity = [1, STANDARD_GRAVITY].some((g) => Math.abs(size / g - 1) < MOST_ACCEL_ERROR);
    return !isGravity && size < 100 && !isWholeNumbers(xyz);
  }
  // Unsigned counts and volts have gravity around the middle of their range, alike on each axis.
  const unsigned = Math.min(...centre) > Math.max(radius, 0.8 * Math.max(...centre));
  return !unsigned && Math.hypot(...centre) > MOST_ACCEL_ERROR * radius;
}
