import { DEG } from "@plumbline/geodesy/units";
import { expect, test } from "vitest";
import { loadGeoid } from "./geoid.ts";

const geoid = await loadGeoid();

// The check points that the NGA publishes with the model.
test.each([
  [38.628155, 269.779155, -31.628],
  [-14.621217, 305.021114, -2.969],
  [46.874319, 102.448729, -43.575],
  [-23.617446, 133.874712, 15.871],
  [38.625473, 359.9995, 50.066],
  [-0.466744, 0.0023, 17.329],
])("the geoid at %f, %f is %f m", (lat, lon, height) => {
  expect(Math.abs(geoid(lat * DEG, lon * DEG) - height)).toBeLessThan(0.1);
});

test("the grid's edges have a height, and a place off the Earth has none", () => {
  for (const lat of [-90, 0, 90])
    for (const lon of [-180, -1e-15, 0, 180, 360]) expect(geoid(lat * DEG, lon * DEG)).not.toBeNaN();
  expect(geoid(2, 0)).toBeNaN();
  expect(geoid(0, NaN)).toBeNaN();
});
