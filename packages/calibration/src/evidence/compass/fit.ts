/** A robust geometric fit of the compass's unknowns, which keeps the prior wherever the readings show only noise. */
import { addScaled, mean, median } from "@plumbline/geodesy";
import type { Mat3, Vec3 } from "@plumbline/geodesy";
import { CholeskyDecomposition, EigenvalueDecomposition, inverse, Matrix } from "ml-matrix";
import { dotted, MEDIAN_SQUARE, symmetric } from "../../numbers.ts";
import { longRunVariance } from "../rests/scatter.ts";
import { residualsOf } from "./residuals.ts";
import type { Observed } from "./residuals.ts";

/** Tukey's limit, in σ. A passing disturbance lies beyond it, and then counts for nothing. */
const OUTLYING = 6;
/** As a share of the field. No sensor is an ellipsoid, and no room uniform, to better than this. */
const LEAST_LEVEL = 2e-4;
/** Few readings cannot show their own level, which is then about this. */
const USUAL_LEVEL = 0.01;
/** Noise in the readings fakes information. A direction counts only with this many times as much. */
const ABOVE_NOISE = 6;
const LONGEST_STEP = 0.3;
const SETTLED_STEP = 1e-4;

export interface Belief {
  means: Float64Array;
  /** Zero holds an unknown at its start. */
  sigmas: Float64Array;
}

export type Kind = "points" | "stillDips" | "movingDips" | "turns";

export interface CompassFit {
  x: Float64Array;
  axes: Mat3;
  /** Columns whose outer products add up to the covariance. */
  spreads: Float64Array[];
  /** The usual residual of each kind that there is. */
  misfit: Partial<Record<Kind, number>>;
  /** For each point, whether it was of use. */
  used: boolean[];
}

export function fitCompass(
  observed: Observed,
  start: Float64Array,
  axes: Mat3,
  prior: Belief,
  rounds: number,
): CompassFit {
  const { points, dips, turns } = observed;
  const rows: { kind: Kind; variance: number }[] = [
    ...points.map(({ variance }) => ({ kind: "points" as const, variance })),
    ...dips.map(({ variance, still }) => ({
      kind: still ? ("stillDips" as const) : ("movingDips" as const),
      variance,
    })),
    ...turns.flatMap(({ variance }) =>
      [0, 1, 2].map(() => ({ kind: "turns" as const, variance: (variance * 2) / 3 })),
    ),
  ];
  const free = [...start.keys()].filter((i) => prior.sigmas[i] > 0);
  /** By each free unknown, in units of its prior's σ. */
  const slopesOf = (data: Observed, x: Float64Array, at = residualsOf(data, x, axes)): Float64Array[] =>
    free.map((i) =>
      residualsOf(data, x.with(i, x[i] + 1e-6), axes).map(
        (value, k) => (prior.sigmas[i] * (value - at[k])) / 1e-6,
      ),
    );

  const x = start.slice();
  for (let round = 1; ; round++) {
    const residuals = residualsOf(observed, x, axes);
    const { weights, sigmas, misfit } = weigh(rows, residuals);
    const slopes = slopesOf(observed, x, residuals);
    const fakes = slopesOf(jittered(observed, sigmas), x).map((column, i) =>
      column.map((value, k) => value - slopes[i][k]),
    );
    const normalOf = (columns: Float64Array[], others = columns): Matrix =>
      new Matrix(
        columns
          .map((column) => column.map((value, k) => value * weights[k]))
          .map((column) => others.map((other) => dotted(column, other))),
      );
    const [normal, faked] = [normalOf(slopes), symmetric(normalOf(fakes))];
    // An eigenvalue search need not end on such numbers.
    if (!(normal.norm() + faked.norm() < 1e100))
      return { x, axes, spreads: [], misfit: { points: Infinity, turns: Infinity }, used: [] };
    const shown = aboveNoise(normal, faked);
    const information = symmetric(shown.mmul(normal)).add(Matrix.eye(free.length));
    const covariance = symmetric(inverse(information));
    const departure = Matrix.columnVector(free.map((i) => (x[i] - prior.means[i]) / prior.sigmas[i]));
    const pull = shown.mmul(normalOf(slopes, [residuals])).add(departure);
    const step = covariance
      .mmul(pull)
      .to1DArray()
      .map((value, k) => -value * prior.sigmas[free[k]]);
    const longest = Math.max(...step.map(Math.abs));
    if (Number.isFinite(longest))
      free.forEach((i, k) => (x[i] += step[k] * Math.min(1, LONGEST_STEP / longest)));
    if (round < rounds && longest > SETTLED_STEP) continue;
    const root = new CholeskyDecomposition(covariance).lowerTriangularMatrix;
    const spreads = free.map((_, column) => {
      const spread = new Float64Array(x.length);
      free.forEach((i, k) => (spread[i] = root.get(k, column) * prior.sigmas[i]));
      return spread;
    });
    return { x, axes, spreads, misfit, used: points.map((_, k) => weights[k] > 0) };
  }
}

