/** How far residuals scatter, for evidence whose noise no model gives. */
import { mean, median } from "@plumbline/geodesy";
import { MEDIAN_SQUARE } from "../../numbers.ts";

const BATCHES = 24;
const OUTLYING = 6;
/** The usual level counts as this many poses. */
const USUAL_WEIGHT = 2;

/**
 * The variance that each of a fit's residuals would need if they were independent, to leave their sum as uncertain as
 * it is. Means of long batches show the slow errors that single residuals hide. `fitted` is the number of unknowns.
 */
export function longRunVariance(residuals: number[], fitted: number): number {
  const over = (batches: number): number => {
    let sum = 0;
    for (let k = 0; k < batches; k++) {
      const batch = residuals.slice(
        Math.floor((k * residuals.length) / batches),
        Math.floor(((k + 1) * residuals.length) / batches),
      );
      sum += batch.length * mean(batch) ** 2;
    }
    return sum / Math.max(1, batches - fitted);
  };
  return Math.max(over(residuals.length), over(Math.min(residuals.length, Math.max(BATCHES, 2 * fitted))));
}

/** The σ that errors have beyond their `own` variances, and which of them stand far out. */
export function levelOf(
  errors: number[],
  own: number[],
  fitted: number,
  usual: number,
): { level: number; outlying: boolean[] } {
  const count = errors.length;
  const typical =
    count > fitted + 2
      ? (median(errors.map((error) => error * error)) * count) / (MEDIAN_SQUARE * (count - fitted))
      : Infinity;
  const outlying = errors.map(
    (error, i) => error * error > OUTLYING ** 2 * Math.max(typical, own[i] + usual ** 2),
  );
  const kept = [...errors.keys()].filter((i) => !outlying[i]);
  const free = Math.max(0, kept.length - fitted);
  const excess = kept.reduce((sum, i) => sum + errors[i] ** 2 - (own[i] * free) / kept.length, 0);
  return {
    level: Math.sqrt((USUAL_WEIGHT * usual ** 2 + Math.max(0, excess)) / (USUAL_WEIGHT + free)),
    outlying,
  };
}
