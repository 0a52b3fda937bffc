import {
  DEG,
  matMul,
  quantile,
  rotationFromVector,
  transpose,
  vectorFromRotation,
  norm,
  identity,
} from "@plumbline/geodesy";
import fc from "fast-check";
import { expect, test } from "vitest";
import { Carrier, turnBetween } from "./estimate/carrier.ts";
import { cutIntoBlocks } from "./evidence/poses/blocks.ts";
import { prepareTask } from "./evidence/poses/task.ts";
import { Room } from "./kernels.ts";
import { byHandLog, PLACE } from "./testing/logs.ts";

test("a quantile is the plain one's, also among many equal values", () => {
  const values = fc.array(fc.oneof(fc.nat(3), fc.integer({ min: -1000, max: 1000 })), {
    minLength: 1,
    size: "medium",
  });
  fc.assert(
    fc.property(values, fc.nat(20), (some, twentieths) => {
      const room = Room.for(2 * some.length);
      const found = room.run.quantileAbove(
        room.take(some.length),
        room.put(some),
        some.length,
        -Infinity,
        twentieths / 20,
      );
      expect(found).toBeCloseTo(quantile(some, twentieths / 20), 9);
    }),
    { seed: 1, numRuns: 300 },
  );
});

test("a log beyond the kept room is cut into blocks to its end, and none holds a gap", () => {
  const timeS = new Float64Array(800_002).map((_, i) => i / 100 + (i > 11 ? 5 : 0));
  const ramp = new Float64Array(3 * timeS.length).map((_, i) => i);
  const { count, firstSample, afterGap, gyro } = cutIntoBlocks(timeS, ramp, ramp);
  expect([count, firstSample[2], afterGap.indexOf(1), afterGap.lastIndexOf(1)]).toEqual([160_000, 12, 2, 2]);
  expect([gyro.mean.at(-1), gyro.scatter.at(-1), gyro.step]).toEqual([3 * 799_999 + 2, 3 * 18, 3]);
});

const motion = {
  steps: ["x", "y", "z"].map((axis) => ({ hold: 2, axis, angleDeg: 90, seconds: 3 })).concat({ hold: 2 }),
};
const { survey, place, gradeSigmas } = prepareTask(
  byHandLog({ routine: undefined, motion, rate: 1000, errors: {} }).recording,
  PLACE,
);

test("a turn that is longer than the kernels' window comes out whole, with and without its transition", () => {
  const [from, to] = survey.poses;
  const none = new Float64Array(30);
  const turns = [
    turnBetween(survey.samples, from.lastSample, to.firstSample, none),
    new Carrier(survey, place, gradeSigmas, none).cross(from, to, identity()).nedFromBody,
  ];
  for (const turn of turns)
    expect(
      norm(vectorFromRotation(matMul(transpose(turn), rotationFromVector([90 * DEG, 0, 0])))),
    ).toBeLessThan(0.05 * DEG);
});

test("a pose's slopes meet finite differences", () => {
  const about = Float64Array.from(gradeSigmas, (sigma, i) => sigma * Math.sin(i));
  const attitude = rotationFromVector([0.3, -1, 2]);
  const rowsAt = (parameters, turn = [0, 0, 0]) =>
    Object.values(
      new Carrier(survey, place, gradeSigmas, parameters).rest(
        survey.poses[1],
        matMul(rotationFromVector(turn), attitude),
      ),
    ).flat();
  const { sensorStates, offsets } = new Carrier(survey, place, gradeSigmas, about).layout;
  const STEP = 1e-7;
  const moved = [
    ...Array.from(sensorStates, (state, i) => [state, rowsAt(about.with(i, about[i] + STEP))]),
    ...[0, 1, 2].map((axis) => [offsets.attitude + axis, rowsAt(about, [0, 0, 0].with(axis, STEP))]),
  ];
  rowsAt(about).forEach(({ residual, states, slopes }, row) => {
    for (const [state, rows] of moved)
      expect((residual - rows[row].residual) / STEP).toBeCloseTo(slopes[states.indexOf(state)] ?? 0, 5);
  });
});
