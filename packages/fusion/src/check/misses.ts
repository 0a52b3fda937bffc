/** How far some rows miss the fixes that were withheld from them. */
import { offsetNed, quantile, rms } from "@plumbline/geodesy";
import type { FullTrajectory } from "../drive.ts";
import type { Widening } from "../floor/blend.ts";
import { pick, positionAt } from "../series.ts";
import type { Fixes } from "../survey/fix-errors.ts";

/** Nine in ten of the larger of two normal errors lie within this many σ. */
const NINE_IN_TEN = 1.95;
/** So many lie within this many σ. */
const TAIL = { share: 0.99, sigmas: 2.81 };
/** Before any check, the worst is assumed, with the weight of so many outages. */
const PRIOR_GAPS = { factor: 2.4, outages: 2 };
/** A few outages cannot show that errors grow far more slowly than their σ. */
const LEAST_GROWTH = 0.5;

/** Of one outage. */
export interface Misses {
  largestM: number;
  /** In σ: north and east of each fix, and down. */
  horizontal: number[][];
  vertical: number[];
  /** Sums over the fixes, horizontal and vertical: of the squared errors, and of how the variances grew. */
  squaresM2: number[];
  grownM2: number[];
}

export function missesOf(
  fixes: Fixes,
  withheld: number[][],
  rowsAt: (timeS: Float64Array) => FullTrajectory,
): Misses[] {
  return withheld.map((cut) => {
    const rows = rowsAt(pick(fixes.timeS, cut));
    const errorsM = cut.map((fix, i) => offsetNed(positionAt(fixes, fix), positionAt(rows, i)));
    const inSigmas = errorsM.map((errorM, i) =>
      errorM.map((error, axis) => {
        // A fix is allowed the σ that it claims, or else the noise that it shows.
        const ownM =
          fixes.sigmaNedM[3 * cut[i] + axis] * Math.max(fixes.whiteShare[axis], Number(fixes.claimsSigma));
        return Math.abs(error) / Math.hypot(rows.sigmaNedM[3 * i + axis], ownM);
      }),
    );
    const variances = [0, 1, 2].map((axis) => cut.map((_, i) => rows.sigmaNedM[3 * i + axis] ** 2));
    const pooled = ([north, east, down]: number[]): number[] => [north + east, down];
    return {
      squaresM2: pooled([0, 1, 2].map((axis) => sum(errorsM.map((errorM) => errorM[axis] ** 2)))),
      grownM2: pooled(variances.map((all) => sum(all) - all.length * Math.min(...all))),
      largestM: Math.max(0, ...errorsM.map(([north, east]) => Math.hypot(north, east))),
      horizontal: inSigmas.map((ratios) => ratios.slice(0, 2)),
      vertical: inSigmas.map((ratios) => ratios[2]),
    };
  });
}

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

export const growthOf = (misses: Misses[]): Widening =>
  [0, 1].map((k) =>
    Math.max(
      LEAST_GROWTH,
      Math.sqrt(
        sum(misses.map(({ squaresM2 }) => squaresM2[k])) /
          (1e-9 + sum(misses.map(({ grownM2 }) => grownM2[k]))),
      ),
    ),
  ) as Widening;

export const scoreOf = (misses: Misses[]): number => rms(misses.map(({ largestM }) => largestM));

const largerHorizontal = (misses: Misses[]): number[] =>
  misses.flatMap(({ horizontal }) => horizontal.map((both) => Math.max(...both)));

/** The factors for a σ that nine errors in ten would keep to as normal ones do. A few wild fixes must not decide. */
export function needed(misses: Misses[]): Widening {
  const horizontal = largerHorizontal(misses);
  const vertical = misses.flatMap(({ vertical }) => vertical);
  return [Math.max(1, quantile(horizontal, 0.9) / NINE_IN_TEN), Math.max(1, quantile(vertical, 0.9) / 1.645)];
}

/** The factor for what σ gains in a gap. Errors there have heavy tails, which many outages show and a few may miss. */
export function neededInGaps(misses: Misses[]): number {
  const shown =
    Math.min(PRIOR_GAPS.factor, quantile(largerHorizontal(misses), TAIL.share) / TAIL.sigmas) || 1;
  const squares = misses.length * shown ** 2 + PRIOR_GAPS.outages * PRIOR_GAPS.factor ** 2;
  return Math.max(1, Math.sqrt(squares / (misses.length + PRIOR_GAPS.outages)));
}
