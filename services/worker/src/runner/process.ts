/**
 * A runner: one thread that computes, and this one, which watches it. They have a process to themselves because
 * a thread's own limits cover neither typed arrays nor a fatal error of the engine.
 */
import { getPriority, setPriority } from "node:os";
import { Worker } from "node:worker_threads";
import { tuneForRepeatedRuns } from "./engine.ts";
import { OUT_OF_MEMORY_STATUS, SETUP_VARIABLE } from "./protocol.ts";
import type { Report, RunnerSetup, Task } from "./protocol.ts";

const WATCH_MS = 25;
const LOWEST_PRIORITY = 19;
/** Memory that one job leaves behind would count against the next. */
const RETIRE_ABOVE_SHARE = 0.25;

const setup = JSON.parse(process.env[SETUP_VARIABLE]!) as RunnerSetup;
const limitBytes = setup.memoryMb * 2 ** 20;
setPriority(Math.min(LOWEST_PRIORITY, getPriority() + setup.niceness));

tuneForRepeatedRuns();
const thread = new Worker(new URL("./runner-thread.js", import.meta.url), {
  workerData: setup,
  resourceLimits: { maxOldGenerationSizeMb: setup.memoryMb },
});
let watch: NodeJS.Timeout | undefined;

process.on("message", (task: Task) => {
  watch = setInterval(() => {
    if (process.memoryUsage.rss() > limitBytes) process.exit(OUT_OF_MEMORY_STATUS);
  }, WATCH_MS);
  thread.postMessage(task);
});

thread.on("message", (report: Report) => {
  if (report.kind !== "progress") clearInterval(watch);
  const spent = process.memoryUsage.rss() > RETIRE_ABOVE_SHARE * limitBytes;
  process.send!({ report, spent }, () => {});
});

thread.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code === "ERR_WORKER_OUT_OF_MEMORY") process.exit(OUT_OF_MEMORY_STATUS);
  throw error;
});

// A signal to the whole group is for the worker, which lets its jobs finish first. Without it, nothing is wanted.
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => {});
process.on("disconnect", () => process.exit());
if (!process.connected) process.exit();
