import { inverse, Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import { Filter, Kernels, Layout, SENSOR_BLOCKS, Strapdown, Transition, wgs84Earth } from "./index.ts";
import { extend, randomNumbers, randomState, sampled } from "./testing/finite-differences.ts";

const STEP_S = 0.15;
const GATE_SIGMA = 2;
const densities = [0.3, 0.2, 0.1, 0.01, 0.02, 0.03];
const samples = sampled(2, (t) => [
  [3 * Math.sin(t), 2 - t, -9],
  [0.3 * Math.cos(t), 0.1 * t, -0.2],
]);
const layoutWith = (names) =>
  new Layout([
    ...["position", "velocity", "attitude", ...names].map((name) => ({ name, sigma: 0.05 })),
    { name: "gnssDelay", sigma: 1, integrates: "gnssDelayRate" },
    { name: "gnssDelayRate", sigma: 1, process: { kind: "random-walk", densityPerRootS: 0.2 } },
    { name: "fixBias", sigma: 1, size: 2, process: { kind: "gauss-markov", sigma: 1, correlationS: 2 } },
  ]);
const filterOf = (layout) =>
  new Filter({ layout, state: randomState(5, {}), startS: 0, samples, densities, smoothed: true });
const aid = { name: "test", gateSigma: GATE_SIGMA, linearize: (_, linearization) => linearization };

/** Φ and Q of the step that the filter is about to take, with the navigation rows that a chain of one step has. */
function denseStep({ state, timeS, errors: { layout } }) {
  const { size: n, navigationSize: m, offsets } = layout;
  const [kernels, chain] = [new Kernels(), new Transition(layout)];
  const strapdown = new Strapdown(samples, wgs84Earth, kernels);
  strapdown.seek(timeS);
  strapdown.step({ ...state }, timeS + STEP_S);
  extend(chain, kernels, densities);
  const phi = Matrix.eye(n).setSubMatrix(Matrix.from1DArray(m, n, chain.rows), 0, 0);
  const q = Matrix.zeros(n, n).setSubMatrix(Matrix.from1DArray(m, m, chain.noise), 0, 0);
  phi.set(offsets.gnssDelay, offsets.gnssDelayRate, STEP_S);
  q.set(offsets.gnssDelayRate, offsets.gnssDelayRate, 0.04 * STEP_S);
  for (const at of [n - 2, n - 1]) {
    phi.set(at, at, Math.exp(-STEP_S / 2));
    q.set(at, at, 1 - Math.exp(-STEP_S));
  }
  return { phi, q };
}

test.each([[["accelBias", "gyroBias"]], [[...Object.keys(SENSOR_BLOCKS), "earthRate"]], [["gyroScale"]]])(
  "equals a dense filter and Rauch-Tung-Striebel smoother, through gating, an integrated rate and a restart: %j",
  (names) => {
    const draw = randomNumbers(7);
    const layout = layoutWith(names);
    const { size: n } = layout;
    const filter = filterOf(layout);
    let p = Matrix.from1DArray(n, n, filter.errors.covariance);
    const steps = Array.from({ length: 8 }, (_, k) => {
      const { phi, q } = denseStep(filter);
      filter.predictTo(filter.timeS + STEP_S, 1);
      if (k === 4) {
        filter.restart("fixBias", 1, 0, 2);
        phi.mulRow(n - 1, 0);
        q.set(n - 1, n - 1, 4);
      }
      const prior = (p = phi.mmul(p).mmul(phi.transpose()).add(q));
      const jacobian = {
        position: draw(9, 1),
        attitude: draw(9, 1),
        gnssDelay: draw(3, 1),
        fixBias: draw(6, 1),
      };
      const measured = draw(3, 3);
      filter.apply(aid, { measured, predicted: [0, 0, 0], jacobian, variance: [0.2, 0.2, 0.2] });
      const fedBack = Matrix.zeros(n, 1);
      for (let i = 0; i < 3; i++) {
        const h = Matrix.zeros(1, n);
        for (const [name, slopes] of Object.entries(jacobian)) {
          const { first, size } = layout.places.get(name);
          h.setSubMatrix([slopes.slice(i * size, (i + 1) * size)], 0, first);
        }
        const innovation = measured[i] - h.mmul(fedBack).get(0, 0);
        const expected = h.mmul(p).mmul(h.transpose()).get(0, 0) + 0.2;
        const gain = p.mmul(h.transpose()).div(Math.max(expected, (innovation / GATE_SIGMA) ** 2));
        fedBack.add(Matrix.mul(gain, innovation));
        p = Matrix.sub(p, gain.mmul(h).mmul(p));
      }
      for (let state = 0; state < n; state++) {
        filter.errors.loadStates([state]);
        filter.smoother.probe(k * n + state, 1, 1);
      }
      return { phi, prior, fedBack, p };
    });
    expect(Matrix.from1DArray(n, n, filter.errors.covariance).sub(p).norm()).toBeLessThan(1e-12);

    const smoothed = steps.map(({ p }) => ({ x: Matrix.zeros(n, 1), p }));
    for (let k = steps.length - 2; k >= 0; k--) {
      const { phi, prior, fedBack } = steps[k + 1];
      const gain = steps[k].p.mmul(phi.transpose()).mmul(inverse(prior));
      smoothed[k] = {
        x: gain.mmul(Matrix.add(smoothed[k + 1].x, fedBack)),
        p: Matrix.add(steps[k].p, gain.mmul(Matrix.sub(smoothed[k + 1].p, prior)).mmul(gain.transpose())),
      };
    }
    expect.assertions(1 + 2 * n * steps.length);
    filter.smoother.sweep((id, [correction], [drop]) => {
      const [k, i] = [Math.floor(id / n), id % n];
      expect(correction).toBeCloseTo(smoothed[k].x.get(i, 0), 9);
      expect(steps[k].p.get(i, i) - drop).toBeCloseTo(smoothed[k].p.get(i, i), 9);
    });
  },
);

test("finds that an aid is noisier than it claims, over several pages of tape", () => {
  const filter = filterOf(layoutWith([]));
  const jacobian = { position: [1, 0, 0] };
  for (const residual of randomNumbers(3)(3000, 2 * Math.sqrt(3)))
    filter.apply(
      { ...aid, gateSigma: Infinity },
      { measured: [residual], predicted: [0], jacobian, variance: [1] },
    );
  expect(filter.smoother.tape.page).toBeGreaterThan(1);
  const [{ found, assumed }] = filter.smoother.sweep().aids.get("test");
  expect(found / assumed).toBeCloseTo(4, 0);
});
