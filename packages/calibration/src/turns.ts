/** Which of the movements between poses the gyro recorded whole. */
import { angleBetween, DEG, subtract } from "@plumbline/geodesy";
import type { Numbers } from "@plumbline/geodesy";
import { durationOf, firstSampleOf, lastSampleOf, meanOver } from "./blocks.ts";
import type { Blocks, Span } from "./blocks.ts";
import type { Rail } from "./rails.ts";

export type TurnFault = "clipped" | "gap" | "misfit";

/** No hand turns this far this fast: the log was cut there. */
const CUT_ANGLE_RAD = 20 * DEG;
const CUT_S = 0.3;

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
  const upIn = (span: Span): Numbers => subtract(meanOver(blocks.accel.mean, span), accelCentre);
  if (
    durationOf(blocks, { first: from.end, end: to.first }) <= CUT_S &&
    angleBetween(upIn(from), upIn(to)) > CUT_ANGLE_RAD
  )
    return "gap";
  for (const { axis, value } of rails)
    for (let i = lastSampleOf(blocks, from), end = firstSampleOf(blocks, to); i < end; i++)
      if (gyro[3 * i + axis] === value) return "clipped";
  return null;
}
