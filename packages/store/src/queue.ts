/**
 * BullMQ, on Postgres or on Redis. An entry only says "look at this job's row": it may be lost or come twice,
 * since a worker must still claim the row, and the rows can refill the queue.
 */
import { createPostgresBackend, createRedisBackend, runMigrations, withBackend } from "bullmq";
import type { BackendClasses, FlowProducer, IQueueBackend, JobsOptions, Queue } from "bullmq";
import { Redis } from "ioredis";
import type { Logger } from "pino";
import { withSetting } from "./address.ts";
import { Lane } from "./generated/enums.ts";
import { openPool } from "./pool.ts";
import { withClient } from "./sql.ts";

export { Lane };
export const LANES = Object.values(Lane);

export interface Ticket {
  id: string;
  /** The attempts made so far: each attempt has an entry of its own. */
  attempts: number;
}

export interface QueueEntry extends Ticket {
  type: string;
  lane: Lane;
  retryAt?: Date | null;
  /** Waits until the lane has no other jobs, as the jobs of a batch should. */
  yields?: boolean;
}

export interface Consumer {
  /** Takes no more entries, and resolves when the handlers in progress have returned. */
  close(): Promise<void>;
}

interface Transport {
  classes: BackendClasses<IQueueBackend, unknown>;
  connection: unknown;
  ping(): Promise<unknown>;
  close(): Promise<void> | void;
}

/** Each lane's consumer keeps one connection for listening. */
const POSTGRES_CONNECTIONS = LANES.length + 4;
const RECONNECT_MS = 500;
const COMPLAIN_EVERY_MS = 10_000;

async function onPostgres(url: string): Promise<Transport> {
  // Its entries need not outlast a crash, but its tables must.
  const pool = openPool(withSetting(url, "synchronous_commit", "off"), POSTGRES_CONNECTIONS, "bullmq");
  await withClient(pool, async (client) => {
    await client.query("SET synchronous_commit = on");
    await runMigrations(client);
    await client.query("RESET synchronous_commit");
  });
  return {
    classes: withBackend(createPostgresBackend) as Transport["classes"],
    connection: pool,
    // Unqualified, as BullMQ names it, so that a wrong search path shows.
    ping: () => pool.query("SELECT FROM job LIMIT 0"),
    close() {
      // Connections that are still closing would report the embedded server's stop as trouble.
      pool.removeAllListeners("error").on("error", () => {});
      return pool.end();
    },
  };
}

async function onRedis(url: string, onError: (error: Error) => void): Promise<Transport> {
  const redis = new Redis(url, {
    lazyConnect: true,
    maxRetriesPerRequest: null,
    retryStrategy: () => RECONNECT_MS,
  });
  let cause: unknown;
  redis.on("error", (error) => (cause = error));
  await redis.connect().catch((error: unknown) => {
    redis.disconnect();
    throw cause ?? error;
  });
  redis.on("error", onError);
  return {
    classes: withBackend(createRedisBackend) as Transport["classes"],
    connection: redis,
    ping: () =>
      redis.status === "ready" ? redis.ping() : Promise.reject(new Error("Redis is not connected")),
    close: () => redis.disconnect(),
  };
}

const queueName = (lane: Lane): string => `plumbline-${lane}`;

function toBullJob({ id, attempts, type, lane, retryAt, yields }: QueueEntry): {
  name: string;
  queueName: string;
  data: Ticket;
  opts: JobsOptions;
} {
  const opts = {
    jobId: `${id}-${attempts}`,
    delay: retryAt ? Math.max(0, retryAt.getTime() - Date.now()) : 0,
    priority: yields ? 1 : 0,
    removeOnComplete: true,
    removeOnFail: true,
  };
  return { name: type, queueName: queueName(lane), data: { id, attempts }, opts };
}

export class JobQueue {
  private readonly queues: Map<Lane, Queue<Ticket>>;
  private readonly flows: FlowProducer;

  static async open(databaseUrl: string, redisUrl: string | undefined, log: Logger): Promise<JobQueue> {
    let complainedAt = 0;
    const complain = (err: unknown): void => {
      if (Date.now() - complainedAt < COMPLAIN_EVERY_MS) return;
      complainedAt = Date.now();
      log.warn({ err }, "the queue is in trouble; its jobs are safe in their rows");
    };
    const transport = await (redisUrl ? onRedis(redisUrl, complain) : onPostgres(databaseUrl));
    const queue = new JobQueue(transport, complain);
    // BullMQ never repeats a first connection that failed, so it must be made now.
    await Promise.all([...queue.queues.values(), queue.flows].map((part) => part.waitUntilReady()));
    return queue;
  }

  private constructor(
    private readonly transport: Transport,
    private readonly complain: (error: unknown) => void,
  ) {
    const { classes, connection } = transport;
    const options = { connection, streams: { events: { maxLen: 100 } } };
    const open = (lane: Lane): Queue<Ticket> =>
      new classes.Queue<Ticket>(queueName(lane), options).on("error", complain) as Queue<Ticket>;
    this.queues = new Map(LANES.map((lane) => [lane, open(lane)]));
    this.flows = new classes.FlowProducer({ connection }).on("error", complain) as FlowProducer;
  }

  /** Neither waits nor fails: what does not arrive is added again from its row. An entry is never doubled. */
  add(entries: readonly QueueEntry[]): void {
    for (const [lane, queue] of this.queues) {
      const jobs = entries.filter((entry) => entry.lane === lane).map(toBullJob);
      if (jobs.length > 0) queue.addBulk(jobs).catch(this.complain);
    }
  }

  /** Like `add`, for a job that is due once all its parts have run. */
  addFlow(whole: QueueEntry, parts: readonly QueueEntry[]): void {
    // Early parts go before late ones, so a short job is not stuck behind a long one.
    const children = parts.map(toBullJob).map((part, i) => ({
      ...part,
      opts: { ...part.opts, priority: i + 1, removeDependencyOnFailure: true },
    }));
    this.flows.add({ ...toBullJob(whole), children }).catch(this.complain);
  }

  async consume(
    lane: Lane,
    { concurrency, leaseS }: { concurrency: number; leaseS: number },
    handle: (ticket: Ticket) => Promise<void>,
  ): Promise<Consumer> {
    const { classes, connection } = this.transport;
    const worker = new classes.Worker<Ticket>(queueName(lane), (job) => handle(job.data), {
      connection,
      concurrency,
      lockDuration: 1000 * leaseS,
      stalledInterval: 500 * leaseS,
      // The rows count the attempts.
      maxStalledCount: 1_000_000,
      runRetryDelay: RECONNECT_MS,
    });
    worker.on("error", this.complain);
    await worker.waitUntilReady();
    return worker;
  }

  /** Rejects unless the queue's server answers. */
  async ping(): Promise<void> {
    await this.transport.ping();
  }

  async close(): Promise<void> {
    await Promise.allSettled([...this.queues.values(), this.flows].map((part) => part.close()));
    await this.transport.close();
  }
}
