/** Weighted least squares for the few unknowns of one epoch, with the tests that find a faulty row. */

export interface Row {
  slopes: number[];
  /** Measured minus predicted. */
  residual: number;
  variance: number;
}

export interface Fit {
  rows: readonly Row[];
  solution: number[];
  /** Row by row, `solution.length` wide. */
  covariance: number[];
  /** The weighted sum of the squared residuals that remain. */
  chiSquare: number;
  /** Rows beyond the number of unknowns. */
  redundancy: number;
}

/** A pivot that has shrunk by this much means that the rows do not determine an unknown. */
const SINGULAR = 1e-10;
/** The normal deviate that one sound epoch in a thousand exceeds. */
const FALSE_ALARM_DEVIATE = 3.09;
/** Telling which row is faulty takes two more rows than unknowns. */
const REDUNDANCY_TO_EXCLUDE = 2;

/** Null when the rows do not determine the unknowns. */
export function fitRows(rows: readonly Row[]): Fit | null {
  const size = rows[0]?.slopes.length ?? 1;
  if (rows.length < size) return null;
  const covariance = new Array<number>(size * size).fill(0);
  const pull = new Array<number>(size).fill(0);
  for (const { slopes, residual, variance } of rows)
    for (let i = 0; i < size; i++) {
      const weighted = slopes[i] / variance;
      pull[i] += weighted * residual;
      for (let j = 0; j < size; j++) covariance[i * size + j] += weighted * slopes[j];
    }
  if (!invertInPlace(covariance, size)) return null;
  const solution = pull.map((_, i) => inner(pull, covariance, i * size));
  let chiSquare = 0;
  for (const row of rows) chiSquare += (row.residual - inner(row.slopes, solution)) ** 2 / row.variance;
  return Number.isFinite(chiSquare)
    ? { rows, solution, covariance, chiSquare, redundancy: rows.length - size }
    : null;
}

function inner(a: readonly number[], b: readonly number[], bStart = 0): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[bStart + i];
  return sum;
}

/** Gauss-Jordan elimination, which needs no pivoting on a positive definite matrix. */
function invertInPlace(matrix: number[], size: number): boolean {
  const diagonal: number[] = [];
  for (let k = 0; k < size; k++) diagonal.push(matrix[k * size + k]);
  for (let k = 0; k < size; k++) {
    const pivot = matrix[k * size + k];
    if (!(pivot > SINGULAR * diagonal[k])) return false;
    matrix[k * size + k] = 1;
    for (let j = 0; j < size; j++) matrix[k * size + j] /= pivot;
    for (let i = 0; i < size; i++) {
      if (i === k) continue;
      const factor = matrix[i * size + k];
      matrix[i * size + k] = 0;
      for (let j = 0; j < size; j++) matrix[i * size + j] -= factor * matrix[k * size + j];
    }
  }
  return true;
}

/** Wilson and Hilferty's approximation of the chi-square quantile at a normal deviate. */
export function chiSquareAt(deviate: number, freedom: number): number {
  const spread = 2 / (9 * freedom);
  return freedom * (1 - spread + deviate * Math.sqrt(spread)) ** 3;
}

/** Whether the residuals are as small as the rows' variances say. Without redundancy nothing speaks against it. */
export const isConsistent = ({ chiSquare, redundancy }: Fit): boolean =>
  redundancy === 0 || chiSquare <= chiSquareAt(FALSE_ALARM_DEVIATE, redundancy);

/** Which rows may be faulty: any, or only those that measure too much. */
export type Suspects = "any" | "too-large";

/** The index of the row whose removal would improve the fit most. */
export function mostSuspect({ rows, solution, covariance }: Fit, suspects: Suspects = "any"): number {
  const gains = rows.map(({ slopes, residual, variance }) => {
    const explained = inner(
      slopes,
      slopes.map((_, i) => inner(slopes, covariance, i * slopes.length)),
    );
    const excess = residual - inner(slopes, solution);
    // A row that alone determines an unknown has no residual to judge it by.
    const left = variance - explained;
    return left > 1e-9 * variance && (suspects === "any" || excess > 0) ? excess ** 2 / left : 0;
  });
  return gains.indexOf(Math.max(...gains));
}

export const withoutMostSuspect = (fit: Fit, suspects?: Suspects): Fit | null =>
  fitRows(fit.rows.toSpliced(mostSuspect(fit, suspects), 1));

export const hasFaultToExclude = (fit: Fit): boolean =>
  fit.redundancy >= REDUNDANCY_TO_EXCLUDE && !isConsistent(fit);

/** Leaves out one suspect row after another, until the rest agree or are too few to judge. */
export function withoutFaults(whole: Fit, suspects?: Suspects): Fit | null {
  let fit: Fit | null = whole;
  while (fit && hasFaultToExclude(fit)) fit = withoutMostSuspect(fit, suspects);
  return fit;
}
