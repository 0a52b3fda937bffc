import { expect, test } from "vitest";
import { inConsoleWords, optionsNamedIn } from "./labels.ts";

test("flags become the names of fields, and other text stays", () => {
  const message = "Nothing in a--rate.csv names the unit. Give it with --gyro-unit, or see --unknown.";
  expect(inConsoleWords(message)).toBe(
    "Nothing in a--rate.csv names the unit. Give it with “Gyro unit”, or see --unknown.",
  );
  expect(optionsNamedIn(message)).toEqual(["gyroUnit", "unknown"]);
});
