/** One attempt at one job: claim it, run it while renewing the lease, and record how it ended. */
import type { OnProgress } from "@plumbline/contracts/common";
import type { Attempt } from "@plumbline/store/attempts";
import type { Ticket } from "@plumbline/store/queue";
import type { Store } from "@plumbline/store/store";
import type { Logger } from "pino";
import { endingOf } from "./endings.ts";
import type { RunnerPool } from "./runner/pool.ts";
import type { Ending } from "./runner/protocol.ts";
import { loadTask, outcomeOf } from "./task.ts";

export interface Bench {
  store: Store;
  runners: RunnerPool;
  log: Logger;
  leaseS: number;
  /** Aborts when the worker can wait no longer for its jobs. */
  stopping: AbortSignal;
}

/** Also how soon progress shows and a cancellation takes effect. */
const HEARTBEAT_MS = 250;

interface Hold {
  onProgress: OnProgress;
  /** Aborts when the job is no longer this attempt's to finish. */
  signal: AbortSignal;
  release(): void;
}

function hold({ store, leaseS, stopping }: Bench, attempt: Attempt): Hold {
  const lost = new AbortController();
  let progress = 0;
  let beating = false;
  async function beat(): Promise<void> {
    if (beating) return;
    beating = true;
    // While the database is away the work goes on: it may be back before the lease ends.
    const held = await store.attempts.heartbeat(attempt, progress, leaseS).catch(() => true);
    if (!held) lost.abort("it was cancelled or given to another worker");
    beating = false;
  }
  const timer = setInterval(() => void beat(), HEARTBEAT_MS);
  const onStop = (): void => lost.abort("its worker was stopped");
  stopping.addEventListener("abort", onStop);
  if (stopping.aborted) onStop();
  return {
    onProgress: (share) => (progress = share),
    signal: lost.signal,
    release() {
      clearInterval(timer);
      stopping.removeEventListener("abort", onStop);
    },
  };
}

async function computeAndStore(bench: Bench, attempt: Attempt, onComputed: () => void): Promise<Ending> {
  const { store, runners } = bench;
  const held = hold(bench, attempt);
  try {
    const loaded = await loadTask(store, attempt);
    const ending = await runners.run(loaded.task, held.onProgress, held.signal);
    if (ending.kind !== "done") return ending;
    // The queue starts a split job once its parts have left it, and their results must be there by then.
    if (!attempt.parentId) onComputed();
    const stored = await store.attempts.succeed(attempt, outcomeOf(attempt, loaded, ending.output));
    return stored ? ending : { kind: "interrupted", reason: "it was cancelled or given to another worker" };
  } catch (error) {
    return endingOf(error);
  } finally {
    held.release();
  }
}

/** After `onComputed` it needs no runner. If it throws, the row still says what is to be done, and a sweep will find it. */
export async function attemptJob(bench: Bench, ticket: Ticket, onComputed: () => void): Promise<void> {
  const { attempts } = bench.store;
  const attempt = await attempts.claim(ticket, bench.leaseS);
  if (!attempt) return;
  const { id: jobId, type, requestId } = attempt;
  const log = bench.log.child({ jobId, type, attempt: attempt.attempts, requestId: requestId ?? undefined });
  log.debug("job started");

  const startedMs = performance.now();
  const ending = await computeAndStore(bench, attempt, onComputed);
  const ms = Math.round(performance.now() - startedMs);
  switch (ending.kind) {
    case "done":
      return log.info({ ms }, "job succeeded");
    case "failed":
      log[ending.stack ? "error" : "info"](
        { ms, code: ending.error.code, stack: ending.stack },
        "job failed",
      );
      await attempts.fail(attempt, ending.error);
      return bench.store.logs.inspectNow(attempt.logIds);
    case "interrupted":
      log.info({ ms, reason: ending.reason }, "job interrupted");
      return attempts.retry(attempt, ending.reason);
  }
}
