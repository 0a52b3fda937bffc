import { fork } from "node:child_process";
import type { ChildProcess } from "node:child_process";
import type { OnProgress } from "@plumbline/contracts/common";
import { outOfMemory, outOfTime } from "../endings.ts";
import { OUT_OF_MEMORY_STATUS, SETUP_VARIABLE } from "./protocol.ts";
import type { Ending, Report, RunnerSetup, Task } from "./protocol.ts";

/** A runner that has run a job has its code loaded and optimized, so it is kept for the next. */
const KEEP_WARM_MS = 600_000;
const KEPT_OUTPUT_CHARACTERS = 4000;

class Runner {
  private readonly child: ChildProcess;
  private readonly exited: Promise<void>;
  private stderr = "";
  private onProgress: OnProgress = () => {};
  private settle: (ending: Ending) => void = () => {};
  usable = true;
  idleTimer: NodeJS.Timeout | undefined;

  constructor(private readonly setup: RunnerSetup) {
    // The bundle keeps all its files side by side.
    this.child = fork(new URL("./runner.js", import.meta.url), {
      env: { ...process.env, [SETUP_VARIABLE]: JSON.stringify(setup) },
      execArgv: [],
      serialization: "advanced",
      stdio: ["ignore", "ignore", "pipe", "ipc"],
    });
    this.child.stderr?.on("data", (text) => {
      this.stderr = (this.stderr + String(text)).slice(-KEPT_OUTPUT_CHARACTERS);
    });
    this.child.on("message", ({ report, spent }: { report: Report; spent: boolean }) => {
      if (report.kind === "progress") return this.onProgress(report.share);
      if (spent) void this.end(report);
      else this.settle(report);
    });
    this.child.on(
      "error",
      ({ message }) => void this.end({ kind: "interrupted", reason: `its runner failed: ${message}` }),
    );
    this.exited = new Promise((resolve) => {
      this.child.on("close", (status, signal) => {
        void this.end(this.endingOfExit(status, signal));
        resolve();
      });
    });
  }

  private endingOfExit(status: number | null, signal: string | null): Ending {
    if (status === OUT_OF_MEMORY_STATUS || /out of memory/i.test(this.stderr))
      return outOfMemory(this.setup.memoryMb);
    const how = signal
      ? `was ended by ${signal}`
      : `crashed: ${/^\w*Error.*/m.exec(this.stderr)?.[0] ?? status}`;
    return { kind: "interrupted", reason: `its runner ${how}` };
  }

  async run(task: Task, onProgress: OnProgress, signal: AbortSignal): Promise<Ending> {
    const { seconds } = this.setup;
    const abort = (): void => void this.end({ kind: "interrupted", reason: String(signal.reason) });
    const deadline = setTimeout(() => void this.end(outOfTime(seconds)), 1000 * seconds);
    signal.addEventListener("abort", abort);
    try {
      return await new Promise<Ending>((resolve) => {
        this.onProgress = onProgress;
        this.settle = resolve;
        if (signal.aborted) abort();
        else this.child.send(task);
      });
    } finally {
      clearTimeout(deadline);
      signal.removeEventListener("abort", abort);
    }
  }

  /** Kills the process. A job that is still in it gets this ending. */
  end(ending: Ending = { kind: "interrupted", reason: "its runner was stopped" }): Promise<void> {
    this.usable = false;
    this.child.kill("SIGKILL");
    this.settle(ending);
    return this.exited;
  }
}

/** The runners of one lane: as many as it has jobs at once. */
export class RunnerPool {
  private readonly idle: Runner[] = [];

  constructor(private readonly setup: RunnerSetup) {}

  async run(task: Task, onProgress: OnProgress, signal: AbortSignal): Promise<Ending> {
    const runner = this.take();
    const ending = await runner.run(task, onProgress, signal);
    if (runner.usable) {
      runner.idleTimer = setTimeout(() => void runner.end(), KEEP_WARM_MS).unref();
      this.idle.push(runner);
    }
    return ending;
  }

  private take(): Runner {
    for (let runner = this.idle.pop(); runner; runner = this.idle.pop()) {
      clearTimeout(runner.idleTimer);
      if (runner.usable) return runner;
    }
    return new Runner(this.setup);
  }

  async close(): Promise<void> {
    await Promise.all(this.idle.splice(0).map((runner) => runner.end()));
  }
}
