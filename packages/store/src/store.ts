import { setTimeout as sleep } from "node:timers/promises";
import { PlumblineError } from "@plumbline/contracts/errors";
import type { Logger } from "pino";
import { Acceptances } from "./acceptance.ts";
import { locate, tlsCure } from "./address.ts";
import { Attempts } from "./attempts.ts";
import { Batches } from "./batches.ts";
import { Blobs } from "./blobs.ts";
import { Calibrations } from "./calibrations.ts";
import { openDatabase } from "./database.ts";
import { Devices } from "./devices.ts";
import { Erasure } from "./erasure.ts";
import { Events } from "./events.ts";
import { outageOf } from "./faults.ts";
import { Health } from "./health.ts";
import { Jobs } from "./jobs.ts";
import { Keys } from "./keys.ts";
import { Logs } from "./logs.ts";
import { migrate } from "./migrate.ts";
import { Notices } from "./notices.ts";
import { openPool } from "./pool.ts";
import type { Pool } from "./pool.ts";
import { JobQueue } from "./queue.ts";
import { Workload } from "./workload.ts";

export interface StoreAddress {
  databaseUrl: string;
  redisUrl?: string;
}

const POOL_SIZE = 10;
const START_PATIENCE_MS = 5000;

/** The servers may be starting at the same moment as we are. */
async function patiently<Value>(connect: () => Promise<Value>): Promise<Value> {
  const deadline = Date.now() + START_PATIENCE_MS;
  for (; ; await sleep(250)) {
    try {
      return await connect();
    } catch (error) {
      if (!outageOf(error) || Date.now() > deadline) throw error;
    }
  }
}

function cannotUse(variable: string, code: string): (error: unknown) => never {
  return (error) => {
    if (error instanceof PlumblineError) throw error;
    const { message, code: cause } = error as NodeJS.ErrnoException;
    const cure = tlsCure(error as Error) ?? "Check the address, and that the server is running";
    throw new PlumblineError(code, `Cannot use the server at ${variable} (${message || cause}). ${cure}.`);
  };
}

/** Everything that is kept, one repository a resource. */
export class Store {
  readonly blobs: Blobs;
  readonly logs: Logs;
  readonly jobs: Jobs;
  readonly attempts: Attempts;
  readonly devices: Devices;
  readonly calibrations: Calibrations;
  readonly batches: Batches;
  readonly acceptances: Acceptances;
  readonly events: Events;
  readonly erasure: Erasure;
  readonly keys: Keys;
  readonly health: Health;
  readonly notices: Notices;
  readonly workload: Workload;

  /** Connects, and brings the database's schema up to date. */
  static async open({ databaseUrl, redisUrl }: StoreAddress, log: Logger): Promise<Store> {
    const noDatabase = cannotUse("DATABASE_URL", "database-unavailable");
    const { url, schema } = await patiently(() => locate(databaseUrl)).catch(noDatabase);
    const pool = openPool(url, POOL_SIZE);
    try {
      const applied = await patiently(() => migrate(pool)).catch(noDatabase);
      if (applied.length > 0) log.info({ applied }, "migrated the database");
      const queue = await patiently(() => JobQueue.open(url, redisUrl, log)).catch(
        redisUrl ? cannotUse("REDIS_URL", "queue-unavailable") : noDatabase,
      );
      return new Store(url, schema, pool, queue);
    } catch (error) {
      await pool.end();
      throw error;
    }
  }

  private constructor(
    readonly databaseUrl: string,
    schema: string,
    private readonly pool: Pool,
    readonly queue: JobQueue,
  ) {
    const db = openDatabase(pool, schema);
    this.notices = new Notices(databaseUrl);
    this.blobs = new Blobs(pool);
    this.logs = new Logs(db, pool, this.blobs, queue);
    this.jobs = new Jobs(db, queue, this.notices);
    this.attempts = new Attempts(db, pool, queue);
    this.calibrations = new Calibrations(db);
    this.acceptances = new Acceptances(pool, this.calibrations);
    this.events = new Events(pool, this.notices);
    this.erasure = new Erasure(db);
    this.devices = new Devices(db, this.acceptances);
    this.batches = new Batches(db, queue, this.notices);
    this.workload = new Workload(pool);
    this.keys = new Keys(db, pool);
    this.health = new Health(pool, queue, this.blobs);
  }

  async close(): Promise<void> {
    await Promise.allSettled([this.notices.close(), this.queue.close(), this.pool.end()]);
  }
}
