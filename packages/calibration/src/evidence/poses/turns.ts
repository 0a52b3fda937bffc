/** Which of the movements between poses the gyro recorded whole. */
import { angleBetween, clamp, DEG, subtract, vec3At } from "@plumbline/geodesy";
import type { Numbers } from "@plumbline/geodesy";
import { durationOf, firstSampleOf, lastSampleOf } from "./blocks.ts";
import type { Blocks, Span } from "./blocks.ts";
import type { Rail } from "./rails.ts";

export type TurnFault = "clipped" | "gap" | "misfit";

/** Gravity cannot jump by this much between two calm moments: the log was cut there. */
const CUT_RAD = 25 * DEG;
const CALM_RAD = 4 * DEG;
const QUICKEST_TURN_S = 0.3;

/** What spoils the turn between two still spans, if anything. All in the file's units. */
export function turnFault(
  gyro: Float64Array,
  blocks: Blocks,
  rails: Rail[],
  accelCentre: Numbers,
  from: Span,
  to: Span,
): TurnFault | null {
  if (blocks.afterGap.subarray(from.end, to.first + 1).includes(1)) return "gap";
  // Between poses that all but touch, even a small jump is no hand's doing.
  const leastJumpRad =
    durationOf(blocks, { first: from.end, end: to.first }) < QUICKEST_TURN_S ? CALM_RAD : CUT_RAD;
  for (let b = from.end; b < to.first; b++) if (jumpsAt(blocks, accelCentre, b, leastJumpRad)) return "gap";
  for (const { axis, value } of rails)
    for (let i = lastSampleOf(blocks, from), end = firstSampleOf(blocks, to); i < end; i++)
      if (gyro[3 * i + axis] === value) return "clipped";
  return null;
}

/** Whether gravity moves further than this across one block, and is calm on both sides. */
function jumpsAt({ accel, count }: Blocks, accelCentre: Numbers, block: number, leastRad: number): boolean {
  // The quick test, which most blocks fail: an angle's sine is at most the change over the length.
  const [a, b] = [3 * Math.max(0, block - 1), 3 * Math.min(count - 1, block + 1)];
  let [changeSq, lengthSq] = [0, 0];
  for (let k = 0; k < 3; k++) {
    changeSq += (accel.mean[b + k] - accel.mean[a + k]) ** 2;
    lengthSq += (accel.mean[a + k] - accelCentre[k]) ** 2;
  }
  if (changeSq < lengthSq * Math.sin(leastRad) ** 2) return false;
  const upAt = (offset: number): Numbers =>
    subtract(vec3At(accel.mean, clamp(block + offset, 0, count - 1)), accelCentre);
  const turned = (from: number, to: number): number => angleBetween(upAt(from), upAt(to));
  return turned(-1, 1) > leastRad && turned(-3, -1) < CALM_RAD && turned(1, 3) < CALM_RAD;
}
