// The growth of each aid and each output of fusion. Each row is given 1, and then 10.
import { join } from "node:path";
import { runCommand, warm, writing } from "./measure.ts";

/** The vehicle that each aid is tried on, and the stream that it reads. */
const AIDED = { wheel: ["car", "speed"], mag: ["car", "mag"], baro: ["car", "pressure"], drag: ["copter"], airflow: ["plane"] };

export function aidGrowth(folder: string) {
  const rows = Object.entries(AIDED).map(([aid, [vehicle, stream]]) => [
    `Fusing ten minutes of a ${vehicle} with \`${aid}\`, warm`,
    ({ times }) => {
      const out = join(folder, `${times}-${aid}`);
      const streams = stream ? ["--streams", stream] : [];
      runCommand(["simulate", "drive", "--seconds", `${600 * times}`, "--vehicle", vehicle, "--town", "2", ...streams, "--out", out]);
      return warm(aid, ["imu", "gnss", ...streams.slice(1)].map((name) => join(out, `${name}.csv`)));
    },
  ]);
  return Object.fromEntries(rows);
}

export function outputGrowth() {
  const results = { 1: writing(180), 10: writing(1800) };
  const rows = Object.keys(results[1]).map((way) => [
    `Writing three minutes as ${way} (the memory that it holds)`,
    ({ times }) => results[times][way],
  ]);
  return Object.fromEntries(rows);
}
