import { add, displaced, matMul, rotationFromVector } from "@plumbline/geodesy";
import { uniformFloat64 } from "pure-rand/distribution/uniformFloat64";
import { mersenne } from "pure-rand/generator/mersenne";
import { expect } from "vitest";
import { describeDynamics, Layout, NAVIGATION_BLOCKS, rowsOf, SENSOR_BLOCKS } from "../index.ts";
import type { Aid, Kernels, NavState, Transition } from "../index.ts";

/** Every block that the state has, so that a Jacobian that omits one fails. */
const layoutOf = ({ extra }: Pick<NavState, "extra">) =>
  new Layout([
    ...Object.keys({ ...NAVIGATION_BLOCKS, ...SENSOR_BLOCKS }).map((name) => ({ name, sigma: 1 })),
    ...Object.entries(extra).map(([name, values]) => ({ name, sigma: 1, size: values!.length })),
  ]);
export const FULL_LAYOUT = layoutOf({ extra: { earthRate: [0, 0, 0], other: [0, 0, 0, 0] } });

/** Seeded numbers in [-most, most]. */
export function randomNumbers(seed: number) {
  const generator = mersenne(seed);
  return (count: number, most: number) =>
    Array.from({ length: count }, () => most * (2 * uniformFloat64(generator) - 1));
}

/** At 100 Hz. A reading is a force and a rate. */
export function sampled(durationS: number, reading: (timeS: number) => number[][]) {
  const timeS = Float64Array.from({ length: 100 * durationS + 1 }, (_, i) => i / 100);
  const readings = [...timeS].map(reading);
  return {
    timeS,
    accelMps2: Float64Array.from(readings.flatMap(([f]) => f)),
    gyroRadps: Float64Array.from(readings.flatMap(([, w]) => w)),
  };
}

/** Tilted, moving and with every error present. */
export function randomState(seed: number, extra: Record<string, number> = { other: 4 }): NavState {
  const draw = randomNumbers(seed);
  const [vn, ve, vd] = draw(3, 10);
  return {
    position: { latRad: draw(1, 1.1)[0], lonRad: draw(1, 3)[0], heightM: 500 },
    velNedMps: [vn, ve, vd],
    nedFromBody: rotationFromVector(draw(3, 2)),
    sensor: Float64Array.from([...draw(21, 0.05), ...draw(9, 0.003)]),
    extra: {
      ...Object.fromEntries(Object.entries(extra).map(([name, size]) => [name, draw(size, 0.3)])),
      earthRate: draw(3, 7e-5),
    },
  };
}

/** The state with one error fed back. */
export function perturbed(state: NavState, column: number, delta: number, layout = FULL_LAYOUT) {
  const moved = structuredClone(state);
  const errorOf = (name: string, size = layout.sizes[name]) =>
    Array.from({ length: size }, (_, i) => (layout.offsets[name]! + i === column ? delta : 0));
  moved.position = displaced(state.position, errorOf("position"));
  moved.velNedMps = add(state.velNedMps, errorOf("velocity"));
  moved.nedFromBody = matMul(rotationFromVector(errorOf("attitude")), state.nedFromBody);
  moved.sensor = state.sensor.map((value, i) => value + (layout.sensorStates[i] === column ? delta : 0));
  for (const [name, values] of Object.entries(moved.extra))
    errorOf(name, values!.length).forEach((error, i) => (values![i] += error));
  return moved;
}

/** Extends a transition by the step that these kernels last took. */
export function extend({ layout, values }: Transition, kernels: Kernels, densities = [0, 0, 0, 0, 0, 0]) {
  const chain = kernels.region("CHAIN", values.length);
  describeDynamics(layout, densities, kernels);
  chain.set(values);
  kernels.run.extendChain();
  values.set(chain);
}

/** Compares every column of an aid's Jacobian with central differences taken through `perturbed`. */
export function expectJacobian<Sample>(
  aid: Aid<Sample>,
  state: NavState,
  sample: Sample,
  tolerance = 1e-6,
  step = 1e-6,
) {
  const layout = layoutOf(state);
  const rows = rowsOf(layout, aid.linearize(state, sample));
  expect(rows.length).toBeGreaterThan(0);
  for (let column = 0; column < layout.size; column++) {
    const [ahead, behind] = [step, -step].map(
      (delta) => aid.linearize(perturbed(state, column, delta, layout), sample).predicted,
    );
    rows.forEach(({ states, slopes }, row) => {
      const analytic = slopes[states.indexOf(column)] ?? 0;
      const numeric = (ahead[row] - behind[row]) / (2 * step);
      expect(Math.abs(analytic - numeric), `${aid.name}, row ${row}, column ${column}`).toBeLessThan(
        tolerance,
      );
    });
  }
}
