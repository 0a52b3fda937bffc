// The tables of docs/figures.md#speed, on a machine that does nothing else.
// npm run bench [-- peers | growth | cores]
import { readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { byHand } from "@plumbline/simulation/routines";
import { newFolder, startBackend } from "../support/backend.ts";
import { hasRealData, realData } from "../support/needs.ts";
import { evidenceGrowth } from "./speed/evidence.ts";
import { aidGrowth, outputGrowth } from "./speed/fusion.ts";
import { command, inTurns, peer, runCommand, warm } from "./speed/measure.ts";
import { timed } from "./speed/timed.ts";

const MOST_GROWTH = 11;
const ROUNDS = 11;
const STUDY_ROUNDS = 3;
const folder = newFolder();
const row = (...cells: unknown[]) => console.log(`| ${cells.join(" | ")} |`);
const heading = (...cells: string[]) =>
  console.log(`\n| ${cells.join(" | ")} |\n|${" --- |".repeat(cells.length)}`);
const time = (seconds: number) => `${seconds.toPrecision(seconds < 1 ? 2 : 3)} s`;
const cost = ({ seconds, peakMb }) => `${time(seconds)}, ${peakMb.toFixed(0)} MB`;
const judged = (ratio: number, met: boolean) =>
  `${ratio.toFixed(ratio < 3 ? 2 : 1)} ×${met ? "" : " (missed)"}`;

async function peers() {
  if (!hasRealData()) return;
  const tokyo = ["imu.csv", "gnss.csv"].map((name) => realData("drives/tokyo", name));
  const xsens = ["xsens_acc.mat", "xsens_gyro.mat"].map((name) => realData("calibration/xsens", name));
  const fuse = ["fuse", ...tokyo, "--out", join(folder, "trajectory.csv")];
  const kfGins = peer("PLUMBLINE_BENCH_KF_GINS", folder);
  const kfGinsSilent = peer("PLUMBLINE_BENCH_KF_GINS_NO_OUTPUT", folder);
  const imuTk = peer("PLUMBLINE_BENCH_IMU_TK", folder);
  const compare = (work: string, ours, name: string, theirs: number | undefined, target: number) =>
    row(
      work,
      cost(ours),
      theirs ? `${name}, ${time(theirs)}` : "not given",
      theirs ? judged(theirs / ours.seconds, theirs / ours.seconds >= target) : "",
      `${target} ×`,
    );
  async function whole(work: string, args: string[], name: string, other, target: number) {
    const { peakMb } = await command(args, 1);
    const [seconds, theirs] = await inTurns([() => runCommand(args), ...(other ? [other] : [])], ROUNDS);
    compare(work, { seconds, peakMb }, name, theirs, target);
    return theirs;
  }

  heading("Work", "Plumbline", "Peer", "Speed against it", "Target");
  const forward = [...fuse, "--aids", "gnss", "--forward-only"];
  await whole("`fuse --aids gnss --forward-only`, whole process", forward, "KF-GINS", kfGins, 3);
  const filter = warm("filter", tokyo);
  compare(
    `Its filter, warm: ${(filter.samples / filter.seconds / 1e6).toFixed(2)} million samples a second`,
    filter,
    "KF-GINS with no output",
    kfGinsSilent && (await inTurns([kfGinsSilent], 5))[0],
    6,
  );
  await whole("Default `fuse`, whole process", fuse, "KF-GINS", kfGins, 1.5);
  const calibrate = ["calibrate", xsens[0], "--gyro-file", xsens[1]];
  const imuTkS = await whole("`calibrate`, whole process", calibrate, "imu_tk", imuTk, 3);
  compare("The same, warm, samples already read", warm("calibration", xsens), "imu_tk", imuTkS, 8);
}

function simulated(times: number) {
  const [poses, drive, motion] = ["poses", "drive", "motion.json"].map((name) =>
    join(folder, `${times}-${name}`),
  );
  writeFileSync(motion, JSON.stringify(byHand({ poses: 36 * times })));
  runCommand(["simulate", "calibration", "--motion", motion, "--out", poses]);
  runCommand(["simulate", "drive", "--seconds", `${600 * times}`, "--out", drive]);
  return { times, poses: join(poses, "imu.csv"), drive: [join(drive, "imu.csv"), join(drive, "gnss.csv")] };
}

/** A log that the server has not seen, from its first byte to its calibration. */
async function uploadToResult({ poses }) {
  const backend = await startBackend({ PLUMBLINE_LOG_LEVEL: "error" });
  const bytes = readFileSync(poses);
  let serial = 0;
  const once = async () =>
    backend.result((await backend.upload(bytes, { serial: `unit-${serial++}`, calibrate: true })).jobId);
  try {
    await timed(once, 6);
    const seconds = await timed(once, 7);
    const peakKb = /VmHWM:\s*(\d+)/.exec(
      readFileSync(`/proc/${backend.service.child.pid}/status`, "utf8"),
    )[1];
    return { seconds, peakMb: Number(peakKb) / 1024 };
  } finally {
    await backend.stop();
  }
}

async function growth() {
  const sizes = [1, 10].map(simulated);
  const works = {
    [`Reading a table of ${(statSync(sizes[0].drive[0]).size / 1e6).toFixed(1)} MB, warm`]: ({ drive }) =>
      warm("reading", [drive[0]]),
    "Calibrating 36 poses, warm": ({ poses }) => warm("calibration", [poses]),
    ...evidenceGrowth(folder),
    "Fusing ten minutes forward with GNSS alone, warm": ({ drive }) => warm("forward", drive),
    "Fusing ten minutes with all aids and the smoother, warm": ({ drive }) => warm("smoothed", drive),
    ...aidGrowth(folder),
    ...outputGrowth(),
    "50 Monte-Carlo runs, whole process": ({ times }) =>
      command(["monte-carlo", "--runs", `${50 * times}`], 1),
    "From upload to calibration, 36 poses (the server's memory)": uploadToResult,
  };
  heading("Work", "Time and peak memory", "At ten times the size", `Growth, at most ${MOST_GROWTH} ×`);
  for (const [name, work] of Object.entries(works)) {
    const [small, large] = [await work(sizes[0]), await work(sizes[1])];
    row(
      name,
      cost(small),
      cost(large),
      judged(large.seconds / small.seconds, large.seconds <= MOST_GROWTH * small.seconds),
    );
  }
}

async function cores() {
  const options = { grade: "automotive", runs: 1000 };
  const flags = Object.entries(options).flatMap(([name, value]) => [`--${name}`, `${value}`]);
  const compare = async (where: string, works) => {
    const [one, two] = await inTurns(works, STUDY_ROUNDS);
    row(where, time(one), time(two), judged(one / two, one / two >= 1.8));
  };
  heading("1,000 `automotive` runs", "One worker", "Two workers", "Gain, at least 1.8 ×");
  await compare(
    "`monte-carlo --threads`, whole process",
    [1, 2].map((threads) => () => runCommand(["monte-carlo", ...flags, "--threads", `${threads}`])),
  );
  const backends = [];
  try {
    for (const workers of ["1", "2"])
      backends.push(await startBackend({ PLUMBLINE_LOG_LEVEL: "error", PLUMBLINE_CONCURRENCY: workers }));
    await compare(
      "A job on the backend, warm",
      backends.map(
        (backend) => async () => backend.result((await backend.submit("monte-carlo", [], options)).id),
      ),
    );
  } finally {
    for (const backend of backends) await backend.stop();
  }
}

const PARTS = { peers, growth, cores };
try {
  for (const part of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS))
    await PARTS[part]();
} finally {
  rmSync(folder, { recursive: true, force: true });
}
