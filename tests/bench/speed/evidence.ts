// The growth of each kind of calibration evidence. Each row is given 1, and then 10.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { byHand } from "@plumbline/simulation/routines";
import { runCommand, warm } from "./measure.ts";

export function evidenceGrowth(folder: string) {
  const simulated = (name: string, kind: string, flags: string, motion?) => {
    const out = join(folder, name);
    if (motion) writeFileSync(`${out}.json`, JSON.stringify(motion));
    runCommand([
      "simulate",
      kind,
      "--out",
      out,
      ...flags.split(" "),
      ...(motion ? ["--motion", `${out}.json`] : []),
    ]);
    return [join(out, "imu.csv"), ...(kind === "drive" ? [join(out, "gnss.csv")] : [])];
  };
  const posed = (name: string, times: number, flags: string) =>
    simulated(`${times}-${name}`, "calibration", flags, byHand({ poses: 36 * times }));
  return {
    "Calibrating 36 poses while it warms, warm": ({ times }) =>
      warm("calibration", posed("warming", times, "--temperature 20,40")),
    "The same at one temperature, onto an earlier calibration, warm": ({ times }) => {
      const earlier = join(folder, "earlier.json");
      runCommand(["calibrate", ...posed("earlier", 1, "--take 1"), "--out", earlier]);
      return warm("calibration", [...posed("later", times, "--take 2"), earlier]);
    },
    "Calibrating a sweep of ten minutes, warm": ({ times }) =>
      warm(
        "calibration",
        simulated(
          `${times}-sweep`,
          "calibration",
          `--routine still --hold ${600 * times} --temperature 0,50`,
        ),
      ),
    "Calibrating 36 poses with a compass, warm": ({ times }) =>
      warm("calibration", posed("compass", times, "--compass")),
    "Calibrating a tumble of 200 turns, accelerometer and compass, warm": ({ times }) => {
      const steps = byHand({ poses: 201, holdS: 0 }).steps.map((step) => ({
        ...step,
        seconds: 1,
        move: [0, 0, 0],
        lift: 0,
      }));
      const [path] = simulated(`${times}-tumble`, "calibration", "--compass", { steps, repeat: times });
      writeFileSync(path, readFileSync(path, "utf8").replace(/^((?:[^,\n]*,){4})(?:[^,\n]*,){3}/gm, "$1"));
      return warm("calibration", [path]);
    },
    "Calibrating from a drive of ten minutes, warm": ({ times }) =>
      warm("calibration", simulated(`${times}-calibrating`, "drive", `--seconds ${600 * times}`)),
  };
}
