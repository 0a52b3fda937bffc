import * as geo from "@plumbline/geodesy";
import { Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import { antennaPosition, antennaVelocity, Filter, Layout, Point } from "./index.ts";
import { perturbed, randomNumbers, randomState, sampled } from "./testing/finite-differences.ts";

const SIZES = { leverArm: 3, gnssDelay: 1, mount: 2 };
const layout = new Layout([
  ...["position", "velocity", "attitude"].map((name) => ({ name, sigma: 1 })),
  ...Object.entries(SIZES).map(([name, size]) => ({ name, size, sigma: 1 })),
]);
const frameFromBody = geo.rotationFromEuler(0.3, -0.4, 2);

test.each([true, false])(
  "a pose and its variances meet the antenna's formulas, at the antenna: %s",
  (atAntenna) => {
    const [draw, n] = [randomNumbers(2), layout.size];
    const start = randomState(3, SIZES);
    start.extra.mount = [2e-4, -1e-4];
    const moment = {
      rateBody: draw(3, 1),
      earlierAccelNedMps2: draw(3, 3),
      delayS: start.extra.gnssDelay[0] + 1e-5,
    };
    const poseOf = (given) => {
      const state = atAntenna ? given : { ...given, extra: { ...given.extra, leverArm: undefined } };
      const mounted = geo.matMul(geo.rotationFromVector([0, ...state.extra.mount]), frameFromBody);
      const nedFromFrame = geo.matMul(state.nedFromBody, geo.transpose(mounted));
      return { ...antennaPosition(state, moment), ...antennaVelocity(state, moment), nedFromFrame };
    };
    const { position, velNedMps, nedFromFrame } = poseOf(start);
    const levelFromNed = geo.rotationFromEuler(0, 0, -geo.eulerFromRotation(nedFromFrame)[2]);
    const slopes = Array.from({ length: n }, (_, column) => {
      const moved = poseOf(perturbed(start, column, 1e-4, layout));
      const turn = geo.vectorFromRotation(geo.matMul(moved.nedFromFrame, geo.transpose(nedFromFrame)));
      const errors = [
        geo.offsetNed(position, moved.position),
        geo.subtract(moved.velNedMps, velNedMps),
        geo.matVec(levelFromNed, turn),
      ];
      return errors.flat().map((error) => error / 1e-4);
    });
    const root = Matrix.from1DArray(n, n, draw(n * n, 1));
    const variances = root.mmul(new Matrix(slopes)).pow(2).sum("column");

    const samples = sampled(1, () => [draw(3, 1), draw(3, 1)]);
    const filter = new Filter({ layout, state: structuredClone(start), startS: 0, samples, densities: [] });
    const p = root.transpose().mmul(root);
    p.apply((i, j) => filter.errors.setCovariance(i, j, p.get(i, j)));
    const point = new Point(filter, atAntenna, true);
    point.setFrame(frameFromBody);
    const pose = [...point.poseAt(moment, 9)];
    expect(pose.slice(0, 15)).toEqual(
      [...Object.values(position), ...velNedMps, ...nedFromFrame].map((value) => expect.closeTo(value, 12)),
    );
    for (const [k, variance] of variances.entries()) expect(pose[15 + k] / variance).toBeCloseTo(1, 2);
  },
);
