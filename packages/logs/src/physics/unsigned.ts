import { median } from "@plumbline/geodesy/statistics";
import type { Assumption } from "../recording.ts";
import { isWholeNumbers } from "./blocks.ts";

const PERIOD = 2 ** 16;
const PROBED_VALUES = 3000;

/**
 * Gives signed 16-bit counts that were printed as unsigned their sign back, in place. They gather at both ends of the
 * range, where counts that truly have no sign gather in its middle.
 */
export function restoreSigns(xyz: Float64Array, fileName: string): Assumption[] {
  const stride = 3 * Math.floor(xyz.length / PROBED_VALUES) + 1;
  const probed = Array.from({ length: Math.floor(xyz.length / stride) }, (_, i) => xyz[i * stride]);
  if (!probed.some((count) => count > 0.75 * PERIOD)) return [];
  const fromEnds = probed.filter(Number.isFinite).map((count) => Math.min(count, PERIOD - count));
  if (!(median(fromEnds) < PERIOD / 5)) return [];
  if (!isWholeNumbers(xyz) || xyz.some((count) => count < 0 || count >= PERIOD)) return [];
  for (let i = 0; i < xyz.length; i++) if (xyz[i] >= PERIOD / 2) xyz[i] -= PERIOD;
  const message = `${fileName} has signed 16-bit counts that were printed as unsigned. 65536 was taken off those from 32768 up.`;
  return [{ topic: "units", origin: "inferred", message }];
}
