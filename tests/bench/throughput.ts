// npm run build && npx tsx tests/bench/throughput.ts [LOGS]: the backend's cost over the bare work, as two ratios.
import { execFileSync } from "node:child_process";
import { linkSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { loadavg } from "node:os";
import { join } from "node:path";
import { newFolder, removeFolder, startBackend } from "../support/backend.ts";
import { calibrationLog } from "../support/logs.ts";
import { ROOT } from "../support/needs.ts";

const LOGS = Number(process.argv[2] ?? 300);
const LIBRARY = `
  import { readdirSync, readFileSync } from "node:fs";
  import { calibrate, readRecording } from ${JSON.stringify(join(ROOT, "dist/library/index.js"))};
  for (const name of readdirSync(process.argv[1]))
    calibrate(await readRecording([{ name, bytes: readFileSync(process.argv[1] + "/" + name) }]));`;

function stat(pid: number | string) {
  const fields = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ").at(-1)!.split(" ").map(Number);
  return { ownS: (fields[11] + fields[12]) / 100, endedChildrenS: (fields[13] + fields[14]) / 100 };
}

/** CPU seconds of a process and all below it, by program. */
function cpuBelow(pid: number | string, sums: Record<string, number> = {}) {
  const name = /postgres|runner|serve/.exec(readFileSync(`/proc/${pid}/cmdline`, "utf8"))?.[0] ?? "other";
  sums[name] = (sums[name] ?? 0) + stat(pid).ownS + stat(pid).endedChildrenS;
  for (const task of readdirSync(`/proc/${pid}/task`))
    for (const child of readFileSync(`/proc/${pid}/task/${task}/children`, "utf8").match(/\d+/g) ?? [])
      cpuBelow(child, sums);
  return sums;
}

function timed(args: string[]) {
  const [startMs, startCpuS] = [performance.now(), stat("self").endedChildrenS];
  execFileSync(process.execPath, args, { stdio: "ignore" });
  return { wallS: (performance.now() - startMs) / 1000, cpuS: stat("self").endedChildrenS - startCpuS };
}

function report(passed: boolean, line: string) {
  console.log(`${passed ? "pass" : "FAIL"}  ${line}`);
  if (!passed) process.exitCode = 1;
}

const folder = newFolder();
const tray = join(folder, "tray");
mkdirSync(tray);
for (let n = 0; n < LOGS; n++) writeFileSync(join(tray, `SN-${n}.csv`), calibrationLog({ seed: n + 1 }));
// The server's log goes to a file, as in production: this process reads no pipe while it waits.
const backend = await startBackend({}, join(folder, "server.log"));
try {
  const library = timed(["--input-type=module", "-e", LIBRARY, tray]);
  function upload(path: string) {
    const before = cpuBelow(backend.service.child.pid!);
    const server = ["--server", backend.url, "--key", backend.key];
    const { wallS, cpuS } = timed([
      join(ROOT, "dist/cli.js"),
      "upload",
      path,
      "--calibrate",
      "--wait",
      ...server,
    ]);
    const spent = Object.entries(cpuBelow(backend.service.child.pid!)).map(
      ([name, seconds]) => `${name} ${(seconds - (before[name] ?? 0)).toFixed(1)}`,
    );
    const ratio = wallS / library.wallS;
    const line = `upload ${wallS.toFixed(1)} s, library ${library.wallS.toFixed(1)} s, ratio ${ratio.toFixed(2)}
      CPU s: library ${library.cpuS.toFixed(1)}; upload ${cpuS.toFixed(1)}, ${spent.join(", ")}`;
    return { ratio, line };
  }
  const first = upload(tray);
  report(first.ratio <= 1.5, `${LOGS} logs: ${first.line}`);

  // Under other serials they are new logs. This shows how much of the first tray's time was cold code.
  const nextTray = join(folder, "next-tray");
  mkdirSync(nextTray);
  for (const name of readdirSync(tray)) linkSync(join(tray, name), join(nextTray, `next-${name}`));
  console.log(`info  the next tray: ${upload(nextTray).line}`);

  const script = join(folder, "serials.lua");
  const query = (serial: string) => `/v1/devices/SN-${serial}/calibration?brief=true`;
  writeFileSync(
    script,
    `request = function() return wrk.format(nil, "${query(`" .. math.random(0, ${LOGS - 1}) .. "`)}") end`,
  );
  function rate(path: string, ...more: string[]) {
    const args = ["-t1", "-c16", "-d5s", "-H", `Authorization: Bearer ${backend.key}`, ...more];
    const text = execFileSync("wrk", [...args, backend.url + path], { encoding: "utf8" });
    if (/Non-2xx/.test(text)) throw new Error(text);
    return Math.round(Number(/Requests\/sec: +(\S+)/.exec(text)![1]));
  }
  const health = rate("/healthz");
  for (const [name, perS] of [
    ["one serial", rate(query("0"))],
    ["random serials", rate("/", "-s", script)],
  ] as const)
    report(
      perS >= health / 5,
      `${name}: ${perS} a second, /healthz ${health}, ratio ${(perS / health).toFixed(2)}`,
    );
  const bytes = (await (await backend.request(query("0"))).bytes()).length;
  console.log(`      The answer has ${bytes} bytes. Load average ${loadavg()[0].toFixed(1)}`);
} finally {
  await backend.stop();
  removeFolder(folder);
}
