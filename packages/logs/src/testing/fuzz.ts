/** Seeded damage for any parser. tests/bench/fuzz.ts runs it a million times. */
import { ok } from "node:assert/strict";
import { PlumblineError } from "@plumbline/contracts/errors";
import { isPlausible } from "@plumbline/gnss/ephemeris";
import { inspect } from "../inspect.ts";
import { readRecording } from "../read.ts";

const SCRAPS = [
  ...'\n\r,; "-.:#(>&09\0',
  ...[
    "e9",
    "e999",
    "e-999",
    "NaN",
    "null",
    "99999999999",
    "\xff\xfe",
    "\xff".repeat(8),
    "\0".repeat(8),
    "\xff\xff\xff\x7f",
  ],
].map((text) => Buffer.from(text, "latin1"));

/** Overwrites, removes, inserts and repeats bytes, more often near the start, where headers are. */
export function damaged(sound, run) {
  let state = Math.imul(run + 1, 0x9e3779b9);
  const below = (limit) => {
    state = (state + 0x9e3779b9) | 0;
    const mixed = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    return Math.floor((limit * (Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35) >>> 0)) / 2 ** 32);
  };
  let bytes = Buffer.from(sound);
  if (below(5) === 0) bytes = bytes.subarray(0, below(bytes.length) >> below(3));
  for (let edits = 1 + below(below(10) ? 6 : 40); edits > 0; edits--) {
    const [at, from, kind] = [below(bytes.length) >> (below(2) * below(6)), below(bytes.length), below(6)];
    const scrap =
      kind < 3
        ? SCRAPS[below(SCRAPS.length)]
        : kind < 5
          ? Buffer.of(below(256))
          : bytes.subarray(from, from + below(60));
    const end = at + (below(4) ? scrap.length : below(below(2) ? 4 : 200));
    bytes = Buffer.concat([bytes.subarray(0, at), scrap, bytes.subarray(end)]);
  }
  return bytes;
}

/** `parse` must give a result or a refusal, never a crash. Tells how many results it gave. */
export async function fuzz(sound, parse, runs = 150, firstRun = 0) {
  let results = 0;
  for (let run = firstRun; run < firstRun + runs; run++)
    try {
      await parse(damaged(sound, run), run);
      results++;
    } catch (cause) {
      if (!(cause instanceof PlumblineError)) throw new Error(`Damage no. ${run}: ${cause}`, { cause });
    }
  return results;
}

const rises = (timeS) => timeS?.every((time, i) => Number.isFinite(time) && !(time <= timeS[i - 1])) ?? true;
const isFinite = (values) => values?.every(Number.isFinite) ?? true;

export function checkRaw(raw) {
  ok((raw?.ephemerides ?? []).every(isPlausible), "ephemerides");
  if (!raw?.observations) return;
  const { gpsWeek, timeS, pseudorangeM, firstRow } = raw.observations;
  ok(Number.isInteger(gpsWeek) && rises(timeS) && isFinite(pseudorangeM), "observations");
  ok(firstRow.length === timeS.length + 1, "rows");
}

/** Whatever is read must be finite and in order, and so must what `inspect` says of one in eight. */
export const readSoundly =
  (name = "log") =>
  async (bytes, run) => {
    const recording = await readRecording([{ name, bytes }], run % 4 === 3 ? { rate: 100 } : {});
    const { imu, gnss, streams = {}, events, poses, raw } = recording;
    ok(rises(imu?.timeS) && [imu?.accel?.xyz, imu?.gyro?.xyz].every(isFinite), "the IMU");
    ok(rises(gnss?.timeS) && [gnss?.latRad, gnss?.lonRad, gnss?.heightM].every(isFinite), "the fixes");
    for (const [kind, { timeS, values }] of Object.entries(streams))
      ok(rises(timeS) && isFinite(values), kind);
    ok(rises(poses?.stampS) && isFinite(poses?.values), "the poses");
    ok(events?.stamps.length === events?.cells.length, "the events");
    checkRaw(raw);
    if (run % 8 < 7) return;
    JSON.stringify(inspect(recording), (key, value) => {
      ok(typeof value !== "number" || Number.isFinite(value), key);
      return value;
    });
  };
