import { fuzz } from "@plumbline/logs/testing/fuzz";
import { expect, test } from "vitest";
import { FUZZED_PARSERS } from "./support/fuzzed-parsers.ts";

const RUNS = 300;

test.each(Object.entries(FUZZED_PARSERS))("%s survives damage", async (_, [sound, parse]) => {
  await parse(Buffer.from(sound), 0);
  // Damage that is always refused at the door would try nothing.
  expect(await fuzz(sound, parse, RUNS)).toBeGreaterThan(RUNS / 50);
});
