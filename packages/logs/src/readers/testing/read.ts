import { expect } from "vitest";
import { readRecording } from "../../read.ts";

export const readBytes = (bytes, options = {}) =>
  readRecording([{ name: "log", bytes: Buffer.from(bytes) }], options);
export const codesOf = ({ warnings }) => warnings.map(({ code }) => code);
export const assumed = ({ assumptions }) => assumptions.map(({ message }) => message).join("\n");

export function expectNear(actual, expected, tolerance) {
  const wanted = expected.flat();
  expect(actual).toHaveLength(wanted.length);
  expect(Math.max(...wanted.map((value, i) => Math.abs(actual[i] - value)))).toBeLessThanOrEqual(tolerance);
}
