import { describe, test } from "vitest";
import { expectJacobian, randomNumbers, randomState } from "../testing/finite-differences.ts";
import { earthRateMagnitudeAid } from "./earth-rate-magnitude.ts";
import { gravityMagnitudeAid } from "./gravity-magnitude.ts";
import { gravityVectorAid } from "./gravity-vector.ts";
import { zeroVelocityAid } from "./zero-velocity.ts";

const aids = [gravityVectorAid, gravityMagnitudeAid, earthRateMagnitudeAid, zeroVelocityAid];

describe.each(aids)("$name", (aid) => {
  test.each([1, 2, 3])("its Jacobian meets finite differences, seed %i", (seed) => {
    const draw = randomNumbers(seed + 100);
    const rest = {
      accelMps2: draw(3, 9),
      accelVariance: [1, 1, 1],
      gyroRadps: draw(3, 0.5),
      gyroVariance: [1, 1, 1],
      gravityMps2: 9.8,
      sigmaMps: 1,
    };
    expectJacobian(aid, randomState(seed), rest, 1e-7);
  });
});
