import { PlumblineError } from "@plumbline/contracts/errors";
import { isPlausible } from "@plumbline/gnss/ephemeris";
import fc from "fast-check";
import { expect } from "vitest";

const edit = fc.tuple(
  fc.double({ min: 0, max: 1, noNaN: true }).map((share) => (share * 1e6) % 1),
  fc.nat(200),
  fc.oneof(
    fc.uint8Array({ maxLength: 4 }),
    fc.constantFrom("\n", " ", "9", "-", ">", "&", ",", "e9").map((text) => Buffer.from(text)),
  ),
);

/** Overwrites, removes and inserts bytes. The outcome must be sound numbers or a refusal, never a crash. */
export function fuzz(bytes, read, numRuns = 150) {
  const survives = async (edits) => {
    let damaged = Buffer.from(bytes);
    for (const [share, removed, inserted] of edits) {
      const at = Math.floor(share * damaged.length);
      const end = at + (removed % 2 ? inserted.length : removed);
      damaged = Buffer.concat([damaged.subarray(0, at), inserted, damaged.subarray(end)]);
    }
    try {
      expectSound((await read(damaged)).raw);
    } catch (error) {
      if (!(error instanceof PlumblineError)) throw error;
    }
  };
  return fc.assert(fc.asyncProperty(fc.array(edit, { minLength: 1, maxLength: 6 }), survives), {
    seed: 1,
    numRuns,
  });
}

function expectSound(raw) {
  expect((raw?.ephemerides ?? []).every(isPlausible)).toBe(true);
  if (!raw?.observations) return;
  const { gpsWeek, timeS, pseudorangeM, firstRow } = raw.observations;
  expect(Number.isInteger(gpsWeek)).toBe(true);
  expect(timeS.every((time, i) => Number.isFinite(time) && (i === 0 || time > timeS[i - 1]))).toBe(true);
  expect(pseudorangeM.every(Number.isFinite)).toBe(true);
  expect(firstRow).toHaveLength(timeS.length + 1);
}
