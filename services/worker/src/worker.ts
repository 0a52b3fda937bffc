import { randomUUID } from "node:crypto";
import { setMaxListeners } from "node:events";
import { writeFile } from "node:fs/promises";
import { availableParallelism, hostname, totalmem } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import type { Settings } from "@plumbline/contracts/settings";
import { SOFTWARE_VERSION } from "@plumbline/contracts/version";
import { LANES } from "@plumbline/store/queue";
import type { Lane, Ticket } from "@plumbline/store/queue";
import type { Store } from "@plumbline/store/store";
import type { Logger } from "pino";
import { attemptJob } from "./attempt.ts";
import type { Bench } from "./attempt.ts";
import { RunnerPool } from "./runner/pool.ts";

export interface Worker {
  /** Takes no more jobs, lets those in hand finish for a while, and gives the rest back to the queue. */
  stop(): Promise<void>;
}

const MOST_BY_DEFAULT = 16;
const SWEEPS_PER_LEASE = 4;
const LONGEST_EXPIRY_PAUSE_S = 600;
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

async function repeat(
  chore: () => Promise<void>,
  pauseS: number,
  { log, signal }: { log: Logger; signal: AbortSignal },
): Promise<void> {
  while (!signal.aborted) {
    await chore().catch((err: unknown) => signal.aborted || log.warn({ err }, "a sweep failed"));
    await sleep(1000 * pauseS, undefined, { signal }).catch(() => {});
  }
}

/** Nothing outlives its time by more than a tenth. */
function expiryPauseS({ keepLogsDays = Infinity, keepTrajectoriesDays = Infinity }: Settings): number {
  const shortestS = 86_400 * Math.min(keepLogsDays, keepTrajectoriesDays);
  return Math.max(1, Math.min(shortestS / 10, LONGEST_EXPIRY_PAUSE_S));
}

/** Past a container's limit the kernel ends the whole worker, where ours would fail one job with a reason. */
function warnOfOvercommit(allowedMb: number, log: Logger): void {
  const limitMb = Math.round((process.constrainedMemory() || Infinity) / 2 ** 20);
  if (limitMb < Math.min(allowedMb, totalmem() / 2 ** 20))
    log.warn(
      { allowedMb, limitMb },
      "the jobs of all lanes may take more memory than this container has; lower PLUMBLINE_JOB_MEMORY_MB or PLUMBLINE_CONCURRENCY",
    );
}

export async function startWorker(store: Store, settings: Settings, log: Logger): Promise<Worker> {
  const { leaseSeconds: leaseS, jobMemoryMb: memoryMb, jobSeconds: seconds, drainSeconds } = settings;
  const concurrency = settings.concurrency ?? Math.min(availableParallelism(), MOST_BY_DEFAULT);
  const draining = new AbortController();
  const stopping = new AbortController();
  setMaxListeners(0, stopping.signal);

  const inHand = new Set<Promise<void>>();

  /** The next job computes while this one's result goes to the disk. */
  const take = (bench: Bench, ticket: Ticket): Promise<void> =>
    new Promise((free) => {
      const attempt = attemptJob(bench, ticket, free)
        .catch((err: unknown) =>
          log.warn({ err, jobId: ticket.id }, "could not update a job's row; a sweep will take it up"),
        )
        .then(() => free(void inHand.delete(attempt)));
      inHand.add(attempt);
    });

  const lanes = await Promise.all(
    LANES.map(async (lane) => {
      const { databaseUrl } = store;
      const runners = new RunnerPool({ databaseUrl, memoryMb, seconds, niceness: NICENESS[lane] });
      const bench = { store, runners, log, leaseS, stopping: stopping.signal };
      const consumer = await store.queue.consume(lane, { concurrency, leaseS }, (ticket) =>
        take(bench, ticket),
      );
      return { runners, consumer };
    }),
  );
  const self = {
    id: randomUUID(),
    host: hostname(),
    concurrency,
    version: SOFTWARE_VERSION,
    startedAt: new Date().toISOString(),
  };
  const chores = { log, signal: draining.signal };
  const attend = (): Promise<void> => store.workload.attend(self, leaseS);
  await attend();
  const attending = repeat(attend, leaseS / SWEEPS_PER_LEASE, chores);
  void repeat(() => sweep(store, log, settings.healthFile), leaseS / SWEEPS_PER_LEASE, chores);
  void repeat(() => store.erasure.expire(settings), expiryPauseS(settings), chores);
  warnOfOvercommit(LANES.length * concurrency * memoryMb, log);
  log.info({ concurrency }, "worker started");

  return {
    async stop() {
      draining.abort();
      const deadline = setTimeout(() => stopping.abort(), 1000 * drainSeconds);
      await Promise.all(lanes.map(({ consumer }) => consumer.close()));
      await Promise.all(inHand);
      clearTimeout(deadline);
      await attending.then(() => store.workload.leave(self.id)).catch(() => {});
      await Promise.all(lanes.map(({ runners }) => runners.close()));
    },
  };
}
