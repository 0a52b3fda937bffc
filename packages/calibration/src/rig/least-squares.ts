/**
 * Least squares in which many groups each have unknowns of their own, and all see one shared set.
 * Each group's are eliminated by themselves (a Schur complement), so the cost grows in proportion to the groups.
 */
import { CholeskyDecomposition, Matrix } from "ml-matrix";
import { symmetric } from "../numbers.ts";

/** One equation of unit variance. Indices count the group's own unknowns first, then the shared ones. */
export interface Equation {
  residual: number;
  terms: Map<number, number>;
}

export interface GroupAnswer {
  step: number[];
  covariance: Matrix;
  /** What each equation has left after the step. */
  residuals: number[];
}

export function solveGroups(
  groups: Equation[][],
  ownCount: number,
  sharedSigmas: number[],
): { shared: number[]; groups: GroupAnswer[] } {
  const sharedCount = sharedSigmas.length;
  const sharedNormal = Matrix.diag(sharedSigmas.map((sigma) => sigma ** -2));
  const sharedPull = Matrix.zeros(sharedCount, 1);
  const reduced = groups.map((equations) => {
    const size = ownCount + sharedCount;
    const normal = Matrix.zeros(size, size + 1);
    for (const { residual, terms } of equations)
      for (const [i, slope] of terms) {
        for (const [j, other] of terms) normal.set(i, j, normal.get(i, j) + slope * other);
        normal.set(i, size, normal.get(i, size) + slope * residual);
      }
    const own = new CholeskyDecomposition(symmetric(normal.subMatrix(0, ownCount - 1, 0, ownCount - 1)));
    // The pull rides along as a last column.
    const coupling = normal.subMatrix(0, ownCount - 1, ownCount, size);
    const response = own.solve(coupling);
    const left = normal.subMatrix(ownCount, size - 1, ownCount, size).sub(
      coupling
        .subMatrix(0, ownCount - 1, 0, sharedCount - 1)
        .transpose()
        .mmul(response),
    );
    sharedNormal.add(left.subMatrix(0, sharedCount - 1, 0, sharedCount - 1));
    sharedPull.add(left.getColumnVector(sharedCount));
    return {
      own,
      ownStep: response.getColumnVector(sharedCount),
      response: response.subMatrix(0, ownCount - 1, 0, sharedCount - 1),
    };
  });

  const factor = new CholeskyDecomposition(symmetric(sharedNormal));
  const shared = factor.solve(sharedPull);
  return {
    shared: shared.to1DArray(),
    groups: reduced.map(({ own, ownStep, response }, group) => {
      const step = ownStep.sub(response.mmul(shared)).to1DArray();
      const all = [...step, ...shared.to1DArray()];
      return {
        step,
        covariance: own.solve(Matrix.eye(ownCount)).add(response.mmul(factor.solve(response.transpose()))),
        residuals: groups[group].map(({ residual, terms }) =>
          [...terms].reduce((left, [i, slope]) => left - slope * all[i], residual),
        ),
      };
    }),
  };
}

/** Turns equations whose errors have this covariance into independent ones of unit variance. */
export function whiten(equations: Equation[], covariance: Matrix): Equation[] {
  const root = new CholeskyDecomposition(symmetric(covariance)).lowerTriangularMatrix;
  const white: Equation[] = [];
  equations.forEach((equation, i) => {
    const result: Equation = { residual: 0, terms: new Map() };
    [...white, equation].forEach(({ residual, terms }, k) => {
      const weight = (k === i ? 1 : -root.get(i, k)) / root.get(i, i);
      result.residual += weight * residual;
      for (const [index, slope] of terms) addTerm(result, index, weight * slope);
    });
    white.push(result);
  });
  return white;
}

export function addTerm({ terms }: Equation, index: number, slope: number): void {
  if (slope !== 0) terms.set(index, (terms.get(index) ?? 0) + slope);
}
