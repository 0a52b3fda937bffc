// One measurement in a process of its own, so that the peak memory is its own. speed.ts bundles and starts it.
import { readFileSync } from "node:fs";
import { fuse } from "@plumbline/fusion/fuse";
import { prepare } from "@plumbline/fusion/prepare";
import { couple } from "@plumbline/fusion/raw/coupling";
import { solve } from "@plumbline/fusion/solve";
import { calibrateRecordings } from "@plumbline/intake/calibrate";
import { readRecording } from "@plumbline/logs/read";
import { timed } from "./timed.ts";

const FORWARD = { aids: ["gnss"], forwardOnly: true };
const WARM_UP_S = 1.5;
const REPEATS = 5;

/** Each gives the work to repeat; what comes before it is not timed. */
const WORK = {
  reading: (_, files) => () => readRecording(files),
  calibration: (recording) => () => calibrateRecordings([recording], { calibration }),
  filter(recording) {
    const prepared = prepare(recording, FORWARD, undefined, () => {});
    return () => solve(prepared, couple(recording, FORWARD).sourceFor(prepared, []), FORWARD, () => {});
  },
  forward: (recording) => () => fuse(recording, FORWARD),
  smoothed: (recording) => () => fuse(recording),
};

const [kind, ...paths] = process.argv.slice(2);
const calibration = paths.at(-1).endsWith(".json")
  ? JSON.parse(readFileSync(paths.pop(), "utf8"))
  : undefined;
const files = paths.map((path) => ({
  name: path,
  bytes: readFileSync(path),
  role: /gyro/.test(path) ? "gyro" : undefined,
}));
const recording = await readRecording(files);
const work = WORK[kind](recording, files);
for (const untilMs = performance.now() + 1000 * WARM_UP_S; performance.now() < untilMs;) await work();
console.log(JSON.stringify({ seconds: await timed(work, REPEATS), samples: recording.imu.samples }));
