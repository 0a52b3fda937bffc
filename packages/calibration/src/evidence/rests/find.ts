/** Finds where a sensor lay still, at any rate, in any unit, and with no need of a gyro or of times. */
import { angleBetween, clamp, DEG, median, norm, quantile, subtract, vec3At } from "@plumbline/geodesy";
import type { Vec3 } from "@plumbline/geodesy";
import type { LoggedImu, Triad } from "@plumbline/logs/recording";
import { cutIntoBlocks, firstSampleOf, lastSampleOf } from "../poses/blocks.ts";
import type { Blocks, Span, TriadBlocks } from "../poses/blocks.ts";
import { asLogged, converterZero } from "../poses/counts.ts";

const WINDOW_S = 0.25;
/** Samples to a window in a log without times, if it has so many that they cannot be one a pose. */
const UNTIMED = { size: 10, from: 1500 };
/** Times the log's own quiet level, but within these shares of gravity: a hand's tremor passes, a turn does not. */
const CALM = { times: 5, least: 0.012, most: 0.05 };
const GYRO_CALM_TIMES = 30;
/** Where half of all rows jump by this share of gravity, each is the mean of a pose. */
const JUMP = 0.05;
/** A slow tilt ends a pose after this angle. */
const POSE_RAD = 2 * DEG;

export type Still = LoggedImu & { accel: Triad };

export interface Calm {
  /** The log's times, or its row numbers. */
  clock: Float64Array;
  windows: Blocks;
  /** What the accelerometer reads for no force, roughly. */
  zero: Vec3;
  /** Of windows, with no sudden change within. One may bridge a gap, and may creep. */
  runs: Span[];
  /** Of windows, each in one attitude. */
  poses: Span[];
}

export const rowsIn = ({ windows }: Calm, span: Span): Span => ({
  first: firstSampleOf(windows, span),
  end: lastSampleOf(windows, span) + 1,
});

export function findCalm({ timeS, accel, gyro, samples }: Still): Calm {
  const clock = timeS ?? new Float64Array(samples).map((_, i) => i);
  const [force, rate] = [asLogged(accel), gyro ? asLogged(gyro) : new Float64Array(3 * samples)];
  const stride = Math.ceil(samples / 500);
  const some = Array.from({ length: Math.ceil(samples / stride) }, (_, i) => i * stride);
  const zero: Vec3 =
    accel.fileUnit === "counts" ? converterZero(some.map((i) => vec3At(force, i))) : [0, 0, 0];
  const gravity = median(some.map((i) => norm(subtract(vec3At(force, i), zero))));
  const jumps = some.slice(1).map((i) => norm(subtract(vec3At(force, i), vec3At(force, i - 1))));
  const isList = samples < UNTIMED.from && median(jumps) > JUMP * gravity;
  const windowS = isList ? 0 : timeS ? WINDOW_S : samples < UNTIMED.from ? 1 : UNTIMED.size;
  const windows = cutIntoBlocks(clock, force, rate, windowS);
  if (isList && !(timeS && windows.intervalS < 1)) {
    const each = Array.from({ length: windows.count }, (_, first) => ({ first, end: first + 1 }));
    return { clock, windows, zero, runs: each, poses: each };
  }

  const [shake, turn] = [unrestOf(windows.accel), unrestOf(windows.gyro)];
  const limitOf = (values: Float64Array): number =>
    clamp(
      CALM.times * Math.max(quantile(values, 0.25), windows.accel.step / 2),
      CALM.least * gravity,
      CALM.most * gravity,
    );
  const [mostStep, mostScatter] = [limitOf(shake.steps), limitOf(shake.scatter)];
  const mostTurn =
    GYRO_CALM_TIMES * Math.max(quantile(turn.steps, 0.5), quantile(turn.scatter, 0.5), windows.gyro.step);
  const isCalm = (b: number): boolean => shake.scatter[b] <= mostScatter && turn.scatter[b] <= mostTurn;
  const follows = (b: number): boolean =>
    isCalm(b) && shake.steps[b] <= mostStep && (turn.steps[b] <= mostTurn || windows.afterGap[b] === 1);

  const runs: Span[] = [];
  for (let b = 0; b < windows.count; b++) {
    if (!isCalm(b)) continue;
    const first = b;
    while (b + 1 < windows.count && follows(b + 1)) b++;
    if (b > first) runs.push({ first, end: b + 1 });
  }
  const upAt = (b: number): Vec3 => subtract(vec3At(windows.accel.mean, b), zero);
  const poses = runs.flatMap(({ first, end }) => {
    const parts: Span[] = [{ first, end }];
    for (let b = first + 1; b < end; b++) {
      const part = parts.at(-1)!;
      if (angleBetween(upAt(part.first), upAt(b)) < POSE_RAD + mostStep / gravity / 2) continue;
      part.end = b;
      parts.push({ first: b, end });
    }
    return parts.filter((part) => part.end - part.first > (windows.size > 1 ? 2 : 1));
  });
  return { clock, windows, zero, runs, poses };
}

/** How far each window lies from the one before, and its samples from each other. */
function unrestOf({ mean, scatter }: TriadBlocks): { steps: Float64Array; scatter: Float64Array } {
  return {
    steps: scatter.map((_, b) => norm(subtract(vec3At(mean, b), vec3At(mean, Math.max(0, b - 1))))),
    scatter: scatter.map(Math.sqrt),
  };
}
