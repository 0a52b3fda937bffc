import { mean, rms } from "@plumbline/geodesy";
import { expect, test } from "vitest";
import { Random } from "./random.ts";

const draw = (random, count) => new Float64Array(count).map(() => random.normal());

test("normal values have the normal's moments and tails", () => {
  const count = 2e6;
  const values = draw(new Random(1), count);
  expect(Math.abs(mean(values))).toBeLessThan(4 / Math.sqrt(count));
  expect(Math.abs(rms(values) - 1)).toBeLessThan(4 / Math.sqrt(2 * count));
  // The shares beyond each limit, from a table; the last two lie in the ziggurat's tail.
  for (const [limit, share] of [
    [0.1, 0.920344],
    [1, 0.317311],
    [2, 0.0455],
    [3, 0.0026998],
    [3.5, 4.6526e-4],
    [4, 6.334e-5],
  ]) {
    const beyond = values.filter((value) => Math.abs(value) > limit).length;
    expect(Math.abs(beyond - count * share), `beyond ${limit}`).toBeLessThan(
      4 * Math.sqrt(count * share * (1 - share)),
    );
  }
  expect(Math.abs(mean(values.subarray(1).map((value, i) => value * values[i])))).toBeLessThan(
    4 / Math.sqrt(count),
  );
});

test("a key repeats its stream, and neighbouring keys are unrelated from their first value on", () => {
  expect(draw(new Random(7, 1, "gyro"), 9)).toEqual(draw(new Random(7, 1, "gyro"), 9));
  expect(draw(new Random(1, 12), 9)).not.toEqual(draw(new Random(11, 2), 9));
  const runs = 20_000;
  const streams = Array.from({ length: runs }, (_, run) => draw(new Random(1, run, 0, "errors"), 30));
  for (let i = 0; i < 30; i++) {
    const column = streams.map((values) => values[i]);
    expect(Math.abs(mean(column))).toBeLessThan(4 / Math.sqrt(runs));
    expect(Math.abs(mean(column.slice(1).map((value, run) => value * column[run])))).toBeLessThan(
      4 / Math.sqrt(runs),
    );
  }
});
