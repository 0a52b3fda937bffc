import { randomBytes } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { Blobs } from "./blobs.ts";
import { outageOf } from "./faults.ts";
import type { Outage } from "./faults.ts";
import type { Pool } from "./pool.ts";
import type { JobQueue } from "./queue.ts";

export type Trouble = Outage | "queue-unavailable";

const PATIENCE_MS = 3000;
const TRIAL_BYTES = 2 ** 20;
const TRIAL_LEASE_S = 10;

async function inTime(check: Promise<unknown>): Promise<void> {
  const late = Symbol("late");
  if ((await Promise.race([check, sleep(PATIENCE_MS, late, { ref: false })])) === late)
    throw new Error("No answer in time");
}

export class Health {
  private wasFull = false;

  constructor(
    private readonly pool: Pool,
    private readonly queue: JobQueue,
    private readonly blobs: Blobs,
  ) {}

  /** A full database still answers queries, so only a failed write reveals it. */
  noteFull(): void {
    this.wasFull = true;
  }

  /** What keeps the store from taking a log and running its job, if anything does. */
  async trouble(): Promise<Trouble | undefined> {
    try {
      await inTime(this.checkDatabase());
    } catch (error) {
      return outageOf(error) ?? "database-unavailable";
    }
    return inTime(this.queue.ping()).then(
      () => undefined,
      () => "queue-unavailable",
    );
  }

  private async checkDatabase(): Promise<void> {
    // Changes no row, but fails on a server that has turned read-only.
    await this.pool.query("DELETE FROM blobs WHERE false");
    if (!this.wasFull) return;
    const trial = await this.blobs.stage([randomBytes(TRIAL_BYTES)], TRIAL_LEASE_S);
    await this.blobs.discard(trial.id);
    this.wasFull = false;
  }
}
