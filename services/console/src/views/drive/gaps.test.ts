import { expect, test } from "vitest";
import { gapsInFixes } from "./gaps.ts";

const every = (stepS: number, from: number, to: number): number[] =>
  Array.from({ length: (to - from) / stepS + 1 }, (_, i) => from + i * stepS);

function gapsOf(used: number[], withheld: number[] = []): number[][] {
  const at = (time: number[]): Record<"time" | "lat" | "lon", number[]> => ({ time, lat: [], lon: [] });
  return gapsInFixes([0, 100], { used: at(used), rejected: at([]), withheld: at(withheld) });
}

test("a tunnel and an early end are gaps", () => {
  expect(gapsOf([...every(1, 0, 20), ...every(1, 40, 70)]).join(" ")).toBe("20,40 70,100");
  expect(gapsOf([])).toEqual([[0, 100]]);
});

test("a slow receiver and withheld fixes are not", () => {
  expect(gapsOf(every(10, 0, 100))).toEqual([]);
  expect(gapsOf(every(1, 0, 50), every(1, 51, 100))).toEqual([]);
});
