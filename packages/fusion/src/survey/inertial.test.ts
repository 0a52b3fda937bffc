import { randomNumbers } from "@plumbline/ekf/testing/finite-differences";
import { addScaled, norm, subtract, vec3At } from "@plumbline/geodesy";
import { expect, test } from "vitest";
import { BIN_S } from "./bins.ts";
import { inertialOf } from "./inertial.ts";
import { AS_LOGGED, FAULTY } from "./variants.ts";

test("windows within some spans show the same motion as in the whole log, whatever was tried before", () => {
  const [draw, count] = [randomNumbers(1), 400];
  const [force, rate] = [10, 0.5].map((most) => Float64Array.from(draw(3 * count, most)));
  const bins = { startS: 100, count, force, rate, shake: new Float64Array(count).fill(Infinity, 120, 125) };
  // Out of order, overlapping, nested, and beyond both ends.
  const spansS = [
    [130, 150],
    [110, 118],
    [95, 104],
    [116, 124],
    [111, 113],
  ];
  const seen = ({ once, twice, missing }) =>
    spansS.flatMap((span) => {
      const [a, b] = span.map((timeS) => Math.min(count, Math.max(0, Math.round((timeS - 100) / BIN_S))));
      const travel = addScaled(
        subtract(vec3At(twice, b), vec3At(twice, a)),
        vec3At(once, a),
        (a - b) * BIN_S,
      );
      return [norm(subtract(vec3At(once, b), vec3At(once, a))), norm(travel), missing[b] - missing[a]];
    });
  inertialOf(bins, FAULTY[0], [0.1, 0, 0], [[100, 140]]);
  expect(seen(inertialOf(bins, AS_LOGGED, [0, 0.02, 0], spansS))).toEqual(
    seen(inertialOf(bins, AS_LOGGED, [0, 0.02, 0])).map((value) => expect.closeTo(value, 9)),
  );
});
