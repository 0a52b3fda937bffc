import * as geo from "@plumbline/geodesy";
import { expect, test } from "vitest";
import { Filter, Kernels, Layout, SensorModel, Strapdown, Transition, wgs84Earth } from "./index.ts";
import { extend, FULL_LAYOUT, perturbed, randomState, sampled } from "./testing/finite-differences.ts";

function run(start, samples, onStep = () => {}, kernels = undefined) {
  const state = structuredClone(start);
  const strapdown = new Strapdown(samples, wgs84Earth, kernels);
  // Steps that end between samples.
  while (strapdown.timeS < samples.timeS.at(-1)) {
    strapdown.step(state, Math.min(strapdown.timeS + 0.073, samples.timeS.at(-1)));
    onStep();
  }
  return state;
}

const turnBetween = (from, to) =>
  geo.vectorFromRotation(geo.matMul(to.nedFromBody, geo.transpose(from.nedFromBody)));

test("a sensor with all 30 errors, carried east along a parallel, stays on it", () => {
  const start = { ...randomState(1), velNedMps: [0, 30, 0], extra: {} };
  const { latRad, heightM } = start.position;
  // Seen from space this is a steady circle about the Earth's axis.
  const fromAxisM = (geo.transverseRadiusM(latRad) + heightM) * Math.cos(latRad);
  const spin = geo.EARTH_RATE_RADPS + 30 / fromAxisM;
  const inward = (spin ** 2 - geo.EARTH_RATE_RADPS ** 2) * fromAxisM;
  const forceNed = [
    inward * Math.sin(latRad),
    0,
    inward * Math.cos(latRad) - geo.normalGravity(latRad, heightM),
  ];
  const force = geo.matTransposeVec(start.nedFromBody, forceNed);
  const rate = geo.matTransposeVec(start.nedFromBody, [spin * Math.cos(latRad), 0, -spin * Math.sin(latRad)]);
  const model = new SensorModel(start.sensor);
  const end = run(
    start,
    sampled(200, () => [model.measuredAccel(force), model.measuredGyro(rate, force)]),
  );
  expect(geo.norm(geo.subtract(geo.offsetNed(start.position, end.position), [0, 6000, 0]))).toBeLessThan(
    0.002,
  );
  expect(geo.norm(turnBetween(start, end))).toBeLessThan(1e-8);
});

test("a sensor that spins in place turns by its rate and stays put", () => {
  const start = { ...randomState(2), velNedMps: [0, 0, 0], sensor: new Float64Array(30), extra: {} };
  const spin = [1, -2, 0.5];
  const attitudeAt = (t) => geo.matMul(start.nedFromBody, geo.rotationFromVector(geo.scale(spin, t)));
  const { latRad, heightM } = start.position;
  const end = run(
    start,
    sampled(10, (t) => [
      geo.matTransposeVec(attitudeAt(t), [0, 0, -geo.normalGravity(latRad, heightM)]),
      geo.add(spin, geo.matTransposeVec(attitudeAt(t), geo.earthRateNed(latRad))),
    ]),
  );
  expect(geo.norm(turnBetween({ nedFromBody: attitudeAt(10) }, end))).toBeLessThan(1e-6);
  expect(geo.norm(geo.offsetNed(start.position, end.position))).toBeLessThan(0.01);
});

test.each([1, 2, 3])("the transition over a turn meets finite differences, seed %i", (seed) => {
  const start = randomState(seed);
  const samples = sampled(2, (t) => [
    [3 * Math.sin(t), 2 - t, -9],
    [0.6 * Math.cos(t), 0.3 * t, -0.5],
  ]);
  const kernels = new Kernels();
  const transition = new Transition(FULL_LAYOUT);
  const end = run(start, samples, () => extend(transition, kernels), kernels);
  const errorOf = (state) => [
    ...geo.offsetNed(end.position, state.position),
    ...geo.subtract(state.velNedMps, end.velNedMps),
    ...turnBetween(end, state),
  ];
  for (let column = 0; column < FULL_LAYOUT.size; column++) {
    const delta = column < 6 ? 0.1 : 1e-5;
    const [ahead, behind] = [delta, -delta].map((by) => errorOf(run(perturbed(start, column, by), samples)));
    for (let row = 0; row < 9; row += 3) {
      const numeric = [0, 1, 2].map((i) => (ahead[row + i] - behind[row + i]) / (2 * delta));
      const analytic = [0, 1, 2].map((i) => transition.rows[(row + i) * FULL_LAYOUT.size + column]);
      const allowed = 0.01 * geo.norm(numeric) + [5e-4, 1e-5, 1e-8][row / 3];
      expect(geo.norm(geo.subtract(analytic, numeric)), `rows from ${row}, column ${column}`).toBeLessThan(
        allowed,
      );
    }
  }
});

test("a measurement of any one error moves the state by it", () => {
  const start = randomState(4);
  const samples = sampled(1, () => [geo.vec3([0, 0, -9.8]), geo.vec3([0, 0, 0])]);
  const numbers = ({ position, velNedMps, nedFromBody, sensor, extra }) =>
    [
      geo.offsetNed(start.position, position),
      velNedMps,
      nedFromBody,
      [...sensor],
      extra.earthRate,
      extra.other,
    ].flat();
  for (const [name, { first, size }] of FULL_LAYOUT.places)
    for (let i = 0; i < size; i++) {
      const state = structuredClone(start);
      const jacobian = { [name]: Array.from({ length: size }, (_, k) => Number(k === i)) };
      const linearize = () => ({ measured: [0.4], predicted: [0], jacobian, variance: [1] });
      new Filter({ layout: FULL_LAYOUT, state, startS: 0, samples, densities: [] }).apply(
        { name, linearize },
        0,
      );
      expect(numbers(state)).toEqual(
        numbers(perturbed(start, first + i, 0.2)).map((value) => expect.closeTo(value, 8)),
      );
    }
});

test("variances grow as the closed forms of their processes say", () => {
  const layout = new Layout([
    { name: "velocity", sigma: 0 },
    { name: "attitude", sigma: 0 },
    { name: "gyroScale", sigma: 0, process: { kind: "random-walk", densityPerRootS: 0.1 } },
    { name: "gyroCross", sigma: 0, process: { kind: "gauss-markov", sigma: 2, correlationS: 10 } },
  ]);
  const state = {
    ...randomState(1),
    velNedMps: [0, 0, 0],
    nedFromBody: geo.identity(),
    sensor: new Float64Array(30),
    extra: {},
  };
  const samples = sampled(10, () => [
    [0, 0, -9.8],
    [0, 0, 0],
  ]);
  const filter = new Filter({
    layout,
    state,
    startS: 0,
    samples,
    densities: [0.01, 0.01, 0.01, 0.001, 0.001, 0.001],
  });
  filter.predictTo(10);
  const variance = (name) => filter.errors.variance(layout.offsets[name]);
  expect(variance("attitude") / (1e-6 * 10)).toBeCloseTo(1, 2);
  expect(variance("velocity") / (1e-4 * 10 + (9.8 ** 2 * 1e-6 * 10 ** 3) / 3)).toBeCloseTo(1, 2);
  expect(variance("gyroScale")).toBeCloseTo(0.1, 9);
  expect(variance("gyroCross")).toBeCloseTo(4 * (1 - Math.exp(-2)), 9);
});