/** Takes from normal equations the directions in which they hold no more than noise would. */
function aboveNoise(normal: Matrix, faked: Matrix): Matrix {
  const root = new CholeskyDecomposition(faked.add(Matrix.eye(faked.rows).mul(0.01))).lowerTriangularMatrix;
  if (!root.diag().every((value) => value > 0)) return Matrix.zeros(normal.rows, normal.rows);
  const whiten = inverse(root);
  const { realEigenvalues, eigenvectorMatrix: directions } = new EigenvalueDecomposition(
    symmetric(whiten.mmul(normal).mmul(whiten.transpose())),
    { assumeSymmetric: true },
  );
  const kept = Matrix.diag(realEigenvalues.map((ratio) => +(ratio > ABOVE_NOISE)));
  return root.mmul(directions).mmul(kept).mmul(directions.transpose()).mmul(whiten);
}

/** The same readings, each moved by its σ in a direction that its place alone decides. */
function jittered({ points, dips, turns }: Observed, sigmas: Float64Array): Observed {
  let row = 0;
  const moved = (reading: Vec3, sigma: number, salt = 0): Vec3 => {
    const bits = Math.imul(row + salt, 0x9e3779b1) >>> 29;
    return addScaled(reading, [bits & 1 ? 1 : -1, bits & 2 ? 1 : -1, bits & 4 ? 1 : -1], sigma);
  };
  const usual = median(sigmas.subarray(0, points.length));
  return {
    points: points.map((point) => ({ ...point, reading: moved(point.reading, sigmas[row++]) })),
    dips: dips.map((dip) => ({ ...dip, reading: moved(dip.reading, Math.min(usual, sigmas[row++])) })),
    turns: turns.map((turn) => {
      row += 3;
      const sigma = Math.sqrt(turn.variance / 2);
      return { ...turn, from: moved(turn.from, sigma), to: moved(turn.to, sigma, 1) };
    }),
  };
}

/** Each kind of row has a level of its own beyond white noise, and errors that last from row to row. */
function weigh(
  rows: { kind: Kind; variance: number }[],
  residuals: Float64Array,
): { weights: Float64Array; sigmas: Float64Array; misfit: CompassFit["misfit"] } {
  const [weights, sigmas] = [new Float64Array(rows.length), new Float64Array(rows.length)];
  const misfit: CompassFit["misfit"] = {};
  for (const kind of new Set(rows.map((row) => row.kind))) {
    const own = [...rows.keys()].filter((k) => rows[k].kind === kind);
    const fitted = kind === "points" ? 9 : 4;
    const freedom = Math.max(1, own.length - fitted) / own.length;
    let level = own.length < 2 * fitted ? USUAL_LEVEL : LEAST_LEVEL;
    const usualAt = (): number => median(own.map((k) => residuals[k] ** 2 / (rows[k].variance + level ** 2)));
    while (level < 10 && usualAt() > 1.2 * MEDIAN_SQUARE * freedom) level *= 1.3;
    for (const k of own) sigmas[k] = Math.sqrt(rows[k].variance + level ** 2);
    const usual = median(own.map((k) => sigmas[k]));
    const trust = own.map(
      (k) => Math.max(0, 1 - (residuals[k] / (OUTLYING * Math.max(usual, sigmas[k]))) ** 2) ** 2,
    );
    const scores = own.map((k, i) => (trust[i] * residuals[k]) / sigmas[k]);
    const lasting = Math.max(1, longRunVariance(scores, fitted) / mean(trust) ** 2);
    own.forEach((k, i) => (weights[k] = trust[i] / (lasting * sigmas[k] ** 2)));
    misfit[kind] = Math.sqrt(median(own.map((k) => residuals[k] ** 2)) / MEDIAN_SQUARE);
  }
  return { weights, sigmas, misfit };
}
