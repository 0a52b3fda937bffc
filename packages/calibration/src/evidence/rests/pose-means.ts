/** Which calm parts of a log count as poses, or as moments of a tumble, and what each reads. */
import { angleBetween, mean, median, norm, rms, scale, subtract, unit } from "@plumbline/geodesy";
import type { Vec3 } from "@plumbline/geodesy";
import { conditionAt } from "../../temperature.ts";
import { meanOver, smallestStep } from "../poses/blocks.ts";
import type { Span } from "../poses/blocks.ts";
import { roundingVariances } from "../poses/rounding.ts";
import type { Rounding } from "../poses/rounding.ts";
import { fitSphere } from "../poses/sphere.ts";
import type { Sphere } from "../poses/sphere.ts";
import { NARROW_RAD } from "../poses/survey.ts";
import type { Rest } from "./equations.ts";
import { rowsIn } from "./find.ts";
import type { Calm } from "./find.ts";
import { meansOver, triadsOf, whiteVariances } from "./measure.ts";
import type { StillLog } from "./measure.ts";

/** Where poses are long, a stop this much shorter is the handling before or after one. */
const HESITATION = 1 / 8;
const DELIBERATE_WINDOWS = 6;
const TUMBLE_MOMENTS = 300;

export function widestAngle(directions: Vec3[]): number {
  return directions.reduce(
    (widest, direction) => Math.max(widest, angleBetween(direction, directions[0])),
    0,
  );
}

export function sphereThrough(points: Vec3[], zero: Vec3): Sphere {
  const offsets = points.map((point) => subtract(point, zero));
  // Few or close points lie on many spheres.
  return points.length > 3 && widestAngle(offsets) > (zero[0] === 0 ? 3 * NARROW_RAD : NARROW_RAD)
    ? fitSphere(points, zero)
    : { centre: zero, radius: median(offsets.map(norm)) };
}

/** The spans of windows that count, and whether they are moments of a tumble. */
export function spansOf({ windows, poses, zero }: Calm): { spans: Span[]; tumbled: boolean } {
  const lengths = poses.map(({ first, end }) => end - first);
  const upOver = (span: Span): Vec3 => unit(subtract(meanOver(windows.accel.mean, span), zero));
  // The length of the pose in which the middle moment of stillness lies.
  const usual =
    poses.length > 0 ? median(lengths.flatMap((length) => Array<number>(length).fill(length))) : 0;
  const least = Math.min(
    HESITATION * usual,
    DELIBERATE_WINDOWS * (windows.size > 1 && windows.intervalS < 1 ? 1 : 2),
  );
  const spans = poses.filter((_, i) => lengths[i] >= least);
  const size = Math.ceil(windows.count / TUMBLE_MOMENTS);
  const moments = Array.from({ length: Math.floor(windows.count / size) }, (_, k) => ({
    first: k * size,
    end: (k + 1) * size,
  }));
  const centre = norm([0, 1, 2].map((axis) => mean(moments.map((span) => upOver(span)[axis]))));
  const stillShare = lengths.reduce((sum, length) => sum + length, 0) / windows.count;
  const ways = new Set(spans.map((span) => upOver(span).map(Math.round).join())).size;
  const tumbled =
    centre < 0.8 && moments.length >= 20 && (stillShare < 0.2 || (ways < 4 && stillShare < 0.5));
  // In a log that nearly always moves, a calm moment is more likely a steady push than a pose.
  return { spans: tumbled ? moments : stillShare < 0.15 ? [] : spans, tumbled };
}

export interface LonePose extends Rest {
  intervalS: number[];
  tumbled: boolean;
  /** Before any level is added. */
  variances: number[];
  rounding: Rounding;
}

export function posesIn(log: StillLog): LonePose[] {
  const { calm, track, place, imu } = log;
  const { spans, tumbled } = spansOf(calm);
  const white = whiteVariances(log, tumbled ? [] : spans);
  const steps = triadsOf(log).map(smallestStep);
  return spans.map((span) => {
    const edge = tumbled
      ? 0
      : Math.min(Math.floor((span.end - span.first) / 7), calm.windows.intervalS < 1 ? 2 : 6);
    const rows = rowsIn(calm, { first: span.first + edge, end: span.end - edge });
    const count = rows.end - rows.first;
    const means = meansOver(log, rows).slice(0, tumbled ? 3 : 6);
    // The mean of a force that turns comes out short, so its size is averaged apart from its direction.
    const size = tumbled ? 1 : calm.windows.size;
    const sizes = Array.from({ length: Math.floor(count / size) }, (_, k) =>
      norm(meanOver(imu.accel.xyz, { first: rows.first + k * size, end: rows.first + (k + 1) * size })),
    );
    const meanSize = mean(sizes);
    means.splice(0, 3, ...scale(unit(means), meanSize));
    const shaken = tumbled
      ? 0
      : rms(sizes.map((value) => value - meanSize)) ** 2 / Math.max(1, sizes.length - 1);
    const [accel, gyro = [0, 0, 0] as Vec3] = triadsOf(log).map((xyz, k) =>
      count > 2 ? roundingVariances(xyz, rows, steps[k]) : ([0, 0, 0] as Vec3),
    );
    const variances = means.map((_, k) =>
      k < 3 ? Math.max(white[k] / count, shaken) + accel[k] : white[k] / count + spans.length * gyro[k - 3],
    );
    const intervalS = [calm.clock[rows.first], calm.clock[rows.end - 1]];
    const at = track && conditionAt(track, mean(intervalS));
    return {
      readings: [{ means, variances, at }],
      place,
      intervalS,
      tumbled,
      variances,
      rounding: { accel, gyro },
    };
  });
}
