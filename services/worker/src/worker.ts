import { setMaxListeners } from "node:events";
import { writeFile } from "node:fs/promises";
import { availableParallelism } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import type { Settings } from "@plumbline/contracts/settings";
import { LANES } from "@plumbline/store/queue";
import type { Lane } from "@plumbline/store/queue";
import type { Store } from "@plumbline/store/store";
import type { Logger } from "pino";
import { attemptJob } from "./attempt.ts";
import { RunnerPool } from "./runner/pool.ts";

export interface Worker {
  /** Takes no more jobs, lets those in hand finish for a while, and gives the rest back to the queue. */
  stop(): Promise<void>;
}

const MOST_BY_DEFAULT = 16;
const SWEEPS_PER_LEASE = 4;
const NICENESS: Record<Lane, number> = { quick: 0, main: 0, bulk: 10 };

/** Repairs what crashes leave undone. Every worker sweeps, and sweeps may overlap. */
async function sweep(store: Store, log: Logger, healthFile?: string): Promise<void> {
  for (const jobId of await store.attempts.recoverAbandoned())
    log.warn({ jobId }, "took a job back from a worker that fell silent");
  await store.attempts.refillQueue();
  await store.attempts.removeSpent();
  await store.blobs.removeExpired();
  // A worker has no port, so a container's health check looks at the age of this file.
  if (healthFile && !(await store.health.trouble())) await writeFile(healthFile, new Date().toISOString());
}

async function keepSweeping(
  store: Store,
  log: Logger,
  settings: Settings,
  signal: AbortSignal,
): Promise<void> {
  const everyMs = (1000 * settings.leaseSeconds) / SWEEPS_PER_LEASE;
  while (!signal.aborted) {
    await sweep(store, log, settings.healthFile).catch(
      (err: unknown) => signal.aborted || log.warn({ err }, "a sweep failed"),
    );
    await sleep(everyMs, undefined, { signal }).catch(() => {});
  }
}

export async function startWorker(store: Store, settings: Settings, log: Logger): Promise<Worker> {
  const { leaseSeconds: leaseS, jobMemoryMb: memoryMb, jobSeconds: seconds, drainSeconds } = settings;
  const concurrency = settings.concurrency ?? Math.min(availableParallelism(), MOST_BY_DEFAULT);
  const draining = new AbortController();
  const stopping = new AbortController();
  setMaxListeners(0, stopping.signal);

  const lanes = await Promise.all(
    LANES.map(async (lane) => {
      const { databaseUrl } = store;
      const runners = new RunnerPool({ databaseUrl, memoryMb, seconds, niceness: NICENESS[lane] });
      const bench = { store, runners, log, leaseS, stopping: stopping.signal };
      const consumer = await store.queue.consume(lane, { concurrency, leaseS }, (ticket) =>
        attemptJob(bench, ticket).catch((err: unknown) => {
          log.warn({ err, jobId: ticket.id }, "could not update a job's row; a sweep will take it up");
        }),
      );
      return { runners, consumer };
    }),
  );
  void keepSweeping(store, log, settings, draining.signal);
  log.info({ concurrency }, "worker started");

  return {
    async stop() {
      draining.abort();
      const deadline = setTimeout(() => stopping.abort(), 1000 * drainSeconds);
      await Promise.all(lanes.map(({ consumer }) => consumer.close()));
      clearTimeout(deadline);
      await Promise.all(lanes.map(({ runners }) => runners.close()));
    },
  };
}
