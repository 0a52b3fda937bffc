import { median, norm, scale, subtract, vec3At } from "@plumbline/geodesy";
import type { Vec3 } from "@plumbline/geodesy";
import type { GnssSeries } from "@plumbline/logs/recording";

export const LEAST_JUMP_M = 20;
/** How long fixes must stay where they jumped to before they are believed. */
export const JUMP_PATIENCE_S = 45;
const LEAST_JUMP_MPS = 4;
const MOST_ACCEL_MPS2 = 10;

/** A step from one fix to the next that no motion explains. */
export interface FixJump {
  /** The first fix after it. */
  fix: number;
  distanceM: number;
}

/** Compares each step with the median velocity of the steps around it. */
export function findJumps(timeS: Float64Array, stepsNedM: Float64Array, noiseM: number): FixJump[] {
  const step = (fix: number): Vec3 => vec3At(stepsNedM, fix);
  const jumps: FixJump[] = [];
  for (let fix = 1; fix < timeS.length; fix++) {
    const stepS = timeS[fix] - timeS[fix - 1];
    const limitM = LEAST_JUMP_M + 10 * noiseM + MOST_ACCEL_MPS2 * stepS ** 2;
    if (norm(step(fix)) < limitM) continue;
    const around = [-2, -1, 1, 2, 3].map((k) => fix + k).filter((other) => other > 0 && other < timeS.length);
    const velocities = around.map((other) => scale(step(other), 1 / (timeS[other] - timeS[other - 1])));
    const usual = [0, 1, 2].map((axis) => stepS * median(velocities.map((vel) => vel[axis])));
    const distanceM = norm(subtract(step(fix), usual));
    if (distanceM > limitM) jumps.push({ fix, distanceM });
  }
  return jumps;
}

/** A receiver's first fixes may be far off, and no filter can know. This is the jump that ends them, if one does. */
export function falseStart(
  { timeS }: GnssSeries,
  [first, second]: (FixJump | undefined)[],
): FixJump | undefined {
  if (!first) return undefined;
  const beforeS = timeS[first.fix] - timeS[0];
  const afterS = timeS[second?.fix ?? timeS.length - 1] - timeS[first.fix];
  return beforeS < JUMP_PATIENCE_S && afterS > Math.max(beforeS, JUMP_PATIENCE_S) ? first : undefined;
}

/** Some loggers write zeros until they have a velocity. No vehicle stops or starts as abruptly as those suggest. */
export function withoutFalseStops(timeS: Float64Array, velNedMps: Float64Array | null): Float64Array | null {
  if (!velNedMps) return null;
  const speed = (fix: number): number => Math.abs(velNedMps[3 * fix]) + Math.abs(velNedMps[3 * fix + 1]);
  const abrupt = (zero: number, other: number): boolean =>
    speed(other) > LEAST_JUMP_MPS + MOST_ACCEL_MPS2 * Math.abs(timeS[other] - timeS[zero]);
  let kept = velNedMps;
  for (let first = 0, end = 1; first < timeS.length; first = end++) {
    if (speed(first) !== 0) continue;
    while (speed(end) === 0) end++;
    if (!abrupt(first, first - 1) && !abrupt(end - 1, end)) continue;
    if (kept === velNedMps) kept = velNedMps.slice();
    kept.fill(NaN, 3 * first, 3 * end);
  }
  return kept;
}
