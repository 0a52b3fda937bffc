// The growth of each aid and each output of fusion. Each row is given 1, and then 10.
import { join } from "node:path";
import { runCommand, warm, writing } from "./measure.ts";

/** The vehicle that each aid is tried on, and the stream that it reads. */
const AIDED = {
  wheel: ["car", "speed"],
  mag: ["car", "mag"],
  baro: ["car", "pressure"],
  drag: ["copter"],
  airflow: ["plane"],
};

/** A fusion leaves out an aid that does not help, so each row takes the first course on which it is kept. */
const COURSES = 10;

export function aidGrowth(folder: string) {
  const rows = Object.entries(AIDED).map(([aid, [vehicle, stream]]) => [
    `Fusing ten minutes of a ${vehicle} with \`${aid}\`, warm`,
    ({ times }) => {
      const out = join(folder, `${times}-${aid}`);
      const files = ["imu", "gnss", ...(stream ? [stream] : [])].map((name) => join(out, `${name}.csv`));
      for (let town = 1; town <= COURSES; town++) {
        const flags = `--seconds ${600 * times} --vehicle ${vehicle} --town ${town}${stream ? ` --streams ${stream}` : ""}`;
        runCommand(["simulate", "drive", "--out", out, ...flags.split(" ")]);
        if (JSON.parse(runCommand(["fuse", ...files, "--json"]).stdout).aids[aid]?.used)
          return warm("smoothed", files);
      }
      throw new Error(`No fusion of a ${vehicle} used ${aid}`);
    },
  ]);
  return Object.fromEntries(rows);
}

export function outputGrowth() {
  const results = writing();
  const rows = Object.keys(results[1]).map((way) => [
    `Writing three minutes as ${way} (the memory that it holds)`,
    ({ times }) => results[times][way],
  ]);
  return Object.fromEntries(rows);
}
