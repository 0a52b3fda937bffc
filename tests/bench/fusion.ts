/**
 * Measures the figures in docs/fusion.md.
 *   npx tsx tests/bench/fusion.ts [real] [simulated] [long]
 */
import { fuse } from "@plumbline/fusion/fuse";
import { mean, rms } from "@plumbline/geodesy";
import { simulateDrive } from "@plumbline/simulation/drive";
import { realDrive } from "../support/drives.ts";

const INSTALLED = {
  mountDeg: [180, 10, 60],
  leverArm: [0.5, -0.3, -1],
  noSlipPoint: [-1.2, 0, 0.4],
  gnssDelay: 0.3,
};
const SEEDS = [1, 2, 3, 4, 5, 6, 7, 8];

const percent = (share: number) => `${(100 * share).toFixed(1)} %`;

function cpuSeconds(work: () => unknown) {
  const before = process.cpuUsage();
  work();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1e6;
}

/** The north, east and down errors inside the outages, in σ. */
function inOutages({ timeS, errorNedM, sigmaNedM }, outages: number[][]) {
  const cut = (i: number) => outages.some(([fromS, toS]) => timeS[i] >= fromS && timeS[i] <= toS);
  return errorNedM.map((error, i) => Math.abs(error) / sigmaNedM[i]).filter((_, i) => cut(Math.floor(i / 3)));
}

async function real() {
  const shiftsS = { boulder: [0, 25, -25], tokyo: [0, 70, -70], highway: [0, -7, -22] };
  for (const [name, shifts] of Object.entries(shiftsS)) {
    const { recording, reference, outages: windows } = await realDrive(name);
    for (const shiftS of shifts) {
      const outages = windows.map((window) => window.map((timeS) => timeS + shiftS));
      const cells = [true, false].map((forwardOnly) => {
        const { summary, drive } = fuse(recording, { point: "antenna", outages, forwardOnly }, { reference });
        const within = mean(inOutages(drive.errors, outages).map((ratio) => Number(ratio <= 3)));
        return `${forwardOnly ? "forward" : "smoothed"} ${summary.outageScore.toFixed(2)} m, ${percent(within)} within 3σ`;
      });
      console.log(`${name}, windows moved by ${shiftS} s: ${cells.join("; ")}`);
    }
  }
}

function simulated() {
  const twice = [
    [150, 210],
    [300, 360],
  ];
  const cases = [
    {
      name: "ten minutes without GNSS, calibrated, forward",
      seconds: 750,
      outages: [[150, 750]],
      calibrated: true,
      forwardOnly: true,
    },
    { name: "two outages of 60 s, uncalibrated, forward", seconds: 400, outages: twice, forwardOnly: true },
    { name: "two outages of 60 s, uncalibrated, smoothed", seconds: 400, outages: twice },
  ];
  for (const { name, seconds, outages, calibrated, forwardOnly } of cases) {
    const runs = SEEDS.map((seed) => {
      const { recording, reference, truth } = simulateDrive({ ...INSTALLED, seed, town: seed, seconds });
      const { summary, drive } = fuse(
        recording,
        { outages, forwardOnly },
        { reference, calibration: calibrated ? truth : undefined },
      );
      const { timeS, errorNedM } = drive.errors;
      const horizontal = timeS.map((_, i) => Math.hypot(errorNedM[3 * i], errorNedM[3 * i + 1]));
      const cut = horizontal.filter((_, i) =>
        outages.some(([fromS, toS]) => timeS[i] >= fromS && timeS[i] <= toS),
      );
      return { ...summary.errors, cutRmsM: rms(cut) };
    });
    const of = (key: string) => runs.map((run) => run[key]);
    console.log(
      `${name}: horizontal RMS in the outages ${mean(of("cutRmsM")).toFixed(1)} m (worst ${Math.max(...of("cutRmsM")).toFixed(1)}), ` +
        `${percent(mean(of("within3Sigma")))} within 3σ, NEES ${mean(of("nees")).toFixed(2)}`,
    );
  }
}

/** Run it alone, since the peak memory is the process's. */
function long() {
  const { recording, reference } = simulateDrive({
    ...INSTALLED,
    seconds: 36_000,
    rate: 200,
    gnssDelayRate: 5e-5,
  });
  let summary;
  const seconds = cpuSeconds(() => ({ summary } = fuse(recording, {}, { reference })));
  console.log(
    `ten hours at 200 Hz, smoothed: ${seconds.toFixed(0)} s of CPU, peak ${(process.resourceUsage().maxRSS / 2 ** 20).toFixed(2)} GiB ` +
      `with the simulation, horizontal RMS ${summary.errors.horizontal.rms.toFixed(2)} m, NEES ${summary.errors.nees.toFixed(2)}`,
  );
}

const PARTS = { real, simulated, long };
const asked = process.argv.slice(2);
for (const part of asked.length > 0 ? asked : ["real", "simulated"]) await PARTS[part]();
