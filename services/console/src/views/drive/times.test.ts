import { expect, test } from "vitest";
import { withPlotTimes } from "./times.ts";

test("a moment of the drive is also told from its start, and other times stay", () => {
  expect(withPlotTimes("A jump at 5120.5 s, and at 3 s, for 5100 s.", { start: 5000.4, end: 5200 })).toBe(
    "A jump at 5120.5 s (120 s from the start), and at 3 s, for 5100 s.",
  );
});
