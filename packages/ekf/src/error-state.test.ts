import { Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import { ErrorState, Transition } from "./index.ts";
import { FULL_LAYOUT, randomNumbers } from "./testing/finite-differences.ts";

const { size: n, navigationSize: m } = FULL_LAYOUT;

function randomErrors(draw) {
  const root = Matrix.from1DArray(n, n, draw(n * n, 1));
  const p = root.mmul(root.transpose());
  const x = Matrix.columnVector(draw(n, 1));
  const errors = new ErrorState(FULL_LAYOUT);
  p.apply((i, j) => errors.setCovariance(i, j, p.get(i, j)));
  errors.mean.set(x.to1DArray());
  return { errors, p, x };
}

const gap = (fast, dense) => Math.max(...dense.to1DArray().map((value, i) => Math.abs(value - fast[i])));

test.each([1, 2, 3])("the covariance step equals the dense product, seed %i", (seed) => {
  const draw = randomNumbers(seed);
  const { errors, p, x } = randomErrors(draw);
  const transition = new Transition(FULL_LAYOUT);
  const noiseRoot = Matrix.from1DArray(m, m, draw(m * m, 1));
  const noise = noiseRoot.mmul(noiseRoot.transpose());
  transition.rows.set(
    draw(m * n, 1).map((value, i) => (value > 0.5 || i % n >= FULL_LAYOUT.drivingSize ? 0 : value)),
  );
  transition.noise.set(noise.to1DArray());
  const phi = Matrix.eye(n).setSubMatrix(Matrix.from1DArray(m, n, [...transition.rows]), 0, 0);
  const q = Matrix.zeros(n, n).setSubMatrix(noise, 0, 0);
  errors.kernels.region("CHAIN").set(transition.values);
  errors.kernels.run.propagateChain();
  expect(gap(errors.mean, phi.mmul(x))).toBeLessThan(1e-12);
  expect(gap(errors.covariance, phi.mmul(p).mmul(phi.transpose()).add(q))).toBeLessThan(1e-10);
});

test("two filters that take turns do not disturb each other", () => {
  const row = { residual: 1, variance: 1, states: [2], slopes: [1] };
  const [first, second, alone] = [1, 2, 1].map((seed) => randomErrors(randomNumbers(seed)).errors);
  for (const errors of [first, second, first, second, alone, alone]) errors.update(row);
  expect([...first.covariance, ...first.mean]).toEqual([...alone.covariance, ...alone.mean]);
  expect([...second.mean]).not.toEqual([...alone.mean]);
});

test("a long run of scalar updates equals the Joseph form", () => {
  const draw = randomNumbers(4);
  const { errors, ...first } = randomErrors(draw);
  let { p, x } = first;
  for (let k = 0; k < 17; k++) {
    const row = { residual: 3, variance: 0.2, states: [k, 20, 21 + k, n - 1], slopes: draw(4, 1) };
    const h = Matrix.zeros(1, n);
    row.states.forEach((state, i) => h.set(0, state, row.slopes[i]));
    const innovation = row.residual - h.mmul(x).get(0, 0);
    const predicted = h.mmul(p).mmul(h.transpose()).get(0, 0);
    const { variance } = row;
    const gain = p.mmul(h.transpose()).div(predicted + variance);
    const kept = Matrix.eye(n).sub(gain.mmul(h));
    expect(errors.varianceOf(row)).toBeCloseTo(predicted, 10);
    errors.update(row);
    x = Matrix.mul(gain, innovation).add(x);
    p = kept.mmul(p).mmul(kept.transpose()).add(gain.mmul(gain.transpose()).mul(variance));
    expect(errors.variance(20)).toBeCloseTo(p.get(20, 20), 10);
  }
  expect(gap(errors.mean, x)).toBeLessThan(1e-12);
  expect(gap(errors.covariance, p)).toBeLessThan(1e-10);
});
